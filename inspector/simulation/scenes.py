"""Plates and defective surfaces, as shapes on a background."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from inspector.arrays import Floats
from inspector.simulation.finishes import Finish
from inspector.simulation.shapes import Crack, Oval, Rectangle, Scratch, Shape

PAPER = 0.85
INK = 0.1
SURFACE = 0.55


@dataclass(frozen=True)
class Scene:
    shapes: tuple[Shape, ...]
    background: float = SURFACE
    """Reflectance, from 0 to 1."""
    height: float = 0.0
    finish: Finish | None = None

    def moved(self, shift: tuple[float, float], turn_degrees: float = 0.0) -> Self:
        return replace(self, shapes=tuple(shape.moved(shift, turn_degrees) for shape in self.shapes))

    def inverted(self) -> Self:
        """Bright for dark."""
        shapes = tuple(replace(shape, contrast=-shape.contrast) for shape in self.shapes)
        return replace(self, shapes=shapes, background=1 - self.background)


def grid_points(grid: tuple[int, int], pitch: float) -> Floats:
    """(columns * rows, 2), row by row, centred on the origin."""
    columns, rows = (np.arange(count) - (count - 1) / 2 for count in grid)
    return np.asarray(pitch * np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2))


def dot_plate(grid: tuple[int, int] = (10, 10), pitch: float = 5.0, diameter: float | None = None) -> Scene:
    """Dots at `grid_points`, half a pitch across unless told."""
    size = diameter or pitch / 2
    return Scene(
        tuple(Oval(size, size, centre=(x, y), contrast=INK - PAPER) for x, y in grid_points(grid, pitch).tolist()),
        PAPER,
    )


def chessboard(grid: tuple[int, int] = (11, 8), pitch: float = 5.0) -> Scene:
    """A board whose inner corners are `grid_points`."""
    columns = grid[0] + 1
    squares = enumerate(grid_points((columns, grid[1] + 1), pitch).tolist())
    dark = (centre for number, centre in squares if sum(divmod(number, columns)) % 2 == 0)
    return Scene(tuple(Rectangle(pitch, pitch, centre=(x, y), contrast=INK - PAPER) for x, y in dark), PAPER)


def defective_surface(random: np.random.Generator, count: int = 25, cell: float = 8.5) -> Scene:
    """Up to 25 dark and bright defects, each alone in a cell of a 5x5 grid and up to 0.7 cells long."""
    places = random.permutation(grid_points((5, 5), cell))[:count] + random.uniform(-0.05, 0.05, (count, 2)) * cell
    return Scene(tuple(random_defect(random, 0.7 * cell).moved((x, y)) for x, y in places.tolist()))


def random_defect(random: np.random.Generator, longest: float) -> Shape:
    """A pit, oval, scratch or crack at the origin."""
    length = random.uniform(0.5, 1.0) * longest
    thickness = random.uniform(0.07, 0.13) * longest
    pit = random.uniform(0.14, 0.5) * longest
    shapes: list[Shape] = [
        Oval(pit, pit),
        Oval(length, random.uniform(0.4, 0.7) * length),
        Scratch(length, thickness),
        Crack((length - thickness) / 2, random.uniform(100, 150), thickness),
    ]
    contrast = random.uniform(0.2, 0.35) if random.random() < 0.3 else -random.uniform(0.25, 0.45)
    return replace(shapes[random.integers(len(shapes))], angle_degrees=random.uniform(0, 360), contrast=contrast)
