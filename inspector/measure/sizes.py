"""From outlines in pixels to sizes in the world. Only the outlines' points are mapped, never the frame."""

import math
from collections.abc import Sequence

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.defects.outlines import Outlines
from inspector.defects.strokes import stroke_half_width
from inspector.geometry.polygons import Polygons, calipers
from inspector.measure.results import Budget, Defect, Flag, Uncertainty
from inspector.measure.uncertainty import COVERAGE_FACTOR, EdgeError, extent_error, height_share
from inspector.models.lens import Complex, as_complex, as_points
from inspector.models.plane import PlaneMap

_CURVED_SOLIDITY = 0.85
"""A mark that fills less of its convex hull than this, and is slender, is a curve whose path can be followed."""
_SLENDER = 3.0
_OVAL_FILL, _STRAIGHT_FILL = 0.8, 0.88
"""Shares of its box: the most that an oval fills, and the least that a stroke with straight sides does."""
_CLIPPING_SHIFT = 1.5
"""How far saturation may move an edge, in blur sigmas."""


def size_outlines(
    outlines: Outlines, plane: PlaneMap, height_tolerance: float, flags: Sequence[tuple[Flag, ...]], clipped: Mask
) -> list[Defect]:
    """A defect for each mark, in order and not yet judged.

    `flags` are those that the caller already knows of, and `clipped` says which marks have a saturated side.
    """
    seen, parts, outer = outlines.polygons, outlines.parts, outlines.parts.starts
    pixels = as_points(seen.points)
    world, positions, unmapped = _mapped(outlines, plane)
    area, perimeter = np.abs(parts.sum(world.areas)), parts.sum(world.perimeters)
    pixel_area = area / np.abs(parts.sum(seen.areas))
    jaws = calipers(world)
    extents, contacts = jaws.extents[outer], jaws.contacts[outer]
    hull_areas, box_areas = jaws.hull_areas[outer], jaws.box_areas[outer]

    span = _spans(seen, world, contacts, pixel_area)
    # Jaws on long straight sides rest on the highest of many noisy points.
    straight = np.interp(area / box_areas, (_OVAL_FILL, _STRAIGHT_FILL), (0, 1))
    extents[:, 1] -= np.minimum(straight * span[:, 1] * outlines.bulge, extents[:, 1] / 2)
    # On a round mark, the jaws find the longest and the shortest of many noisy diameters.
    gap = (extents[:, 0] - extents[:, 1]) / 2
    true_gap = np.sqrt(np.maximum(gap**2 - np.square(span[:, 1] * outlines.ripple), gap**2 / 16))
    extents -= np.outer(gap - true_gap, (1, -1))
    is_bent = (area < _CURVED_SOLIDITY * hull_areas) & (extents[:, 1] > 2.5 * span[:, 1] * outlines.strokes.half_width)
    path = _path_lengths(extents[:, 0], area, perimeter, is_bent)

    edge = _edge_errors(outlines, clipped)
    tips = outlines.corner_doubt[contacts].sum(axis=2)
    scale = np.where(unmapped[:, None], 1.0, _scale_errors(plane, pixels, world, contacts))
    lifted = height_share(plane, height_tolerance)
    # However thin a long stroke truly is, its ends stay about where they are seen.
    lengthwise = np.where(outlines.strokes.is_thin & ~clipped, 0.4 + 0.6 * outlines.strokes.roundness, 1)
    blurred = np.hypot(np.column_stack([edge.blur * lengthwise, edge.blur]), tips)
    sources = [span * edge.noise[:, None] * (1, 0.8), span * blurred]
    budgets = np.stack([*sources, *(extents * share for share in (scale, lifted, plane.plate_tolerance))], axis=-1)
    errors = np.linalg.norm(budgets, axis=-1)
    area_scale = np.hypot(scale.sum(axis=1), 2 * math.hypot(lifted, plane.plate_tolerance))
    area_errors = np.hypot(pixel_area * _area_errors(outlines, edge), area * area_scale)
    path_errors = np.hypot(errors[:, 0] * path / extents[:, 0], 0.02 * (path - extents[:, 0]))

    outside = np.asarray(~plane.encloses(pixels[contacts.ravel()]).reshape(len(outer), -1).all(axis=1))
    own_flags: dict[Flag, Mask] = {
        "outside_calibration": outside | unmapped,
        "thinner_than_blur": outlines.strokes.is_thin,
    }
    slices, boxes = seen.rings.slices(), _boxes(seen, plane)[outer].tolist()
    centres, places = (as_points(values).tolist() for values in (_centroids(seen, outlines), positions))
    sizes = np.column_stack([extents, area, path]).tolist()
    intervals = np.column_stack([errors, area_errors, path_errors]).tolist()
    return [
        Defect(
            pixels[slices[ring]].copy(),
            tuple(centres[mark]),
            tuple(boxes[mark]),
            tuple(places[mark]),
            **dict(zip(Uncertainty._fields, sizes[mark], strict=True)),
            uncertainty=Uncertainty(*intervals[mark]),
            budget=Budget(*budgets[mark, 0].tolist()),
            flags=(*flags[mark], *(flag for flag, raised in own_flags.items() if raised[mark])),
        )
        for mark, ring in enumerate(outer.tolist())
    ]


