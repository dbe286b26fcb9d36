"""The functions that `import inspector` offers. docs/api.md says what of them is promised to last."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from inspector.arrays import Floats, Image, Size
from inspector.calibration.options import Distortion, FitOptions
from inspector.calibration.stereo.fit import RigOptions
from inspector.calibration.stereo.layouts import SEAM_PERCENT
from inspector.errors import InspectorError
from inspector.measure.results import Defect, Inspection
from inspector.measure.settings import InspectionSettings, Limits, Polarity, SurfaceKind
from inspector.models.flat import Calibration
from inspector.models.stereo import triangulation
from inspector.models.stereo.names import ModelChoice
from inspector.models.stereo.rig import Rig
from inspector.parts.taught import TaughtPart
from inspector.sources.image_files import read_image
from inspector.station.inspect import inspect_frame
from inspector.storage import calibration_file, rig_file
from inspector.storage.gauge_file import load_gauges
from inspector.storage.part_file import load_taught_part
from inspector.targets.detection import TargetKind
from inspector.units import Unit
from inspector.workflows import stereo_calibration
from inspector.workflows.calibrate import CalibrateOptions, calibrate_images
from inspector.workflows.plate_views import PlateSpec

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

FileName: TypeAlias = str | os.PathLike[str]
Picture: TypeAlias = FileName | Image


def calibrate(
    images: Picture | Sequence[Picture],
    *,
    pitch: float,
    target: TargetKind | None = None,
    grid: tuple[int, int] | None = None,
    unit: Unit = "mm",
    distortion: Distortion = "auto",
    plate_thickness: float = 0.0,
    plate_tolerance_percent: float = 0.0,
    camera_distance: float | None = None,
    telecentric: bool = False,
) -> Calibration:
    """Calibrate from one picture of a plate or several, as files or arrays. The first is the measuring plane."""
    _require_choice("target", target or "dots", get_args(TargetKind))
    _require_choice("unit", unit, get_args(Unit))
    pictures = [images] if isinstance(images, str | os.PathLike | np.ndarray) else images
    return calibrate_images(
        [picture if isinstance(picture, np.ndarray) else Path(picture) for picture in pictures],
        PlateSpec(pitch, target, grid),
        CalibrateOptions(
            FitOptions(distortion, unit, plate_thickness, plate_tolerance_percent / 100, camera_distance, telecentric)
        ),
    )


def save_calibration(calibration: Calibration, path: FileName) -> None:
    """Write a calibration file, atomically."""
    calibration_file.save_calibration(Path(path), calibration)


def load_calibration(path: FileName) -> Calibration:
    """Read a calibration file of this or any earlier version."""
    return calibration_file.load_calibration(Path(path))


def convert(
    calibration: Calibration, points: ArrayLike, *, to: Literal["world", "image"] = "world", height: float = 0.0
) -> Floats:
    """Pixels (..., 2) to positions on a surface `height` above the table, or back. NaN where there is none."""
    _require_choice("to", to, ("world", "image"))
    given = np.asarray(points, dtype=float)
    if given.shape[-1:] != (2,):
        raise InspectorError(f"The points have the shape {given.shape}. Give pairs, as an array of shape (..., 2).")
    plane = calibration.plane(height)
    with np.errstate(all="ignore"):
        return (plane.to_world if to == "world" else plane.to_image)(given.reshape(-1, 2)).reshape(given.shape)


def measure_image(
    image: Picture,
    calibration: Calibration | None = None,
    *,
    height: float = 0.0,
    height_tolerance: float = 0.0,
    limits: Limits | None = None,
    sensitivity: float | None = None,
    polarity: Polarity = "both",
    surface: SurfaceKind = "auto",
    regions: Sequence[ArrayLike] = (),
    ignored: Sequence[ArrayLike] = (),
    part: TaughtPart | None = None,
    gauges: FileName | None = None,
    find_defects: bool = True,
) -> Inspection:
    """Find, size and judge the defects in a file or a grey or BGR array. Regions are polygons (N, 2) in pixels."""
    inspected, left_out = (
        tuple(tuple(map(tuple, np.atleast_2d(polygon).astype(float).tolist())) for polygon in polygons)
        for polygons in (regions, ignored)
    )
    settings = InspectionSettings(
        sensitivity=sensitivity if sensitivity is not None else part.sensitivity if part else 0.5,
        gauges=() if gauges is None else load_gauges(Path(gauges), calibration.unit if calibration else "px"),
        find_defects=find_defects,
        polarity=polarity,
        surface=surface,
        height=height,
        height_tolerance=height_tolerance,
        limits=limits or Limits(),
        regions=inspected,
        ignored=left_out,
    )
    return inspect_frame(
        image if isinstance(image, np.ndarray) else read_image(Path(image)), calibration, settings, part
    )


def load_part(path: FileName) -> TaughtPart:
    """Read a part that was taught in the window or by `inspector teach`."""
    return load_taught_part(Path(path))


def calibrate_rig(
    *,
    points: FileName | None = None,
    image_size: Size | None = None,
    left: FileName | Sequence[Picture] | None = None,
    right: FileName | Sequence[Picture] | None = None,
    split: FileName | Sequence[Picture] | None = None,
    pitch: float | None = None,
    target: TargetKind | None = None,
    grid: tuple[int, int] | None = None,
    model: ModelChoice = "auto",
    unit: Unit = "mm",
    seam_percent: float = SEAM_PERCENT,
    prism_thickness: float | None = None,
    plate_tolerance_percent: float = 0.0,
) -> Rig:
    """Calibrate a stereo rig from a table of `points`, or from pictures: each set a folder, or a list."""
    _require_choice("target", target or "dots", get_args(TargetKind))
    _require_choice("unit", unit, get_args(Unit))
    options = RigOptions(unit, prism_thickness, plate_tolerance=plate_tolerance_percent / 100)
    sets = [each for each in (left, right, split) if each is not None]
    if points is not None and image_size is not None and not sets:
        return stereo_calibration.calibrate_rig_table(Path(points), image_size, model, options)
    if points is not None or pitch is None or len(sets) != (2 if split is None else 1):
        raise InspectorError("Give points with image_size, or pitch with either split or both left and right.")
    pictures = [
        Path(each)
        if isinstance(each, str | os.PathLike)
        else [picture if isinstance(picture, np.ndarray) else Path(picture) for picture in each]
        for each in sets
    ]
    moments = stereo_calibration.paired_pictures(pictures)
    return stereo_calibration.calibrate_rig_pictures(
        moments, PlateSpec(pitch, target, grid), model, options, seam_percent
    )


def save_rig(rig: Rig, path: FileName) -> None:
    """Write a rig file, atomically."""
    rig_file.save_rig(Path(path), rig)


def load_rig(path: FileName) -> Rig:
    """Read a rig file of this or any earlier version."""
    return rig_file.load_rig(Path(path))


def triangulate(rig: Rig, pixels: ArrayLike, *, noise_px: float | None = None) -> tuple[Floats, Floats]:
    """Points (N, 3) and their covariances (N, 3, 3) from rows u0, v0, u1, v1. NaN, with a warning, for no point."""
    given, width = np.atleast_2d(np.asarray(pixels, dtype=float)), 2 * rig.channel_count
    if given.shape[1:] not in ((width,), (rig.channel_count, 2)):
        raise InspectorError(f"The pixels have the shape {given.shape}. Give rows of {width}: u0, v0, u1, v1.")
    found = triangulation.triangulate(rig, given.reshape(-1, rig.channel_count, 2))
    for problem in filter(None, map(triangulation.Problem, np.unique(found.problems))):
        rows = np.flatnonzero(found.problems == problem)
        warnings.warn(f"{len(rows)} of {len(given)} rows, first row {rows[0]}: {problem.message}", stacklevel=2)
    return found.points, found.covariance(noise_px)


def _require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InspectorError(f"{name} is {value!r}. Choose from {', '.join(choices)}.")
