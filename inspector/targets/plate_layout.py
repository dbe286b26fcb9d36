"""The geometry of the plates that Inspector prints.

About a third of the dots, or of the squares, carry a small disc of the other colour. They follow one fixed,
irregular pattern that starts at the origin, so a patch of about 6x6 tells where on the plate it lies and which way
up it is, whatever the plate's size. Lengths are pitches; x runs right and y down on the printed face.
"""

import hashlib
from dataclasses import dataclass
from functools import cache

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.errors import InspectorError
from inspector.targets.detection import TargetKind

DOT_DIAMETER = 0.5
HOLE_DIAMETER = 0.19
SPOT_DIAMETER = 0.3
"""Of the disc in the middle of a chessboard's square."""
SMALLEST_SIDE = 4
LARGEST_SIDE = 128


@cache
def mark_pattern() -> Mask:
    """[row, column]: which dots are rings, or which squares right of and below that corner have a spot.

    Printed plates outlive versions of the program, so this must never change.
    """
    stream = hashlib.shake_128(b"Inspector plate marks 1").digest(LARGEST_SIDE**2)
    return np.frombuffer(stream, np.uint8).reshape(LARGEST_SIDE, LARGEST_SIDE) < 96


@dataclass(frozen=True)
class PlateLayout:
    """A plate whose dot or inner corner (column, row) lies at x = column, y = row."""

    kind: TargetKind
    grid: tuple[int, int]
    """Columns and rows of dots or inner corners."""
    marked: bool = True

    def __post_init__(self) -> None:
        if not all(SMALLEST_SIDE <= side <= LARGEST_SIDE for side in self.grid):
            raise InspectorError(
                f"A plate of {self.grid[0]}x{self.grid[1]} cannot be made. "
                f"Choose from {SMALLEST_SIDE} to {LARGEST_SIDE} columns and rows."
            )

    @property
    def points(self) -> Ints:
        """(N, 2), row by row."""
        return _cells(*self.grid)

    @property
    def dark_shapes(self) -> Floats:
        """(N, 2) centres of the dots (`DOT_DIAMETER` across) or of the dark squares (one pitch across)."""
        if self.kind == "dots":
            return self.points.astype(float)
        squares = _cells(self.grid[0] + 1, self.grid[1] + 1)
        return np.asarray(squares[squares.sum(axis=1) % 2 == 0] - 0.5)

    @property
    def mark_diameter(self) -> float:
        return HOLE_DIAMETER if self.kind == "dots" else SPOT_DIAMETER

    def marks(self) -> tuple[Floats, Floats]:
        """Centres (N, 2) of the bright discs on dark shapes, and of the dark discs on bright squares."""
        cells = self.points if self.kind == "dots" else _cells(self.grid[0] - 1, self.grid[1] - 1)
        cells = cells[mark_pattern()[cells[:, 1], cells[:, 0]] & self.marked]
        if self.kind == "dots":
            return cells.astype(float), np.empty((0, 2))
        on_dark = cells.sum(axis=1) % 2 == 0
        return cells[on_dark] + 0.5, cells[~on_dark] + 0.5

    def reflectance(self, points: Floats) -> Floats:
        """0 on ink and 1 on paper, at points (..., 2) in pitches. For ray tracers."""
        cell = np.floor(points + (0.5 if self.kind == "dots" else 0.0)).astype(int)
        from_middle = np.linalg.norm(points - cell - (0.0 if self.kind == "dots" else 0.5), axis=-1)
        grid = np.array(self.grid)
        if self.kind == "dots":
            markable = np.all((cell >= 0) & (cell < grid), axis=-1)
            ink = markable & (from_middle < DOT_DIAMETER / 2)
        else:
            markable = np.all((cell >= 0) & (cell < grid - 1), axis=-1)
            ink = np.all((cell >= -1) & (cell < grid), axis=-1) & (cell.sum(axis=-1) % 2 == 0)
        marked = markable & self.marked & mark_pattern()[cell[..., 1] % LARGEST_SIDE, cell[..., 0] % LARGEST_SIDE]
        return np.where(ink ^ (marked & (from_middle < self.mark_diameter / 2)), 0.0, 1.0)


def _cells(columns: int, rows: int) -> Ints:
    return np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2)