def _mapped(outlines: Outlines, plane: PlaneMap) -> tuple[Polygons, Complex, Mask]:
    """Each outline in the world, measured from its centroid; those centroids; and which marks could not be mapped."""
    rings, parts, pixels = outlines.polygons.rings, outlines.parts, as_points(outlines.polygons.points)
    # The incremental model is exact over any distance, so one anchor serves the frame.
    anchor = np.array([plane.image_size]) / 2 if plane.valid_area is None else plane.valid_area.mean(axis=0)[None]
    steps = as_complex(plane.steps(anchor, pixels))
    unmapped = parts.max(rings.max(np.isnan(steps)))
    if unmapped.any():
        # Far outside the plate a lens model may fold over. The anchor's scale still gives a rough size.
        rough = as_complex((pixels - anchor) @ plane.jacobian(anchor)[0].T)
        steps = np.where(rings.spread(parts.spread(unmapped)), rough, steps)
    centroids = _centroids(Polygons(steps, rings), outlines)
    world = Polygons(steps - rings.spread(parts.spread(centroids)), rings)
    return world, centroids + as_complex(plane.to_world(anchor)), unmapped


def _centroids(polygons: Polygons, outlines: Outlines) -> Complex:
    return np.asarray(outlines.parts.sum(polygons.moments) / outlines.parts.sum(polygons.areas), complex)


def _boxes(seen: Polygons, plane: PlaneMap) -> Ints:
    """A pixel counts once the outline is 0.3 into it, so that a sharp corner's overshoot adds none."""
    sides = [sign * (seen.rings.max(sign * axis) - 0.3) for sign in (-1, 1) for axis in as_points(seen.points).T]
    return np.asarray(np.clip(np.round(sides).T, 0, np.tile(plane.image_size, 2) - 1), int)


def _spans(seen: Polygons, world: Polygons, contacts: Ints, pixel_area: Floats) -> Floats:
    """(marks, 2): what one pixel spans along each mark's length, and across it."""
    first, second = contacts[:, 0].T
    along = np.abs(world.points[first] - world.points[second]) / np.abs(seen.points[first] - seen.points[second])
    return np.column_stack([along, pixel_area / along])


def _path_lengths(length: Floats, area: Floats, perimeter: Floats, is_bent: Mask) -> Floats:
    """Tip to tip along the stroke of even thickness that has each mark's area and perimeter."""
    half_width = stroke_half_width(area, perimeter)
    path = perimeter / 2 - (math.pi - 2) * half_width
    is_curve = is_bent & (path > 2 * _SLENDER * half_width)
    return np.where(is_curve, np.maximum(path, length), length)


def _edge_errors(outlines: Outlines, clipped: Mask) -> EdgeError:
    strokes = outlines.strokes
    edge = extent_error(strokes.blur, outlines.contrast_to_noise, 2 * strokes.half_width)
    return EdgeError(
        edge.noise,
        np.hypot(edge.blur, 2 * (outlines.edge_doubt + _CLIPPING_SHIFT * np.maximum(strokes.blur, 1) * clipped)),
    )


def _area_errors(outlines: Outlines, edge: EdgeError) -> Floats:
    """In square pixels. Noise averages out along an outline; what is unknown of the blur does not."""
    perimeter = outlines.parts.sum(outlines.polygons.perimeters)
    stretches = np.maximum(perimeter / (5 * np.maximum(outlines.strokes.blur, 1)), 1)
    return np.asarray(perimeter / 2 * np.hypot(edge.noise / np.sqrt(stretches), 0.6 * edge.blur))


def _scale_errors(plane: PlaneMap, pixels: Floats, world: Polygons, contacts: Ints) -> Floats:
    """(marks, 2): the calibration's relative error between the points that each pair of jaws touches."""
    first, second = contacts.reshape(-1, 2).T
    distance = np.maximum(np.abs(world.points[first] - world.points[second]), 1e-300)
    return np.asarray(COVERAGE_FACTOR * plane.distance_error(pixels[first], pixels[second]) / distance).reshape(-1, 2)
