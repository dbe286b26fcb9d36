"""What blur takes off the bends, tips and corners of an outline, and how much of that stays in doubt."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inspector.arrays import Floats, Image, Ints, Mask
from inspector.defects.strokes import Strokes
from inspector.geometry.polygons import Polygons

_GRID_BLUR = 0.55
"""The pixel grid rounds a corner as much as this blur would, however sharp the lens."""
_POINTED = 1.4
"""Curvature times half-width, from which a tip is sharper than a round end."""
_CORNER_BENDS, _CORNER_SHIFTS = (0.33, 0.46, 0.56, 0.8), (0.0, 0.48, 0.48, 0.82)
"""Curvature times blur at a round end, a right angle and a corner of 60 degrees, and how much more than its curvature
says each loses to blur, in sigmas."""
_BLUNT_BEND, _BLUNT_SHIFT = 0.25, 0.35
"""The same for a corner of 120 degrees, which cannot be told from a rounded one."""
_TURN_SPAN, _LEAST_TURN = np.array([[-4], [4]]), 0.7
"""Between these points round a corner the outline turns by so many radians. Round a bump of noise it does not."""
_FLANKS = np.array([[3, -3], [6, -6], [10, -10]])
_FLANK_TURN = (0.14, 0.26)
"""Points along each side of an apex, and the radians through which they turn, from a corner to an oval."""
_BOXY, _OVAL = (0.08, 0.2), (0.25, 0.45)
"""The squareness over which a blurred stroke turns into a rectangle, and its negative over which into an oval."""
_SLENDER = 0.3
"""The share of an outline in its round ends, below which noise on its long sides can pass for an oval's taper."""
_HIDES_CORNERS, _HIDDEN_SHIFT = (2.2, 2.45), 0.55
"""Half-widths in sigmas, over which a square begins to look unlike a disc, and the sigmas that each corner hides."""
_TIP_DOUBT = 0.36
"""The share of the blur correction at a tip that depends on the tip's true shape."""
_ASKEW = 0.12
_SPIKE_OFFSETS = np.arange(-4, 5)
_SPIKE = np.array([-0.5, -1, -1.25, -0.75, 7, -0.75, -1.25, -1, -0.5]) / 7
"""Blur moves area from a corner to its flanks, so putting the corner back takes as much from them."""


@dataclass(frozen=True)
class Traced:
    """Smoothed outlines, with a normal and a curvature for each point."""

    polygons: Polygons
    normals: Image
    curvature: Floats


class Tips(NamedTuple):
    """For each point, in pixels."""

    rounding: Floats
    """How far it moves out beyond a straight side's for its bend."""
    corners: Floats
    """And as part of a corner."""
    doubt: Floats


def restore_tips(traced: Traced, strokes: Strokes, owner: Ints, is_notched: Mask) -> Tips:
    """`owner` gives each outline's mark. The corners of a notched mark may be the notch's, and are left as seen."""
    rings, curvature = traced.polygons.rings, traced.curvature
    half_width, softness = strokes.half_width[owner], np.maximum(strokes.blur, _GRID_BLUR)[owner]
    breadth, roundness = half_width / strokes.blur[owner], strokes.roundness[owner]
    squareness = _squareness(traced)
    boxy = np.interp(squareness, _BOXY, (0, 1))
    is_compact = (roundness > _SLENDER) & (rings.max(-curvature) * half_width < 0.25)
    oval = np.interp(-squareness, _OVAL, (0, 1)) * is_compact

    # The shift grows with curvature, from a straight side's to a round end's. A thin mark cannot show sharper bends.
    sharpest = np.maximum(1 + 0.7 * oval, breadth - 1.8 + 0.8 * np.maximum(oval, boxy))
    shift = (strokes.tip_shift - strokes.side_shift)[owner]
    gain, most = rings.spread(np.array([shift * half_width, sharpest / half_width], np.float32).T).T
    rounding = gain * np.minimum(np.maximum(curvature, -most), most)

    # Blur alone makes the round end of a thin stroke look pointed.
    shows_points = np.maximum(roundness > _SLENDER, np.interp(breadth, (1.9, 2.5), (0, 1)))
    least = np.maximum((_POINTED - 0.35 * (boxy > 0)) / half_width, _BLUNT_BEND / softness)
    apex = np.flatnonzero(curvature > rings.spread(least.astype(np.float32)))
    sharpness = curvature[apex]
    apex = apex[(sharpness > curvature[rings.preceding[apex]]) & (sharpness >= curvature[rings.following[apex]])]
    ring = rings.starts.searchsorted(apex, "right") - 1
    before, after = traced.normals[rings.around(apex, ring, _TURN_SPAN)]
    turns = (after * before.conj()).real < math.cos(_LEAST_TURN)
    apex, ring = apex[turns], ring[turns]
    # A square too small to show its corners is longer than the disc that it looks like.
    hidden = _HIDDEN_SHIFT * softness * roundness**2 * np.interp(breadth, _HIDES_CORNERS, (1, 0))
    doubt, corners = _TIP_DOUBT * np.abs(rounding) + rings.spread(hidden), np.zeros(len(curvature))
    if len(apex):
        sigma, bend = softness[ring], curvature[apex] * half_width[ring]
        pointed = sigma * np.interp(curvature[apex] * sigma, _CORNER_BENDS, _CORNER_SHIFTS)
        is_polygon = np.bincount(ring)[ring] > 2
        share = np.where(is_polygon, 1, _straight_flanks(traced.polygons, apex, ring)) * (1 - oval[ring])
        share *= np.maximum(boxy[ring], (bend > _POINTED) * shows_points[ring]) * ~is_notched[owner[ring]]
        np.add.at(corners, rings.around(apex, ring, _SPIKE_OFFSETS[:, None]), _SPIKE[:, None] * (pointed * share))
        beyond = 2 * shift[ring] * np.maximum(bend - sharpest[ring], 0)
        unproven = is_polygon * shows_points[ring] * np.maximum(_BLUNT_SHIFT * sigma - pointed * share, 0)
        doubt[apex] += _TIP_DOUBT * (pointed + beyond) + unproven
        # A corner that is put back a little askew stands out from its sides too.
        doubt += rings.spread(_ASKEW * rings.max(corners))
    return Tips(rounding, corners, doubt)


def _squareness(traced: Traced) -> Floats:
    """From the second and fourth harmonics of each outline's directions.

    It is 1 for a sharp rectangle of any length, 0 for a disc or a stroke with round ends, and negative for an oval.
    """
    rings, doubled = traced.polygons.rings, np.square(traced.normals)
    second, fourth = (np.abs(rings.sum(harmonic)) / rings.counts for harmonic in (doubled, np.square(doubled)))
    return np.asarray((fourth - second) / np.maximum(1 - second, 0.01))


def _straight_flanks(polygons: Polygons, apex: Ints, ring: Ints) -> Floats:
    """From 1 at a corner to 0 at the tip of a slender oval, whose sides go on turning."""
    near, middle, far = polygons.points[polygons.rings.around(apex, ring, _FLANKS[..., None])]
    turns = np.angle((far - middle) * (middle - near).conj())
    return np.asarray(np.interp(turns[0] - turns[1], _FLANK_TURN, (1, 0)))
