"""What the demo endoscope looks at, and the truth about it. Lengths are millimetres, in its system's axes."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.simulation.demo_scenes import FRAMES_PER_STOP, Stage
from inspector.simulation.optics.boards import PlacedBoard
from inspector.simulation.optics.design import tilt_matrix
from inspector.simulation.optics.design_file import load_design
from inspector.simulation.optics.pictures import Paint, RayField, photograph, ray_fields
from inspector.simulation.optics.system import OpticalSystem
from inspector.simulation.render import Exposure, add_noise, grey_levels
from inspector.simulation.scenes import INK, PAPER, SURFACE
from inspector.simulation.shapes import Crack, turned
from inspector.targets.plate_layout import PlateLayout

BOARD_PITCH_MM = 0.5
BOARD_LAYOUT = PlateLayout("chessboard", (25, 25))
BOARD_POSES = tuple(
    PlacedBoard(BOARD_PITCH_MM, distance, tilt, shift, BOARD_LAYOUT.grid)
    for distance, tilt, shift in (
        (9.0, (0, 0), (0.0, 0.0)),
        (9.0, (28, 4), (0.3, -0.4)),
        (9.0, (-28, -4), (-0.2, 0.3)),
        (9.5, (3, 28), (0.4, 0.1)),
        (9.5, (-3, -28), (-0.3, -0.2)),
        (6.5, (8, -6), (0.1, 0.2)),
        (13.0, (22, 22), (0.2, 0.0)),
        (13.0, (-22, 22), (-0.1, 0.3)),
        (13.5, (-22, -22), (0.0, -0.3)),
        (17.0, (10, -15), (0.1, 0.1)),
    )
)

DENT_CENTRE = (0.0, -1.2)
DENT_DIAMETER = 2.6
DENT_DEPTH = 0.5
CRACK = Crack(3.0, 55.0, 0.05, centre=(0.0, 1.5), angle_degrees=20.0)
CRACK_LENGTH = 2 * CRACK.radius * math.sin(math.radians(CRACK.sweep_degrees) / 2)
"""Straight from the middle of one round end to that of the other."""
CRACK_PATH_LENGTH = CRACK.radius * math.radians(CRACK.sweep_degrees)

_TEXELS_PER_PITCH = 48
_SURFACE_TEXEL = 0.008
_SURFACE_TEXELS = 1600
_GRAIN = ((1.6, 0.06), (4.0, 0.045), (14.0, 0.025))
"""The size in texels and the contrast of each layer of the surface's texture."""
_DENT_STEPS = 10


@cache
def endoscope_system() -> OpticalSystem:
    return load_design("large-pupil").build()


@dataclass(frozen=True)
class BoardShot:
    board: PlacedBoard

    def reflectance(self, blur_px: float) -> Floats:
        return photograph(endoscope_system(), _fields(), self._look, blur_px)

    def _look(self, field: RayField) -> Floats:
        x, y = field.meet_plane(self.board.origin, self.board.rotation)
        return _board_paint().at(x / self.board.pitch, y / self.board.pitch)


@dataclass(frozen=True)
class SurfaceShot:
    """Cast metal, flat but for one dent, with one crack. `grain` seeds its texture."""

    distance: float = 8.0
    tilt: tuple[float, float] = (8.0, -10.0)
    grain: int = 0

    def place(self, points: Floats) -> Floats:
        """Where the surface's own points (N, 2) are, (N, 3); `project` gives their pixels."""
        local = np.column_stack([points, _sinking(points[:, 0], points[:, 1])])
        return np.asarray(local @ tilt_matrix(*self.tilt).T + [0, 0, self.distance])

    @property
    def dent_bottom(self) -> Floats:
        """(1, 3), `DENT_DEPTH` below the plane of `dent_surround`."""
        return self.place(np.array([DENT_CENTRE]))

    @property
    def dent_surround(self) -> Floats:
        """(3, 3) on the flat round the dent."""
        return self.place(DENT_CENTRE + np.array([[-1.35, -1.0], [1.35, -1.0], [0.0, 1.7]]))

    def crack_path(self, count: int = 2) -> Floats:
        """(count, 3) along the crack's middle, from end to end."""
        half = math.radians(CRACK.sweep_degrees) / 2
        angles = np.linspace(-half, half, count)
        local = CRACK.radius * np.column_stack([np.sin(angles), np.cos(angles) - (1 + math.cos(half)) / 2])
        return self.place(turned(local, CRACK.angle_degrees) + CRACK.centre)

    def reflectance(self, blur_px: float) -> Floats:
        return photograph(endoscope_system(), _fields(), self._look, blur_px)

    def _look(self, field: RayField) -> Floats:
        origin, rotation = np.array([0, 0, self.distance]), tilt_matrix(*self.tilt)
        x, y = field.meet_plane(origin, rotation)
        deeper_x, deeper_y = field.meet_plane(origin + rotation[:, 2], rotation)
        dent = _sinking(x, y) > 0
        entry = np.array([x[dent], y[dent]])
        drift, reached = np.array([deeper_x[dent], deeper_y[dent]]) - entry, entry
        for _ in range(_DENT_STEPS):
            reached = entry + drift * _sinking(*reached)
        x[dent], y[dent] = reached
        return _surface_paint(self.grain).at(x, y)


