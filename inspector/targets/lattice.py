"""The one lattice grower, for dots and corners: start from a sure 3x3 patch and predict outward."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from inspector.arrays import Floats, Ints, Mask, Size
from inspector.imaging.blobs import determinants
from inspector.imaging.sampling import within_frame
from inspector.targets.local_map import FARTHEST_CELL, CellTable, LocalMaps, cell_keys, cells_of

FEWEST_POINTS = 12
LARGEST_MISS = 0.2
"""How far from its predicted place a point may lie, in pitches."""

_NEIGHBOURS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
_ACROSS_A_GAP = np.array([[x, y] for x in range(-2, 3) for y in range(-2, 3) if 1 < x * x + y * y <= 4])
_LARGEST_DOUBT = 14.0
_SHORTEST_STEP_PX = 3.0


@dataclass(frozen=True)
class Lattice:
    cells: Ints
    values: Floats
    """(N, K): each point's pixel, then whatever its finder keeps with it."""

    def __len__(self) -> int:
        return len(self.cells)

    def where(self, kept: Mask) -> Self:
        return type(self)(self.cells[kept], self.values[kept])

    @property
    def pixels(self) -> Floats:
        return self.values[:, :2]

    @cached_property
    def table(self) -> CellTable:
        return CellTable(self.cells, self.pixels)

    @cached_property
    def maps(self) -> LocalMaps:
        return self.table.maps(self.cells, noise=0.002)

    @property
    def area(self) -> float:
        """Of the picture that it covers, in pixels. Of two plates in view, the one that covers more is meant."""
        return float(np.abs(determinants(self.maps.steps)).sum())


Locate: TypeAlias = Callable[[Ints, Floats, Floats], tuple[Floats, Mask]]
"""Given cells with their predicted pixels and steps: the values of the nearest points, and which are acceptable."""


def grow(start: Lattice, locate: Locate) -> Lattice:
    """Add, wave by wave, every cell at which `locate` finds a point. A gap of one row is crossed last."""
    table = CellTable(start.cells, start.pixels)
    cells, values = [start.cells], [start.values]
    newest, before_gaps = start.cells, 0
    while len(newest) or before_gaps < len(cells):
        if len(newest):
            sources, offsets = newest, _NEIGHBOURS
        else:
            sources, offsets, before_gaps = np.vstack(cells[before_gaps:]), _ACROSS_A_GAP, len(cells)
        around = (sources[:, None] + offsets).reshape(-1, 2)
        wanted = cells_of(np.unique(cell_keys(around[table.rows(around) < 0])))
        maps = table.maps(wanted)
        pixels, steps = maps.pixels, maps.steps
        sound = (maps.doubt < _LARGEST_DOUBT) & (np.abs(wanted).max(axis=1) < FARTHEST_CELL)
        sound &= determinants(steps) > _SHORTEST_STEP_PX * np.linalg.norm(steps, axis=1).max(axis=1)
        newest, pixels, steps = wanted[sound], pixels[sound], steps[sound]
        if len(newest):
            found, accepted = locate(newest, pixels, steps)
            accepted &= pitches(steps, found[:, :2] - pixels) < LARGEST_MISS
            newest = newest[accepted]
            if len(newest):
                table.add(newest, found[accepted, :2])
                cells.append(newest)
                values.append(found[accepted])
    return Lattice(np.vstack(cells), np.vstack(values))


def without_strays(lattice: Lattice, size: Size) -> Lattice:
    """Drop points that lie off the smooth sheet through their neighbours, or have too few neighbours to tell."""
    while len(lattice) >= FEWEST_POINTS:
        maps = lattice.table.maps(lattice.cells, noise=0.003, leave_out=True)
        rows = lattice.table.rows(lattice.cells[:, None] + np.vstack([_NEIGHBOURS, _ACROSS_A_GAP[_DIAGONAL]]))
        misses = pitches(maps.steps, lattice.pixels - maps.pixels) / np.sqrt(1 + np.square(maps.doubt))
        # A stray spoils its neighbours' predictions too, so only the worst of a neighbourhood goes at once.
        worst = misses >= np.where(rows >= 0, misses[rows], 0).max(axis=1)
        stray = worst & (misses > max(0.02, 8 * float(np.median(misses))))
        stray |= ((rows >= 0).sum(axis=1) < 2) | (maps.doubt > 3 * _LARGEST_DOUBT)
        # A lone point that juts out from the plate's edge is print or clutter, unless the frame cuts off its row.
        amid_frame = within_frame(lattice.pixels, size, 1.5 * np.abs(maps.steps).max(axis=2))
        stray |= amid_frame & ((rows[:, : len(_NEIGHBOURS)] >= 0).sum(axis=1) < 2) & ((rows >= 0).sum(axis=1) <= 3)
        if not stray.any():
            break
        lattice = lattice.where(~stray)
    return lattice


_DIAGONAL = np.abs(_ACROSS_A_GAP).max(axis=1) == 1


def inverses(matrices: Floats) -> Floats:
    """Of matrices (..., 2, 2). A singular one gives huge values, not an exception."""
    determinant = determinants(matrices)[..., None, None]
    adjugate = matrices[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    return np.asarray(adjugate / np.where(np.abs(determinant) > 1e-12, determinant, 1e-12))


def pitches(steps: Floats, shifts: Floats) -> Floats:
    """The lengths of shifts (N, 2) in pixels, counted in the lattice's steps."""
    return np.asarray(np.linalg.norm((inverses(steps) @ shifts[..., None])[..., 0], axis=1))
