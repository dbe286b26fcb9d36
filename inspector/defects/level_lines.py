"""Subpixel outlines: where a picture crosses a level between the pixels of a region and their neighbours."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from inspector.arrays import Floats, Image, Ints
from inspector.geometry.polygons import Polygons, Rings

_COMPASS = np.array([1, 1 - 1j, -1j, -1 - 1j, -1, -1 + 1j, 1j, 1 + 1j])
"""Steps u + iv to the eight neighbours, in the order in which OpenCV follows a border."""


def level_lines(fields: Sequence[Floats], borders: Sequence[Image], field_of: Ints) -> tuple[Polygons, Floats]:
    """Where each field crosses 1, and its slope summed along each line. A hole's area is negative.

    `borders` come from `cv2.findContours` without approximation, border i from field `field_of[i]`. They are longer
    than one pixel and do not touch their field's edge. The lines are in their fields' own pixels.
    """
    chains = Rings(np.array([len(border) for border in borders]))
    u, v = np.concatenate(borders).reshape(-1, 2).T.astype(np.intp)
    move = 3 * (v[chains.following] - v) + u[chains.following] - u + 4
    passed = _neighbours_passed()[9 * move[chains.preceding] + move]
    slots = np.flatnonzero(passed >= 0)
    pixel, outward = slots >> 2, _COMPASS[passed.ravel()[slots]]
    rings = Rings(np.diff(np.searchsorted(pixel, chains.starts), append=len(pixel)))

    sizes = np.array([field.size for field in fields])
    row = rings.spread(np.array([field.shape[1] for field in fields])[field_of])
    u, v = u[pixel], v[pixel]
    inner = rings.spread((np.cumsum(sizes) - sizes)[field_of]) + v * row + u
    values = np.concatenate([field.ravel() for field in fields])
    inside = values[inner]
    drop = np.maximum(inside - values[inner + (outward.imag * row + outward.real).astype(np.intp)], 1e-6)
    points = u + 1j * v + outward * np.clip((inside - 1) / drop, 0.001, 0.999)

    lines = Polygons(
        points[np.asarray(rings.spread(2 * rings.starts + rings.counts - 1)) - np.arange(len(points))], rings
    )
    # A line crosses rows and columns in proportion to its normal's components, so the drops add up to its slope.
    return lines, rings.sum(drop.astype(float))


@cache
def _neighbours_passed() -> Image:
    """For each pair of moves into and out of a border pixel, the side neighbours outside it in order, then -1."""
    table = np.full((81, 4), -1, np.int8)
    codes = (3 * _COMPASS.imag + _COMPASS.real + 4).astype(int)
    for arrival in range(8):
        for departure in range(8):
            behind = arrival + 4
            turned = range(behind + 1, behind + 1 + (departure - behind - 1) % 8)
            sides = [direction % 8 for direction in turned if direction % 2 == 0]
            table[9 * codes[arrival] + codes[departure], : len(sides)] = sides
    return table