def endoscope_picture(shot: BoardShot | SurfaceShot, exposure: Exposure | None = None, seed: int = 0) -> Image:
    """An 8-bit grey frame that holds both views."""
    exposure = exposure or Exposure()
    levels = grey_levels(shot.reflectance(exposure.blur_px), exposure)
    return add_noise(levels, exposure, np.random.default_rng(seed).standard_normal(levels.shape, dtype=np.float32))


ENDOSCOPE_STAGE = Stage(
    "Demo endoscope (simulated)",
    "demo-endoscope",
    endoscope_system().sensor.size,
    {
        "endoscope": lambda frame: SurfaceShot(),
        "endoscope-board": lambda frame: BoardShot(BOARD_POSES[frame // FRAMES_PER_STOP % len(BOARD_POSES)]),
    },
)


@cache
def _fields() -> list[RayField]:
    return ray_fields(endoscope_system())


def _sinking(x: Floats, y: Floats) -> Floats:
    from_centre = np.minimum(np.hypot(x - DENT_CENTRE[0], y - DENT_CENTRE[1]) / (DENT_DIAMETER / 2), 1)
    return np.asarray(DENT_DEPTH * (1 - from_centre**2) ** 2)


@cache
def _board_paint() -> Paint:
    """In pitches. The squares' edges fall exactly between texels."""
    side = BOARD_LAYOUT.grid[0]
    places = (np.arange((side + 3) * _TEXELS_PER_PITCH, dtype=np.float32) + 0.5) / _TEXELS_PER_PITCH - 2
    paper = BOARD_LAYOUT.reflectance(np.stack(np.meshgrid(places, places), axis=-1)).astype(np.float32)
    return Paint(np.asarray(cv2.GaussianBlur(INK + (PAPER - INK) * paper, (0, 0), 0.8)), 1 / _TEXELS_PER_PITCH)


@lru_cache(maxsize=1)
def _surface_paint(grain: int) -> Paint:
    random = np.random.default_rng(grain)
    texels = np.full((_SURFACE_TEXELS, _SURFACE_TEXELS), SURFACE, np.float32)
    for size, contrast in _GRAIN:
        layer = cv2.GaussianBlur(random.standard_normal(texels.shape, dtype=np.float32), (0, 0), size)
        texels += contrast * layer / layer.std()
    places = (np.arange(_SURFACE_TEXELS, dtype=np.float32) - (_SURFACE_TEXELS - 1) / 2) * _SURFACE_TEXEL
    x, y = np.meshgrid(places, places)
    # Matt metal lit from above the tip: the dent's upper wall is dark and its lower wall bright.
    texels *= 1 - 0.45 * np.gradient(_sinking(x, y), _SURFACE_TEXEL, axis=0)
    local = turned(np.stack([x, y], axis=-1) - CRACK.centre, -CRACK.angle_degrees)
    cracked = np.clip(0.5 - CRACK.local_distance(local[..., 0], local[..., 1]) / _SURFACE_TEXEL, 0, 1)
    return Paint((texels * (1 - 0.85 * cracked)).astype(np.float32), _SURFACE_TEXEL)
