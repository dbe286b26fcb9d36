"""What passes under the demo camera, frame by frame. Every scene is a function of the frame's number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from inspector.arrays import Floats, Size
from inspector.simulation.brackets import demo_bracket
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.finishes import Finish
from inspector.simulation.render import reflectance
from inspector.simulation.scenes import Scene, chessboard, defective_surface, dot_plate

DEMO_CAMERA = SimulatedCamera()
DEMO_PITCH_MM = 5.0
FRAMES_PER_STOP = 90
"""How long one part, or one pose of the plate, lasts."""

_SLIDING_FRAMES = 10
_PART_SPACING_MM = 80.0
_DEFECT_COUNTS = (6, 3, 0, 9, 1, 0)
_PLATE_POSES = (
    # Tilt, its direction (degrees), and the shift along x and y (mm). The plate starts flat on the table.
    (DEMO_CAMERA.tilt_degrees, DEMO_CAMERA.tilt_direction_degrees, 0, 0),
    (30, 0, -17, -11),
    (30, 90, 17, -11),
    (30, 180, 17, 11),
    (30, 270, -17, 11),
    (3, 0, 0, 0),
    (35, 135, -18, 0),
    (35, 315, 18, 0),
)


class Subject(Protocol):
    """What one frame shows. Equal subjects look the same."""

    def reflectance(self, blur_px: float) -> Floats: ...


@dataclass(frozen=True)
class Stage:
    """A simulated camera and its scenes."""

    name: str
    serial: str
    size: Size
    scenes: Mapping[str, Callable[[int], Subject]]


@dataclass(frozen=True)
class Shot:
    scene: Scene
    camera: SimulatedCamera = DEMO_CAMERA

    def reflectance(self, blur_px: float) -> Floats:
        return reflectance(self.camera, self.scene, blur_px)


def demo_part(number: int) -> Scene:
    """The surface of the numbered part where it stops. Its shapes are its true defects; every third has none."""
    return defective_surface(np.random.default_rng(number), _DEFECT_COUNTS[number % len(_DEFECT_COUNTS)], cell=8.0)


def _parts(frame: int) -> Shot:
    number, age = divmod(frame, FRAMES_PER_STOP)
    slid = max(0, age + 1 + _SLIDING_FRAMES - FRAMES_PER_STOP) / (_SLIDING_FRAMES + 1) * _PART_SPACING_MM
    if slid == 0:
        return Shot(demo_part(number))
    leaving, coming = demo_part(number).moved((slid, 0)), demo_part(number + 1).moved((slid - _PART_SPACING_MM, 0))
    return Shot(replace(leaving, shapes=leaving.shapes + coming.shapes))


def _moving_plate(frame: int) -> Shot:
    tilt, direction, x, y = _PLATE_POSES[frame // FRAMES_PER_STOP % len(_PLATE_POSES)]
    # Tilting the camera about the table's origin gives the same picture as tilting the plate.
    return Shot(_DOTS.moved((x, y)), replace(DEMO_CAMERA, tilt_degrees=tilt, tilt_direction_degrees=direction))


_BRUSHED = Finish()
_DOTS = dot_plate((10, 10), DEMO_PITCH_MM)
_CHESSBOARD = chessboard((11, 9), DEMO_PITCH_MM)

SCENES: dict[str, Callable[[int], Shot]] = {
    "parts": _parts,
    "bracket": lambda frame: Shot(demo_bracket(frame // FRAMES_PER_STOP)),
    "good-brackets": lambda frame: Shot(demo_bracket(frame // FRAMES_PER_STOP, good=True)),
    "brushed": lambda frame: Shot(replace(demo_part(frame // FRAMES_PER_STOP), finish=_BRUSHED)),
    "plate": lambda frame: Shot(_DOTS),
    "chessboard": lambda frame: Shot(_CHESSBOARD),
    "moving-plate": _moving_plate,
}

TABLE_STAGE = Stage("Demo camera (simulated)", "demo", DEMO_CAMERA.size, SCENES)
