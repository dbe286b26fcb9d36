"""From a click or a drag on a picture to a gauge's feature, and from features to a gauge."""

import cmath
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.errors import InspectorError
from inspector.imaging.pixels import to_grey
from inspector.imaging.sampling import pixel_noise
from inspector.imaging.sensor import sensor_range
from inspector.measure.gauges.curves import Circle, Curve, Line, fit_curve
from inspector.measure.gauges.features import fit_feature
from inspector.measure.gauges.gauge import FEATURES_OF, Feature, Gauge, GaugeKind, Shape
from inspector.measure.gauges.readings import read_gauges
from inspector.measure.results import GaugeResult
from inspector.models.lens import Complex, as_complex, as_points
from inspector.models.plane import PlaneMap
from inspector.parts.edges import EdgePicture

_ALIGNED = math.cos(math.radians(20))
_NEAR_PX, _GAP_PX, _CORNER_PX, _SHORTEST_PX = 1.0, 6.0, 4.0, 8.0
_CIRCLE_TRIALS, _SECTORS, _LEAST_COVERED = 60, 16, 0.8
_MOST_POINTS = 20_000
_PARALLEL_DEGREES = 5.0
_SHAPE_WORDS: dict[Shape, str] = {"line": "straight edge", "circle": "whole circle"}
_DRAG_WORDS: dict[Shape, str] = {"line": "drag along it", "circle": "drag from its centre to its rim"}


def clicked_feature(image: Image, plane: PlaneMap, kind: GaugeKind, pixel: complex, reach_px: float) -> Feature:
    """The whole circle, or the straight stretch of edge, that passes within `reach_px` of `pixel`."""
    shapes = FEATURES_OF[kind].shapes
    if (edge := _edge_through(image, plane, pixel, reach_px)) is not None:
        circle = _circle(*edge)
        if circle and "circle" in shapes:
            return _settled(image, plane, _feature(circle, plane))
        if not circle and "line" in shapes and (line := _line(*edge)):
            return _settled(image, plane, _feature(line, plane))
    wanted = " or ".join(_SHAPE_WORDS[shape] for shape in shapes)
    raise InspectorError(f"No {wanted} is there. Click on one, or {_DRAG_WORDS[shapes[0]]}.")


def dragged_feature(image: Image, plane: PlaneMap, kind: GaugeKind, start: Floats, end: Floats) -> Feature:
    """A line along the drag, or where the gauge takes none, a circle about its start."""
    return _settled(image, plane, Feature(FEATURES_OF[kind].shapes[0], (start[0], start[1]), (end[0], end[1])))


def new_gauge(
    image: Image, plane: PlaneMap, kind: GaugeKind, features: Sequence[Feature], taken: Collection[str]
) -> GaugeResult:
    """A gauge without limits, named unlike those `taken`, with its reading in this picture."""
    if kind == "angle":
        features = _from_their_corner(features, plane)
    name = next(name for number in count(1) if (name := f"{kind.capitalize()} {number}") not in taken)
    (result,) = read_gauges(image, plane, [Gauge(name, kind, tuple(features))], plane.to_world)
    if result.value is None:
        raise InspectorError(result.reason)
    if kind == "distance" and result.span is not None and math.dist(*result.span) < 1:
        raise InspectorError("These two lie in the same place. Choose another for the second.")
    return result


def _settled(image: Image, plane: PlaneMap, feature: Feature) -> Feature:
    """Laid exactly on its edge, and told which side is the brighter, so that it cannot take a neighbour for it."""
    try:
        fitted = fit_feature(image, plane, feature, plane.to_world)
    except InspectorError as error:
        raise InspectorError(f"The {_SHAPE_WORDS[feature.shape]} {error}. Choose a sharp, clean edge.") from None
    return replace(_feature(fitted.curve, plane), step=fitted.step)


def _feature(curve: Curve, plane: PlaneMap) -> Feature:
    ends = (curve.start, curve.end) if isinstance(curve, Line) else (curve.middle, curve.middle + curve.radius)
    start, end = plane.to_image(as_points(np.array(ends))).round(4).tolist()
    return Feature("line" if isinstance(curve, Line) else "circle", tuple(start), tuple(end))


def _from_their_corner(lines: Sequence[Feature], plane: PlaneMap) -> list[Feature]:
    """Each runs away from where they meet, so that the angle is the one a drawing gives. Parallel ones run alike."""
    first, second = (Line(*as_complex(plane.to_world(np.array([one.start, one.end]))).tolist()) for one in lines)
    turn = second.normal / first.normal
    if abs(math.sin(cmath.phase(turn))) < math.sin(math.radians(_PARALLEL_DEGREES)):
        backward = [False, turn.real < 0]
    else:
        gaps = (
            np.abs(other.offsets(np.array([own.start, own.end]))) for own, other in ((first, second), (second, first))
        )
        backward = [bool(at_start > at_end) for at_start, at_end in gaps]
    return [line.reversed() if back else line for line, back in zip(lines, backward, strict=True)]


