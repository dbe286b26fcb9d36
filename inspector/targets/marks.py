"""Reading the origin and axes from a plate's marks."""

from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Ints, Mask, Size
from inspector.imaging.sampling import within_frame
from inspector.targets.lattice import Lattice
from inspector.targets.plate_layout import LARGEST_SIDE, mark_pattern
from inspector.targets.sighting import Sighting

_FEWEST_CODE_MARKS = 5
_MOST_MARKERS = 0.08
_MOST_MISREAD = 0.15
_CLEAR_LEAD = 3
"""How many more marks the second best place in the pattern must get wrong."""


@dataclass(frozen=True)
class Anchor:
    """A cell's number is `turn @ cell + shift`."""

    turn: Ints
    shift: Ints


def read_anchor(sighting: Sighting, turns: Ints, size: Size) -> Anchor | None:
    """The one of `turns` (K, 2, 2), and the shift, that the marks call for; None unless they leave no doubt."""
    if sighting.marked.sum() >= _FEWEST_CODE_MARKS:
        return _from_pattern(sighting, turns) if sighting.layout == "square" else None
    # A small patch of the pattern may hold just three rings by chance.
    if sighting.kind != "dots" or sighting.marked.mean() > _MOST_MARKERS:
        return None
    rings = sighting.lattice.cells[sighting.marked]
    for markers in (np.unique(np.vstack([rings, sighting.oversize]), axis=0), rings, sighting.oversize):
        if len(markers) == 3 and (anchor := _from_three(markers, turns, sighting.basis)):
            return anchor
    for markers in (sighting.oversize, rings):
        if len(markers) == 1 and (anchor := _from_corner(markers[0], sighting, turns, size)):
            return anchor
    return None


def _from_pattern(sighting: Sighting, turns: Ints) -> Anchor | None:
    """Slide the marks that were seen over the pattern of Inspector's own plates."""
    pattern = np.where(mark_pattern(), 1, -1).astype(np.float32)
    places = []
    for turn in turns:
        cells = np.floor(sighting.mark_places @ turn.T).astype(int)
        first = cells.min(axis=0)
        columns, rows = np.ptp(cells, axis=0) + 1
        if max(columns, rows) > LARGEST_SIDE:
            return None
        seen = np.zeros((rows, columns), np.float32)
        seen[cells[:, 1] - first[1], cells[:, 0] - first[0]] = np.where(sighting.marked, 1, -1)
        misread = np.rint((len(cells) - cv2.matchTemplate(pattern, seen, cv2.TM_CCORR)) / 2)
        for index in np.argsort(misread, axis=None)[:2]:
            row, column = np.unravel_index(index, misread.shape)
            places.append((float(misread[row, column]), Anchor(turn, np.array([column, row]) - first)))
    (best, anchor), (second, _) = sorted(places, key=lambda place: place[0])[:2]
    return anchor if best <= _MOST_MISREAD * len(sighting.marked) and second >= 2 * best + _CLEAR_LEAD else None


def _from_three(markers: Ints, turns: Ints, basis: Floats) -> Anchor | None:
    """Three markers in an L: the origin is at its corner, and its legs are the x and y axes."""
    for corner, on_x, on_y in markers[[[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]]:
        if abs((basis @ (on_x - corner)) @ (basis @ (on_y - corner))) > 1e-6:
            continue
        for turn in turns:
            (along, aside), (_, down) = turn @ (on_x - corner), turn @ (on_y - corner)
            if along > 0 and aside == 0 and down > 0:
                return Anchor(turn, -turn @ corner)
    return None


def _from_corner(marker: Ints, sighting: Sighting, turns: Ints, size: Size) -> Anchor | None:
    """One marker in a corner of the plate: that is the origin, and the axes run along the plate's edges."""
    lattice = sighting.lattice
    for turn in turns if sighting.layout == "square" else []:
        numbers = (lattice.cells - marker) @ turn.T
        # Where the frame cuts the plate, what seems its edge may be its middle.
        if np.all(numbers >= 0) and all(
            _ends_in_view(lattice, numbers[:, axis] == 0, np.linalg.inv(turn)[:, axis], size) for axis in (0, 1)
        ):
            return Anchor(turn, -turn @ marker)
    return None


def _ends_in_view(lattice: Lattice, on_edge: Mask, inward: Floats, size: Size) -> bool:
    """Whether a further row of dots beyond the edge would have been seen."""
    steps = lattice.maps.steps[on_edge]
    return bool(
        within_frame(lattice.pixels[on_edge] - steps @ inward, size, 0.35 * np.abs(steps).max(axis=2)).sum() >= 2
    )
