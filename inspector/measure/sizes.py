"""From outlines in pixels to sizes in the world. Only the outlines' points are mapped, never the frame."""

import math
from collections.abc import Sequence

import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.outlines import Outlines
from inspector.defects.strokes import stroke_half_width
from inspector.errors import InspectorError
from inspector.geometry.polygons import Polygons, calipers
from inspector.measure.results import Budget, Defect, Flag, Uncertainty
from inspector.measure.uncertainty import COVERAGE_FACTOR, area_error, extent_error, height_share
from inspector.models.lens import as_complex, as_points
from inspector.models.plane import PlaneMap

_CURVED_SOLIDITY = 0.85
"""A mark that fills less of its convex hull than this, and is slender, is a curve whose path can be followed."""
_SLENDER = 3.0
_OVAL_FILL = 0.8
"""The share of its length times its width that a mark without straight sides fills at most."""


def size_outlines(
    outlines: Outlines, plane: PlaneMap, height_tolerance: float = 0.0, flags: Sequence[tuple[Flag, ...]] | None = None
) -> list[Defect]:
    """A defect for each mark, in order and not yet judged. `flags` are those that the caller already knows of."""
    seen, parts, outer = outlines.polygons, outlines.parts, outlines.parts.starts
    rings, pixels = seen.rings, as_points(outlines.polygons.points)
    seen_area, seen_perimeter = parts.sum(seen.areas), parts.sum(seen.perimeters)
    centres = _centroids(seen, outlines)
    steps = plane.steps(rings.spread(parts.spread(centres)), pixels)
    if not np.isfinite(steps).all():
        u, v = pixels[np.isnan(steps[:, 0]).argmax()]
        raise InspectorError(
            f"A mark at pixel ({u:.0f}, {v:.0f}) lies where the calibration cannot map the picture. Calibrate with a "
            "plate that covers that place, or leave it out of the region to inspect."
        )
    world = Polygons(as_complex(steps), rings)
    area, perimeter = np.abs(parts.sum(world.areas)), parts.sum(world.perimeters)
    positions = plane.to_world(centres) + _centroids(world, outlines)

    slices = rings.slices()
    jaws = [calipers(steps[slices[ring]]) for ring in outer.tolist()]
    extents = np.array([(jaw.length, jaw.width) for jaw in jaws])
    ends = np.array([(jaw.length_ends, jaw.width_ends) for jaw in jaws]) + rings.starts[outer, None, None]
    path = _path_lengths(extents[:, 0], area, perimeter, np.array([jaw.hull_area for jaw in jaws]))

    # Each of these is (marks, 2): for the length and for the width.
    first, second = ends[..., 0], ends[..., 1]
    chord = np.maximum(np.abs(world.points[first] - world.points[second]), 1e-12)
    span = chord / np.maximum(np.abs(seen.points[first] - seen.points[second]), 1e-12)
    span[:, 1] = np.where(chord[:, 1] < 2 * extents[:, 1], span[:, 1], area / np.maximum(seen_area, 1e-12) / span[:, 0])
    scale_error = (
        COVERAGE_FACTOR * plane.distance_error(pixels[first.ravel()], pixels[second.ravel()]).reshape(-1, 2) / chord
    )
    # Jaws on long straight sides rest on the highest of many noisy points.
    straight = np.clip((area / extents.prod(axis=1) - _OVAL_FILL) / 0.08, 0, 1)
    extents[:, 1] -= np.minimum(straight * span[:, 1] * (1.4 * outlines.point_noise + 0.04), extents[:, 1] / 2)
    edge = extent_error(outlines.strokes.blur, outlines.contrast_to_noise, 2 * outlines.strokes.half_width)
    tips = 0.25 * (outlines.corner_doubt[first] + outlines.corner_doubt[second])
    lifted = height_share(plane, height_tolerance)
    budgets = np.stack(
        [
            span * edge.noise[:, None],
            span * np.hypot(edge.blur[:, None], tips),
            extents * scale_error,
            extents * lifted,
            extents * plane.plate_tolerance,
        ],
        axis=-1,
    )
    errors = np.linalg.norm(budgets, axis=-1)
    shared = math.hypot(lifted, plane.plate_tolerance)
    area_errors = area * np.sqrt(
        (
            area_error(
                outlines.strokes.blur, outlines.contrast_to_noise, 2 * outlines.strokes.half_width, seen_perimeter
            )
            / seen_area
        )
        ** 2
        + scale_error.sum(axis=1) ** 2
        + (2 * shared) ** 2
    )
    path_errors = errors[:, 0] * path / extents[:, 0]

    low, high = -rings.max(-pixels)[outer], rings.max(pixels)[outer]
    boxes = np.clip(np.round([low + 0.05, high - 0.05]), 0, np.array(plane.image_size) - 1).astype(int)
    outside = _outside_calibration(plane, pixels, ends)
    return [
        Defect(
            pixels[slices[outer[index]]],
            tuple(centres[index].tolist()),
            tuple(boxes[:, index].ravel().tolist()),
            tuple(positions[index].tolist()),
            float(extents[index, 0]),
            float(extents[index, 1]),
            float(area[index]),
            float(path[index]),
            Uncertainty(
                float(errors[index, 0]), float(errors[index, 1]), float(area_errors[index]), float(path_errors[index])
            ),
            Budget(*budgets[index, 0].tolist()),
            (
                *(flags[index] if flags else ()),
                *_flag("outside_calibration", outside[index]),
                *_flag("thinner_than_blur", outlines.strokes.is_thin[index]),
            ),
        )
        for index in range(len(outer))
    ]


def _flag(flag: Flag, raised: bool) -> tuple[Flag, ...]:
    return (flag,) if raised else ()


def _centroids(polygons: Polygons, outlines: Outlines) -> Floats:
    return as_points(np.asarray(outlines.parts.sum(polygons.moments) / outlines.parts.sum(polygons.areas), complex))


def _path_lengths(length: Floats, area: Floats, perimeter: Floats, hull_area: Floats) -> Floats:
    """Tip to tip along the stroke of even thickness that has each mark's area and perimeter."""
    half_width = stroke_half_width(area, perimeter)
    path = perimeter / 2 - (math.pi - 2) * half_width
    is_curve = (area < _CURVED_SOLIDITY * hull_area) & (path > 2 * _SLENDER * half_width)
    return np.where(is_curve, np.maximum(path, length), length)


def _outside_calibration(plane: PlaneMap, pixels: Floats, ends: Image) -> Mask:
    """Whether any of the points that a mark's sizes rest on lies outside the calibrated area."""
    return np.asarray(~plane.is_valid(pixels[ends.ravel()]).reshape(len(ends), -1).all(axis=1))