def _edge_through(
    image: Image, plane: PlaneMap, pixel: complex, reach_px: float
) -> tuple[Complex, Complex, float] | None:
    """World points and normals of the edges joined to the one at `pixel`, the nearest first; and a pixel's size."""
    grey = to_grey(image)
    picture = EdgePicture.of(grey)
    u, v, reach = round(pixel.real), round(pixel.imag), math.ceil(reach_px) + 2
    around = EdgePicture(picture.levels[max(0, v - reach) : v + reach + 1, max(0, u - reach) : u + reach + 1])
    strongest = float(cv2.magnitude(*around.gradient()).max())
    edges = picture.edges(max(0.4 * strongest, pixel_noise(grey.astype(np.float32)), sensor_range(grey).step))
    edges = edges[np.argsort(np.abs(edges.points - pixel))[:_MOST_POINTS]]
    points, ahead = (as_complex(plane.to_world(as_points(edges.points + step))) for step in (0, 1j * edges.normals))
    if not (len(edges) and abs(edges.points[0] - pixel) <= reach_px and np.isfinite(points[0] + ahead[0])):
        return None
    columns, rows = np.clip(as_points(edges.points).round().astype(int), 0, np.subtract(grey.shape[::-1], 1)).T
    drawn = np.zeros(grey.shape, np.uint8)
    drawn[rows, columns] = 1
    chains = cv2.connectedComponents(cv2.dilate(drawn, np.ones((5, 5), np.uint8)))[1][rows, columns]
    joined = (chains == chains[0]) & np.isfinite(points + ahead)
    tangents = (ahead - points)[joined]
    return points[joined], -1j * tangents / np.abs(tangents), float(np.abs(tangents).mean())


def _circle(points: Complex, normals: Complex, pixel: float) -> Circle | None:
    """Circles are tried through the clicked point and two others."""

    def on(circle: Circle) -> Mask:
        facing = np.abs((normals.conj() * np.exp(1j * np.angle(points - circle.middle))).real)
        return np.asarray((np.abs(circle.offsets(points)) < _NEAR_PX * pixel) & (facing > _ALIGNED))

    # Near points are tried as often as far ones, as a small hole may hang on to a long outline.
    others = len(points) ** np.random.default_rng(0).uniform(0.3, 1, (2, _CIRCLE_TRIALS))
    first, second = points[others.astype(int) % len(points)] - points[0]
    twice_area = (first.conj() * second).imag
    spread = np.abs(twice_area) > pixel**2
    arms = 1j * (first * np.abs(second) ** 2 - second * np.abs(first) ** 2)[spread] / (2 * twice_area[spread])
    best = max((Circle(points[0] + arm, abs(arm)) for arm in arms), key=lambda one: on(one).sum(), default=None)
    for _ in range(2):
        if best is None or on(best).sum() < _SECTORS or best.radius < 2.5 * pixel:
            return None
        fitted = fit_curve(best, points[on(best)], pixel, pixel)[0]
        best = fitted if isinstance(fitted, Circle) else None
    if best is None:
        return None
    sectors = np.unique(np.angle(points[on(best)] - best.middle) * _SECTORS // math.tau)
    return best if len(sectors) >= _LEAST_COVERED * _SECTORS else None


def _line(points: Complex, normals: Complex, pixel: float) -> Line | None:
    """It grows from the clicked point up to a gap or a bend, and stays clear of the corners."""
    normal, middle = complex(normals[:5].mean()), complex(points[0])
    for half_length in 6.0 * 2 ** np.arange(11):
        normal /= abs(normal)
        own = (points - middle) / (normal * pixel)
        near = (np.abs(own.real) < _NEAR_PX) & ((normals / normal).real > _ALIGNED) & (np.abs(own.imag) < half_length)
        order = np.flatnonzero(near)[np.argsort(own.imag[near])]
        if len(order) < 4:
            return None
        stretches = np.cumsum(np.diff(own.imag[order], prepend=-np.inf) > _GAP_PX)
        stretch = points[order[stretches == stretches[order.argmin()]]]
        middle = complex(stretch.mean())
        across = 1j * cmath.rect(1, cmath.phase(np.square(stretch - middle).sum()) / 2)
        normal = across if (across / normal).real > 0 else -across
    along = ((stretch - middle) / normal).imag
    start, end = float(along.min()) + _CORNER_PX * pixel, float(along.max()) - _CORNER_PX * pixel
    return (
        Line(middle + 1j * normal * start, middle + 1j * normal * end) if end - start >= _SHORTEST_PX * pixel else None
    )
