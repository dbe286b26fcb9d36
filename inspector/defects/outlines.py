"""From marks to subpixel outlines, with the blur's rounding and swelling taken out. All marks go in one batch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints
from inspector.defects.level_lines import level_lines
from inspector.defects.marks import Mark
from inspector.defects.patches import slope_noise
from inspector.defects.strokes import Strokes, fit_strokes
from inspector.geometry.polygons import Polygons, Rings

_FEWEST_POINTS = 24
_FINE, _BROAD = 1.0, 5.0
"""Sigmas of the smoothing along an outline, in points."""
_REACH = 15
_SPACING, _SPACING_STEP = 0.65, 1.25
_CHORD_SPREAD = 0.07
"""What tracing between pixels takes off a bend of unit curvature, in pixels."""
_NOISE_ENERGY = 0.4
_GRID_BLUR = 0.55
"""The pixel grid rounds a corner as much as this blur would, however sharp the lens."""
_POINTED = 1.4
"""Curvature times half-width, from which a tip is sharper than a round end."""
_CORNER_BEND = (0.33, 0.46)
"""Curvature times blur. From the first to the second, a round end turns into a corner."""
_FLANKS = np.array([[3, -3], [6, -6], [10, -10]])
_FLANK_TURN = (0.14, 0.26)
"""Points along each side of an apex, and the radians through which they turn, from a corner to an oval."""
_CORNER_SHIFT = 0.45
"""How much more than its curvature says a right angle loses to blur, in sigmas."""


@dataclass(frozen=True)
class Outlines:
    """Every array but those of `polygons`, `parts` and `corner_doubt` has one entry a mark."""

    polygons: Polygons
    """In the frame's pixels: for each mark its outer outline, then its holes."""
    parts: Rings
    """How the polygons divide among the marks."""
    corner_doubt: Floats
    """For each point, how far the blur correction moved it beyond a straight edge's."""
    strokes: Strokes
    edge_doubt: Floats
    """How far the whole outline may be off, in pixels, for a mark too thin or too uneven to show its contrast."""
    contrast_to_noise: Floats
    bulge: Floats
    """How far noise and corners stand out from two long straight sides together, in pixels."""


def trace_outlines(marks: Sequence[Mark]) -> Outlines:
    parts = Rings(np.array([len(mark.shape.borders) for mark in marks]))
    owner = parts.spread(np.arange(len(marks)))
    lines, drops = level_lines(
        [mark.field for mark in marks], [ring for mark in marks for ring in mark.shape.borders], owner
    )
    excess, smoothing, noise = np.array([(_excess(mark), mark.smoothing, mark.noise) for mark in marks]).T
    drop = parts.sum(drops)
    rough_slope = drop / parts.sum(lines.perimeters)
    point_noise = noise / rough_slope / np.maximum(1, 2 * np.sqrt(smoothing))

    # Points about 0.8 blur sigmas apart, so that one kernel suits sharp and soft edges alike.
    # The spacing goes in steps, or the slightest change in a picture would move every point.
    spacing = _SPACING_STEP ** np.round(np.log(np.maximum(_SPACING / rough_slope, 0.5)) / math.log(_SPACING_STEP))
    counts = np.ceil(lines.perimeters / spacing[owner]).astype(np.intp)
    even = lines.resampled(np.maximum(counts, _FEWEST_POINTS))
    rings = even.rings
    traced, normals, curvature = _smoothed(even, point_noise[owner])
    perimeter = parts.sum(traced.perimeters * (1 - (math.pi / rings.counts) ** 2 / 6))
    area = np.maximum(parts.sum(traced.areas), 0.25)
    slope_error = 0.02 + 0.4 / area + 3 * point_noise / np.sqrt(perimeter)
    slope = drop / perimeter
    # Noise steepens a level line's crossings, because a larger drop is likelier to span the level.
    slope *= np.maximum(1 - 2 * np.square(noise * slope_noise(smoothing) / slope), 0.7)
    strokes = fit_strokes(area, perimeter, slope, excess, smoothing, slope_error)

    def at_points(values: Image) -> Image:
        return rings.spread(values[owner])

    rounding, corners, tip_doubt = _tip_shifts(traced, curvature, strokes, at_points)
    points = traced.points + normals * (at_points(strokes.side_shift) + rounding + corners)
    points += at_points(np.array([complex(*mark.origin) for mark in marks]))
    doubt = strokes.shift_doubt + strokes.blur * [mark.is_uneven for mark in marks] / 2
    bulge = 1.4 * point_noise + 0.04 + 0.3 * parts.max(rings.max(corners))
    return Outlines(Polygons(points, rings), parts, tip_doubt, strokes, doubt, strokes.peak / noise, bulge)


