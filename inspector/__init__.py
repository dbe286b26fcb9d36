"""Calibrate a camera from a plate and measure defects in real units.

The names in `__all__` are the public API. Every module of the package is internal.
"""

from typing import TYPE_CHECKING

from inspector.version import __version__ as __version__

__all__ = [
    "Calibration",
    "Defect",
    "Inspection",
    "InspectorError",
    "Limits",
    "Rig",
    "calibrate",
    "calibrate_rig",
    "convert",
    "load_calibration",
    "load_part",
    "load_rig",
    "measure_image",
    "save_calibration",
    "save_rig",
    "triangulate",
]

if TYPE_CHECKING:
    from inspector.api import (
        Calibration,
        Defect,
        Inspection,
        InspectorError,
        Limits,
        Rig,
        calibrate,
        calibrate_rig,
        convert,
        load_calibration,
        load_part,
        load_rig,
        measure_image,
        save_calibration,
        save_rig,
        triangulate,
    )
else:

    def __getattr__(name):
        # Loaded on first use, so that the command line starts without NumPy and OpenCV.
        if name in __all__:
            from inspector import api

            return getattr(api, name)
        raise AttributeError(f"module 'inspector' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
