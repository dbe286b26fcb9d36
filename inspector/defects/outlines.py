"""From marks to subpixel outlines, with the blur's rounding and swelling taken out. All marks go in one batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints
from inspector.defects.level_lines import level_lines
from inspector.defects.marks import Mark
from inspector.defects.patches import slope_noise
from inspector.defects.strokes import Strokes, fit_strokes
from inspector.defects.tips import Traced, restore_tips
from inspector.geometry.polygons import Polygons, Rings

_FEWEST_POINTS = 24
_FINE, _BROAD = 1.0, 5.0
"""Sigmas of the smoothing along an outline, in points."""
_REACH = 15
_SPACING, _SPACING_STEP = 0.65, 1.25
_CHORD_SPREAD = 0.07
"""What tracing between pixels takes off a bend of unit curvature, in pixels."""
_NOISE_ENERGY = 0.4
_SAG, _LONGEST_STRIDE = 0.01, 6
"""Points are left out as long as a chord stays within this many pixels of the outline."""


@dataclass(frozen=True)
class Outlines:
    """Every array but those of `polygons`, `parts` and `corner_doubt` has one entry a mark."""

    polygons: Polygons
    """In the frame's pixels: for each mark its outer outline, then its holes."""
    parts: Rings
    """How the polygons divide among the marks."""
    corner_doubt: Floats
    """For each point, how far the true shape of a tip or corner may put it elsewhere."""
    strokes: Strokes
    edge_doubt: Floats
    """How far the whole outline may be off, in pixels, for a mark too thin or too uneven to show its contrast."""
    contrast_to_noise: Floats
    bulge: Floats
    """How far noise and corners stand out from two long straight sides together, in pixels."""
    ripple: Floats
    """How far noise alone puts a disc's length above its diameter, and its width below, in pixels."""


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
    traced = _smoothed(even, point_noise[owner])
    perimeter = parts.sum(traced.polygons.perimeters * (1 - (math.pi / rings.counts) ** 2 / 6))
    area = np.maximum(parts.sum(traced.polygons.areas), 0.25)
    slope_error = 0.02 + 0.4 / area + 3 * point_noise / np.sqrt(perimeter)
    slope = drop / perimeter
    # Noise steepens a level line's crossings, because a larger drop is likelier to span the level.
    slope *= np.maximum(1 - 2 * np.square(noise * slope_noise(smoothing) / slope), 0.7)
    strokes = fit_strokes(area, perimeter, slope, excess, smoothing, slope_error)

    tips = restore_tips(traced, strokes, owner, np.array([mark.is_notched for mark in marks]))
    kept, fewer, sag = _thinned(traced, tips.corners)
    shifts = fewer.spread(strokes.side_shift[owner]) + tips.rounding[kept] + tips.corners[kept] + sag
    origins = np.array([complex(*mark.origin) for mark in marks])
    points = fewer.spread(origins[owner]) + traced.polygons.points[kept] + traced.normals[kept] * shifts
    doubt = strokes.shift_doubt + strokes.blur * [mark.is_uneven for mark in marks] / 2
    bulge = 1.4 * point_noise + 0.04 + 0.3 * parts.max(rings.max(tips.corners))
    ripple = 1.2 * point_noise + 0.02
    return Outlines(
        Polygons(points, fewer), parts, tips.doubt[kept], strokes, doubt, strokes.peak / noise, bulge, ripple
    )


def _thinned(traced: Traced, corners: Floats) -> tuple[Ints, Rings, Floats]:
    """The points that an outline needs, their rings, and how far each moves out so that the area stays."""
    rings = traced.polygons.rings
    sag = traced.curvature * rings.spread((np.square(traced.polygons.perimeters / rings.counts) / 8).astype(np.float32))
    density = np.clip(np.sqrt(np.abs(sag) * (1 / _SAG)), 1 / _LONGEST_STRIDE, 1)
    density[corners != 0] = density[rings.starts] = 1
    due = np.cumsum(density, dtype=float).astype(np.intp)
    kept = np.flatnonzero(due != np.append(0, due[:-1]))
    fewer = Rings(np.diff(kept.searchsorted(rings.starts), append=len(kept)))
    return kept, fewer, 2 / 3 * sag[kept] * (density[kept] ** -2 - 1)


def _excess(mark: Mark) -> float:
    """The sum of the field above 1."""
    return (mark.shape.mean - 1) * mark.shape.pixels


def _smoothed(polygons: Polygons, noise: Floats) -> Traced:
    """The polygons with their noise evened out but their bends kept."""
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
    curvature = broad_curvature + real_share * (blurred(curvature, 0.7) - broad_curvature)
    spacing = polygons.perimeters / rings.counts
    shrinkage = rings.spread(_CHORD_SPREAD + spacing**2 * (_FINE**2 / 2 + 1 / 12)) * curvature
    return Traced(Polygons(soft + normals * (shrinkage - (1 - real_share) * detail), rings), normals, curvature)


def _normals_and_curvature(points: Image, rings: Rings) -> tuple[Image, Floats]:
    ahead, behind = points[rings.following], points[rings.preceding]
    chord = ahead - behind
    per_length = 1 / np.maximum(np.abs(chord), 1e-9)
    normals = chord * (-1j * per_length)
    return normals, (normals.conj() * (2 * points - ahead - behind)).real * np.square(2 * per_length)