def _excess(mark: Mark) -> float:
    """The sum of the field above 1."""
    return (mark.shape.mean - 1) * cv2.countNonZero(mark.shape.mask)


def _smoothed(polygons: Polygons, noise: Floats) -> tuple[Polygons, Image, Floats]:
    """The polygons with their noise evened out but their bends kept, their outward normals and their curvatures."""
    rings = polygons.rings
    around, back = rings.wrapped(_REACH)

    def blurred(values: Image, sigma: float) -> Image:
        row = values.take(around).view(np.float32).reshape(1, len(around), -1)
        return cv2.GaussianBlur(row, (2 * math.ceil(3 * sigma) + 1, 1), sigma).ravel().view(values.dtype).take(back)

    soft = blurred(polygons.points.astype(np.complex64), _FINE)
    normals, curvature = _normals_and_curvature(soft, rings)
    # Detail is what a broad smoothing takes away beyond its even shrinking of a bend. It stays if it exceeds noise.
    detail = ((soft - blurred(soft, _BROAD)) * normals.conj()).real
    detail -= blurred(detail, _BROAD)
    energy = blurred(detail**2, 2.5) / rings.spread((noise**2 + 0.03**2).astype(np.float32)) / _NOISE_ENERGY
    real_share = energy**2 / (energy**2 + 1)
    broad_curvature = blurred(curvature, _BROAD / 2)
    # Smoothing spreads a bend onto the straights beside it, which would then bulge. This gathers it again.
    curvature = blurred(curvature, 0.7)
    size = np.abs(curvature)
    gathered = curvature * np.minimum(size / (blurred(size, _BROAD / 2) + 1e-9), 1) ** 3
    curvature = broad_curvature + real_share * (gathered - broad_curvature)
    spacing = polygons.perimeters / rings.counts
    shrinkage = rings.spread(_CHORD_SPREAD + spacing**2 * (_FINE**2 / 2 + 1 / 12)) * curvature
    return Polygons(soft + normals * (shrinkage - (1 - real_share) * detail), rings), normals, curvature


def _tip_shifts(
    traced: Polygons, curvature: Floats, strokes: Strokes, at_points: Callable[[Floats], Floats]
) -> tuple[Floats, Floats, Floats]:
    """How far each point moves out beyond a straight side's, for its bend and as a corner, and what is in doubt."""
    # The shift grows with curvature, from a straight side's to a round end's. A thin mark cannot show sharper bends.
    bend = curvature * at_points(strokes.half_width)
    sharpest = at_points(np.maximum(1.0, strokes.half_width / strokes.blur - 1))
    shift = at_points(strokes.tip_shift - strokes.side_shift)
    rounding = shift * np.clip(bend, -sharpest, sharpest)

    rings, softness = traced.rings, at_points(np.maximum(strokes.blur, _GRID_BLUR))
    is_apex = (curvature > curvature[rings.preceding]) & (curvature >= curvature[rings.following])
    apex = np.flatnonzero(is_apex & (bend > _POINTED) & (curvature * softness > _CORNER_BEND[0]))
    pointed = softness[apex] * np.interp(curvature[apex] * softness[apex], _CORNER_BEND, (0, _CORNER_SHIFT))
    doubt, corners = np.abs(rounding), np.zeros(len(bend))
    doubt[apex] += pointed + 2 * shift[apex] * np.maximum(bend[apex] - sharpest[apex], 0)
    corners[apex] = pointed * _cornerness(traced, apex)
    return rounding, corners, doubt


def _cornerness(polygons: Polygons, apex: Ints) -> Floats:
    """From 1 at a corner to 0 at the tip of a slender oval, which has only two and whose sides go on turning."""
    rings = polygons.rings
    ring = rings.starts.searchsorted(apex, "right") - 1
    start = rings.starts[ring]
    near, middle, far = polygons.points[start + (apex - start + _FLANKS[..., None]) % rings.counts[ring]]
    turns = np.angle((far - middle) * (middle - near).conj())
    return np.where(np.bincount(ring)[ring] > 2, 1, np.interp(turns[0] - turns[1], _FLANK_TURN, (1, 0)))


def _normals_and_curvature(points: Image, rings: Rings) -> tuple[Image, Floats]:
    ahead, behind = points[rings.following], points[rings.preceding]
    tangent = (ahead - behind) / 2
    speed = np.maximum(np.abs(tangent), 1e-9)
    return -1j * tangent / speed, (tangent.conj() * (ahead + behind - 2 * points)).imag / speed**3
