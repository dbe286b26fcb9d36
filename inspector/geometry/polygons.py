"""Closed polygons, many at once, so that the cost of a NumPy call is paid once a frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints, Size


@dataclass(frozen=True)
class Rings:
    """How one array of points divides into closed polygons."""

    counts: Ints

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def following(self) -> Ints:
        """Each point's successor."""
        index = np.arange(1, self.counts.sum() + 1)
        index[self.starts + self.counts - 1] = self.starts
        return index

    @cached_property
    def preceding(self) -> Ints:
        index = np.arange(-1, self.counts.sum() - 1)
        index[self.starts] = self.starts + self.counts - 1
        return index

    def spread(self, values: Image) -> Image:
        """One value a ring, repeated for each of its points."""
        return np.repeat(values, self.counts, axis=0)

    def sum(self, values: Image) -> Image:
        return np.add.reduceat(values, self.starts)

    def max(self, values: Image) -> Image:
        return np.maximum.reduceat(values, self.starts)

    def argmax(self, values: Floats) -> Ints:
        """The index of each ring's largest value."""
        return np.asarray(self.max(np.where(values == self.spread(self.max(values)), np.arange(len(values)), 0)))

    def around(self, index: Ints, ring: Ints, offsets: Ints) -> Ints:
        """The points at `offsets` from each of `index`, which lies in `ring`."""
        start = self.starts[ring]
        return np.asarray(start + (index - start + offsets) % self.counts[ring])

    def slices(self) -> list[slice]:
        return [
            slice(start, start + count) for start, count in zip(self.starts.tolist(), self.counts.tolist(), strict=True)
        ]

    def wrapped(self, reach: int) -> tuple[Ints, Ints]:
        """An index that continues each ring by `reach` points both ways, and one that takes the rings back out."""
        longer = Rings(self.counts + 2 * reach)
        position = np.arange(longer.counts.sum()) - longer.spread(longer.starts + reach)
        back = np.arange(self.counts.sum()) + self.spread(longer.starts + reach - self.starts)
        return position % longer.spread(self.counts) + longer.spread(self.starts), back


@dataclass(frozen=True)
class Polygons:
    points: Image
    """Complex: x + iy."""
    rings: Rings

    @cached_property
    def sides(self) -> Floats:
        return np.asarray(np.abs(self.points[self.rings.following] - self.points))

    @cached_property
    def perimeters(self) -> Floats:
        return self.rings.sum(self.sides)

    @cached_property
    def areas(self) -> Floats:
        """Positive for a polygon that turns from x toward y."""
        return self.rings.sum(self._cross) / 2

    @property
    def moments(self) -> Image:
        """Each centroid times its signed area."""
        return self.rings.sum((self.points + self.points[self.rings.following]) * self._cross) / 6

    @cached_property
    def _cross(self) -> Floats:
        return np.asarray((self.points.conj() * self.points[self.rings.following]).imag)

    def resampled(self, counts: Ints) -> Self:
        """The same polygons with `counts` evenly spaced points."""
        rings = Rings(counts)
        # Each ring is closed with a copy of its first point, and all are laid end to end.
        closed, _ = self.rings.wrapped(1)
        points = self.points[closed]
        travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
        first = travelled[self.rings.starts + 2 * np.arange(len(counts)) + 1]
        position = np.arange(counts.sum()) - rings.spread(rings.starts)
        wanted = rings.spread(first) + position * rings.spread(self.perimeters / counts)
        return type(self)(np.interp(wanted, travelled, points), rings)


class Calipers(NamedTuple):
    extents: Floats
    """(polygons, 2): the largest extent and the smallest."""
    contacts: Ints
    """(polygons, 2, 2): for each extent, the two points that the jaws touch."""
    hull_areas: Floats
    box_areas: Floats
    """Of the rectangle round the polygon that has the smallest extent as a side."""


def calipers(polygons: Polygons) -> Calipers:
    """Rotating calipers. Each polygon should lie near the origin."""
    single = polygons.points.astype(np.complex64).view(np.float32).reshape(-1, 2)
    corners = [cv2.convexHull(single[ring], returnPoints=False).ravel() for ring in polygons.rings.slices()]
    rings = Rings(np.array([len(hull) for hull in corners]))
    index = np.concatenate(corners).astype(np.intp) + rings.spread(polygons.rings.starts)
    hulls = Polygons(polygons.points[index], rings)
    sides = hulls.points[rings.following] - hulls.points

    # Directions rise by a whole turn round each hull. The corner opposite a side is where they are half a turn on.
    turns = np.abs(np.angle(sides * sides[rings.preceding].conj()))
    turns *= rings.spread(2 * math.pi / np.maximum(rings.sum(turns), 1e-9))
    direction = np.cumsum(turns)
    last = rings.spread(rings.starts + rings.counts - 1)
    wanted = direction + np.where(direction + math.pi > direction[last], -math.pi, math.pi)
    opposite = np.clip(np.searchsorted(direction, wanted), rings.spread(rings.starts), last)

    chords = hulls.points[opposite] - hulls.points
    widths = np.abs((chords * sides.conj()).imag) / np.maximum(hulls.sides, 1e-300)
    lengths = np.maximum(np.abs(chords), np.abs(chords - sides))
    longest, narrowest = rings.argmax(lengths), rings.argmax(-widths)
    chosen = np.column_stack([longest, narrowest])
    contacts = np.stack([index[chosen], index[opposite[chosen]]], axis=-1)
    along = (hulls.points * rings.spread(sides[narrowest].conj() / hulls.sides[narrowest])).real
    box_areas = widths[narrowest] * (rings.max(along) + rings.max(-along))
    return Calipers(np.column_stack([lengths[longest], widths[narrowest]]), contacts, np.abs(hulls.areas), box_areas)


def fill_polygon(mask: Image, corners: Sequence[tuple[float, float]], value: int) -> None:
    """Set the pixels inside a polygon, which may reach any distance beyond the mask."""
    points = _clipped(np.array(corners, float), (mask.shape[1], mask.shape[0]))
    if len(points) >= 3:
        cv2.fillPoly(mask, [np.round(points * 16).astype(np.int32)], (value,), shift=4)


def _clipped(points: Floats, size: Size) -> Floats:
    """Sutherland and Hodgman's clipping, to just beyond a frame."""
    for axis, sign, bound in ((0, -1, 2), (1, -1, 2), (0, 1, size[0] + 1), (1, 1, size[1] + 1)):
        kept = []
        for start, end in zip(points, np.roll(points, -1, axis=0), strict=True):
            start_beyond, end_beyond = sign * start[axis] - bound, sign * end[axis] - bound
            if start_beyond <= 0:
                kept.append(start)
            if (start_beyond <= 0) != (end_beyond <= 0):
                crossing = start + (end - start) * (start_beyond / (start_beyond - end_beyond))
                crossing[axis] = sign * bound
                kept.append(crossing)
        points = np.array(kept).reshape(-1, 2)
    return points
