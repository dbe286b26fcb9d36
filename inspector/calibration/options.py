"""What a user can choose about a flat calibration."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from inspector.errors import InspectorError
from inspector.models.lens import Lens
from inspector.units import Unit

Distortion: TypeAlias = Literal["auto", "none", "radial", "full"]

LENS_TERMS: dict[Distortion, tuple[str, ...]] = {
    "none": (),
    "radial": ("k1", "k2", "k3"),
    "full": ("k1", "k2", "p1", "p2", "k3"),
}


@dataclass(frozen=True)
class FitOptions:
    distortion: Distortion = "auto"
    unit: Unit = "mm"
    plate_thickness: float = 0.0
    """How far the plate's face lies above the table."""
    plate_tolerance: float = 0.0
    """The relative 95 % tolerance of the pitch: 0.001 is 0.1 %."""
    camera_distance: float | None = None
    """From the lens to the plate, along the line of sight through the middle of the picture."""
    telecentric: bool = False
    intrinsics: Lens | None = None
    """A known lens, whose `scale` is its focal lengths. It is held, so that a view gives only the plane."""
    reject_outliers: bool = True

    def __post_init__(self) -> None:
        if self.distortion != "auto" and self.distortion not in LENS_TERMS:
            raise InspectorError(f"The distortion must be auto, none, radial or full, not {self.distortion!r}.")
        if not 0 <= self.plate_thickness < math.inf:
            raise InspectorError(f"The plate's thickness must be 0 or more, not {self.plate_thickness:g}.")
        if not 0 <= self.plate_tolerance < 1:
            raise InspectorError(f"The plate's tolerance must be from 0 to 100 %, not {self.plate_tolerance:.2%}.")
        if self.camera_distance is not None and not 0 < self.camera_distance < math.inf:
            raise InspectorError(f"The camera distance must be above 0, not {self.camera_distance:g}.")
        if self.telecentric and (self.camera_distance is not None or self.intrinsics is not None):
            raise InspectorError(
                "A telecentric lens magnifies the same at every distance and has no focal length. "
                "Leave out the camera distance and imported intrinsics, or do not call the lens telecentric."
            )
