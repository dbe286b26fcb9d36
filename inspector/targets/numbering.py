"""Giving a sighted lattice its origin, axes and numbers."""

import math

import cv2
import numpy as np

from inspector.arrays import Floats, Ints, Size
from inspector.targets.detection import Detection
from inspector.targets.dot_layouts import LAYOUT_BASES, RENUMBERINGS
from inspector.targets.marks import read_anchor
from inspector.targets.sighting import Sighting

_DIAGONAL_ROWS = np.array([[1, -1], [1, 1]]) / math.sqrt(2)
"""The steps of a square lattice whose dots are printed in staggered rows, as on OpenCV's asymmetric plate."""


def number_points(sighting: Sighting, size: Size, grid: tuple[int, int] | None) -> Detection:
    """Follow the marks if there are any. Otherwise x runs as nearly along u as `grid` allows, from column 0."""
    layout, basis = sighting.layout, LAYOUT_BASES[sighting.layout]
    cells, pixels = sighting.lattice.cells, sighting.lattice.pixels
    turns = _turns(basis, sighting.basis)
    anchor = read_anchor(sighting, turns, size)
    if anchor is not None:
        numbers = cells @ anchor.turn.T + anchor.shift
    else:
        if layout == "square" and sighting.kind == "dots" and _has_diagonal_outline(cells @ turns[0].T):
            layout, basis = "staggered", _DIAGONAL_ROWS
        numbers = cells @ _upright_turn(sighting, turns, basis, grid).T
        numbers -= numbers.min(axis=0)
    order = np.lexsort(numbers.T)
    numbers, pixels = numbers[order], pixels[order]
    points = numbers @ basis.T
    warnings = [*sighting.warnings, *_grid_warnings(points, sighting.kind, grid)]
    if anchor is None and sighting.marked.sum() > max(4, 0.2 * len(sighting.marked)):
        warnings.append(
            "The plate's marks could not be read. Where its origin matters, show more of it or move closer."
        )
    return Detection(
        sighting.kind, size, pixels, numbers, points, layout, anchor is not None, tuple(warnings), sighting.blur_px
    )


def _turns(basis: Floats, seen_basis: Floats) -> Ints:
    """The renumberings after which the cells' steps are `basis`, but for a rotation of the plate."""
    rotations = basis @ RENUMBERINGS @ np.linalg.inv(seen_basis)
    return np.asarray(
        RENUMBERINGS[np.abs(rotations @ rotations.transpose(0, 2, 1) - np.eye(2)).max(axis=(1, 2)) < 1e-6]
    )


def _has_diagonal_outline(cells: Ints) -> bool:
    """Whether the points fill a rectangle that is turned by 45 degrees to the lattice."""
    diagonal_box = np.prod(np.ptp(cells @ np.array([[1, 1], [-1, 1]]), axis=0))
    return bool(2 * cv2.contourArea(cv2.convexHull(cells.astype(np.int32))) > 0.95 * diagonal_box - 4)


def _upright_turn(sighting: Sighting, turns: Ints, basis: Floats, grid: tuple[int, int] | None) -> Ints:
    steps = np.median(sighting.lattice.maps.steps, axis=0)

    def merit(turn: Ints) -> tuple[bool, bool, float]:
        points = sighting.lattice.cells @ (basis @ turn).T
        x_axis, y_axis = (steps @ np.linalg.inv(basis @ turn)).T
        # Of a hexagonal plate's three directions, rows run along the one that its edges follow.
        snug = bool(np.prod(np.ptp(points, axis=0)) < 1.1 * least_box)
        as_typed = grid is not None and _counts(points) in (grid, (grid[0] - 1, grid[1] - 1))
        return as_typed, snug, float(x_axis[0] / np.hypot(*x_axis) + y_axis[1] / np.hypot(*y_axis))

    least_box = min(np.prod(np.ptp(sighting.lattice.cells @ (basis @ turn).T, axis=0)) for turn in turns)
    return np.asarray(max(turns, key=merit))


def _counts(points: Floats) -> tuple[int, int]:
    """The points that the longest row spans, and the rows."""
    heights, rows = np.unique(np.round(points[:, 1], 3), return_inverse=True)
    along = points[np.lexsort((points[:, 0], rows)), 0]
    starts = np.flatnonzero(np.diff(np.sort(rows), prepend=-1))
    spans = np.maximum.reduceat(along, starts) - along[starts]
    step = np.diff(along)[np.diff(np.sort(rows)) == 0].min(initial=np.inf)
    return round(spans.max() / step) + 1, len(heights)


def _grid_warnings(points: Floats, kind: str, grid: tuple[int, int] | None) -> list[str]:
    seen = _counts(points)
    if grid is None or sorted(seen) == sorted(grid):
        return []
    things = "dots" if kind == "dots" else "inner corners"
    if kind == "chessboard" and sorted(seen) == sorted(side - 1 for side in grid):
        return [f"{grid[0]}x{grid[1]} counts the squares. The board has {seen[0]}x{seen[1]} {things}, which were used."]
    return [
        f"The grid was given as {grid[0]}x{grid[1]}, but {seen[0]}x{seen[1]} {things} were seen, and those were used."
    ]
