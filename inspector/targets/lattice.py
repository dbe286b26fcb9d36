"""The one lattice grower, for dots and corners: start from a sure 3x3 patch and predict outward."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.imaging.blobs import determinants
from inspector.targets.local_map import FARTHEST_CELL, WINDOW, CellTable, LocalMaps, cell_keys

FEWEST_POINTS = 12
LARGEST_MISS = 0.2
"""How far from its predicted place a point may lie, in pitches."""

_NEIGHBOURS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
AROUND = np.vstack([_NEIGHBOURS, [[1, 1], [1, -1], [-1, 1], [-1, -1]]])
_ACROSS_A_GAP = np.vstack([_NEIGHBOURS, 2 * _NEIGHBOURS])
_LARGEST_DOUBT = 14.0
_SHORTEST_STEP_PX = 3.0
_MOST_IRREGULAR = 0.025
"""The median point's distance from where its neighbours put it, in pitches."""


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

    @cached_property
    def area(self) -> float:
        """Of the picture that it covers, in pixels. Of two plates in view, the one that covers more is meant."""
        return len(self) * float(
            np.abs(determinants(self.table.maps(self.cells[:: len(self) // 200 + 1]).steps)).mean()
        )


Locate: TypeAlias = Callable[[Ints, Floats, Floats], tuple[Floats, Mask]]
"""Given cells with their predicted pixels and steps: the values of the nearest points, and which are acceptable."""


def grow(start: Lattice, locate: Locate) -> Lattice:
    """Add, wave by wave, every cell at which `locate` finds a point. A gap of one row is crossed last."""
    table = CellTable(start.cells, start.pixels)
    cells, values = [start.cells], [start.values]
    newest, before_gaps = start.cells, 0
    while len(newest) or before_gaps < len(cells):
        if len(newest):
            wanted, pixels, steps = _predict(table, newest, AROUND, from_sources=False)
            largest_miss = LARGEST_MISS
        else:
            wanted, pixels, steps = _predict(table, np.vstack(cells[before_gaps:]), _ACROSS_A_GAP, from_sources=True)
            largest_miss, before_gaps = LARGEST_MISS / 2, len(cells)
        newest = wanted
        if len(wanted):
            found, accepted = locate(wanted, pixels, steps)
            accepted &= pitches(steps, found[:, :2] - pixels) < largest_miss
            newest = wanted[accepted]
            if len(newest):
                table.add(newest, found[accepted, :2])
                cells.append(newest)
                values.append(found[accepted])
    return Lattice(np.vstack(cells), np.vstack(values))


def _predict(table: CellTable, sources: Ints, offsets: Ints, from_sources: bool) -> tuple[Ints, Floats, Floats]:
    """The empty cells at `offsets` from the sources whose place can be foretold, with their pixels and steps.

    Beyond a gap a cell has too few neighbours for a map of its own, so its source's map is carried on to it.
    """
    wanted = (sources[:, None] + offsets).reshape(-1, 2)
    empty = np.flatnonzero(table.rows(wanted) < 0)
    empty = empty[np.unique(cell_keys(wanted[empty]), return_index=True)[1]]
    wanted, beyond = wanted[empty], from_sources * offsets[empty % len(offsets)]
    maps = table.maps(wanted - beyond)
    pixels, steps = maps.pixels_at(beyond), maps.steps
    sound = (maps.doubt < _LARGEST_DOUBT) & (np.abs(wanted).max(axis=1) < FARTHEST_CELL)
    sound &= determinants(steps) > _SHORTEST_STEP_PX * np.linalg.norm(steps, axis=1).max(axis=1)
    return wanted[sound], pixels[sound], steps[sound]


def without_strays(lattice: Lattice) -> Lattice | None:
    """Drop points that lie off the smooth sheet through their neighbours, or have too few neighbours to tell.

    None if what is left is too little, or too irregular, to be a plate.
    """
    doubtful = np.ones(len(lattice), bool)
    misses, limit = np.zeros(len(lattice)), None
    while len(lattice) >= FEWEST_POINTS:
        rows = lattice.table.rows(lattice.cells[:, None] + AROUND)
        stray = _lonely(lattice, rows >= 0)
        if not stray.any():
            maps = lattice.table.maps(lattice.cells[doubtful], noise=0.003, leave_out=True)
            misses[doubtful] = pitches(maps.steps, lattice.pixels[doubtful] - maps.pixels) / np.hypot(1, maps.doubt)
            doubtful[:] = False
            limit = limit or max(0.01, 8 * float(np.median(misses)))
            # A stray spoils its neighbours' predictions too, so only the worst of a neighbourhood goes at once.
            stray = (misses > limit) & (misses >= np.where(rows >= 0, misses[rows], 0).max(axis=1))
            if not stray.any():
                return lattice if np.median(misses) < _MOST_IRREGULAR else None
        nearby = lattice.table.rows(lattice.cells[stray, None] + WINDOW)
        doubtful[nearby[nearby >= 0]] = True
        lattice, misses, doubtful = lattice.where(~stray), misses[~stray], doubtful[~stray]
    return None


def _lonely(lattice: Lattice, around: Mask) -> Mask:
    """A point that juts out alone may be print or clutter beside the plate: it stays only if it is exactly in place."""
    lonely: Mask = around.sum(axis=1) == 0
    jutting = np.flatnonzero((around[:, : len(_NEIGHBOURS)].sum(axis=1) < 2) & (around.sum(axis=1) <= 3))
    maps = lattice.table.maps(lattice.cells[jutting], noise=0.003, leave_out=True)
    lonely[jutting] |= pitches(maps.steps, lattice.pixels[jutting] - maps.pixels) > 0.04
    return lonely


def inverses(matrices: Floats) -> Floats:
    """Of matrices (..., 2, 2). A singular one gives huge values, not an exception."""
    determinant = determinants(matrices)[..., None, None]
    adjugate = matrices[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    return np.asarray(adjugate / np.where(np.abs(determinant) > 1e-12, determinant, 1e-12))


def pitches(steps: Floats, shifts: Floats) -> Floats:
    """The lengths of shifts (N, 2) in pixels, counted in the lattice's steps."""
    return np.asarray(np.linalg.norm((inverses(steps) @ shifts[..., None])[..., 0], axis=1))
