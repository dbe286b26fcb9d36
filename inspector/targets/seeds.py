"""The largest lattice among rough candidates."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.imaging.blobs import determinants
from inspector.targets.lattice import FEWEST_POINTS, LARGEST_MISS, Lattice, Locate, grow, inverses, pitches

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_PATCH = np.array([[x, y] for y in (-1, 0, 1) for x in (-1, 0, 1)])
_HALFWAY = np.array([[0.5, 0], [0, 0.5], [0.5, 0.5]])
_NEAREST = 14
_MOST_CENTRES = 1500
_MOST_SEEDS = 8

Alike: TypeAlias = Callable[[Floats, Floats, Ints], Mask]
"""Whether frames (..., 2, 2), in lattice steps, belong at cells (..., 2), given the frame at cell (0, 0)."""


def find_lattices(pixels: Floats, frames: Floats, alike: Alike) -> list[Lattice]:
    """Lattices among candidates, the largest first. A point's values are its pixel and its flattened frame.

    A candidate's frame (2, 2) undoes the slant at which it is seen, so that its nearest neighbours in that frame
    are its neighbours on the plate.
    """
    from scipy.spatial import KDTree

    if len(pixels) < FEWEST_POINTS:
        return []
    tree = KDTree(pixels, balanced_tree=False)
    values = np.column_stack([pixels, frames.reshape(-1, 4)])
    claimed = np.zeros(len(pixels), bool)
    lattices: list[Lattice] = []
    for cells, members, form in islice(_seeds(tree, pixels, frames, alike, claimed), _MOST_SEEDS):

        def locate(wanted: Ints, predicted: Floats, steps: Floats, form: Floats = form) -> tuple[Floats, Mask]:
            nearest = np.asarray(tree.query(predicted)[1])
            return values[nearest], alike(form, inverses(steps) @ frames[nearest], wanted)

        lattice = grow(Lattice(cells, values[members]), locate)
        if not _skips_points(lattice, locate):
            claimed[tree.query(lattice.pixels)[1]] = True
            lattices.append(lattice)
    return sorted((found for found in lattices if len(found) >= FEWEST_POINTS), key=lambda found: -found.area)


def _skips_points(lattice: Lattice, locate: Locate) -> bool:
    """Whether like candidates lie halfway between its points, as when the seed's nearest neighbours were hidden."""
    cells = lattice.cells[:: len(lattice) // 50 + 1]
    maps = lattice.table.maps(cells)
    for halfway in _HALFWAY:
        pixels = maps.pixels + maps.steps @ halfway
        found, alike = locate(cells, pixels, maps.steps)
        if np.mean(alike & (pitches(maps.steps, found[:, :2] - pixels) < LARGEST_MISS / 2)) > 0.3:
            return True
    return False


def _seeds(
    tree: "KDTree", pixels: Floats, frames: Floats, alike: Alike, claimed: Mask
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """3x3 patches that lack one point at most, large and regular ones first: cells, candidates, middle form."""
    centres = np.arange(len(pixels))
    if len(centres) > _MOST_CENTRES:
        centres = np.random.default_rng(0).choice(centres, _MOST_CENTRES, replace=False)
    near = np.asarray(tree.query(pixels[centres], min(_NEAREST, len(pixels)))[1])[:, 1:]
    offsets = pixels[near] - pixels[centres, None]
    upright = offsets @ inverses(frames[centres]).transpose(0, 2, 1)
    lengths = np.linalg.norm(upright, axis=2)
    sizes = np.abs(determinants(frames))
    lengths[(sizes[near] < sizes[centres, None] / 3) | (lengths == 0)] = np.inf
    each = np.arange(len(centres))
    first = lengths.argmin(axis=1)
    cosines = (upright * upright[each, first, None]).sum(axis=2) / (lengths * lengths[each, first, None])
    second = np.where(np.abs(cosines) < 0.75, lengths, np.inf).argmin(axis=1)
    steps = np.stack([offsets[each, first], offsets[each, second]], axis=2)
    steps[:, :, 1] *= np.sign(determinants(steps))[:, None]
    spanning = determinants(steps) > 9
    centres, steps = centres[spanning], steps[spanning]

    predicted = pixels[centres, None] + _PATCH @ steps.transpose(0, 2, 1)
    members = np.asarray(tree.query(predicted)[1])
    misses = pitches(steps.repeat(len(_PATCH), axis=0), (pixels[members] - predicted).reshape(-1, 2))
    misses = misses.reshape(members.shape)
    forms = inverses(steps)[:, None] @ frames[members]
    middle = forms[:, len(_PATCH) // 2]
    present = (misses < 1.5 * LARGEST_MISS) & alike(middle[:, None], forms, _PATCH)
    irregularity = np.where(present, misses, 1).sum(axis=1)
    usable = np.flatnonzero(present.sum(axis=1) >= len(_PATCH) - 1)
    for seed in usable[np.argsort((irregularity[usable] + 0.5) / np.sqrt(determinants(steps[usable])))]:
        if not claimed[centres[seed]]:
            yield _PATCH[present[seed]], members[seed, present[seed]], middle[seed]
