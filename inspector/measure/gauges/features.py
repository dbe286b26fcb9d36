"""From a feature as it was drawn to the line or circle that the picture shows there."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.imaging.sampling import middle_value
from inspector.imaging.sensor import sensor_range
from inspector.measure.gauges.curves import Circle, Curve, Line, consensus, fit_curve
from inspector.measure.gauges.edge_points import EdgePoints, Scanner
from inspector.measure.gauges.gauge import Feature, Step
from inspector.models.lens import Complex, as_complex, as_points
from inspector.models.plane import PlaneMap

ToWorld: TypeAlias = Callable[[Floats], Floats]
"""From the pixels in which features are given to the world."""

_FEWEST_POINTS, _MOST_POINTS = 8, 600
_LEAST_SHARE = 0.7
"""Of a feature's length, along which the edge must be found."""
_ROUGHEST_PX = 1.0
_NARROWEST_WINDOW = 1.3
_OWN_ERROR_PX = 0.001
"""The deviation that interpolation and the correction for curvature leave in a whole edge."""
_CLIPPING_SHIFT = 1.0
"""The deviation that saturation leaves in an edge's place, in blur sigmas."""
_WIDER, _STRETCHES, _SKEW_SHARE = 1.5, 8, 1.8
"""A slope beside an edge moves it two to five times as far as the wider window shows."""
_SIGNS: dict[Step, int] = {"brighter": 1, "darker": -1, "any": 0}


@dataclass(frozen=True)
class Fitted:
    curve: Curve
    drawn: Curve
    noise: Floats
    """The covariance of the curve's parameters."""
    bias: float
    """The deviation of an error that all its points share, along their normals."""
    skew: float
    """The same for saturation and shadows, which may move all of a part's edges alike."""
    is_clipped: bool
    step: Step
    is_calibrated: bool


def drawn_curve(feature: Feature, to_world: ToWorld) -> Curve:
    start, end = as_complex(to_world(np.array([feature.start, feature.end], float))).tolist()
    if not abs(end - start) > 0:
        raise InspectorError("lies where the calibration cannot map the picture")
    return Line(start, end) if feature.shape == "line" else Circle(start, abs(end - start))


def curve_pixels(curve: Curve, plane: PlaneMap) -> Floats:
    points = curve.spread(12 if isinstance(curve, Line) else 64)[0]
    return plane.to_image(as_points(points if isinstance(curve, Line) else np.append(points, points[0])))


def fit_feature(image: Image, plane: PlaneMap, feature: Feature, to_world: ToWorld) -> Fitted:
    """The message of an `InspectorError` from here goes on from the feature's name."""
    drawn, sensor = drawn_curve(feature, to_world), sensor_range(image)
    slopes = plane.jacobian(plane.to_image(np.array([[drawn.middle.real, drawn.middle.imag]])))[0]
    pixel = math.sqrt(abs(slopes[0, 0] * slopes[1, 1] - slopes[0, 1] * slopes[1, 0]))
    if not pixel > 0:
        raise InspectorError("lies where the calibration cannot map the picture")
    count = min(max(round(drawn.length / pixel), _FEWEST_POINTS), _MOST_POINTS)

    def scan(curve: Curve, reach: float) -> tuple[Scanner, Complex, Complex]:
        points, normals = curve.spread(count)
        starts, ends = as_complex(plane.to_image(as_points(np.append(points, points + pixel * normals)))).reshape(2, -1)
        return Scanner(image, sensor, starts, ends - starts, reach), points, pixel * normals

    reach = min(feature.reach_px, 0.8 * drawn.radius / pixel) if isinstance(drawn, Circle) else feature.reach_px
    scanner, points, steps = scan(drawn, reach + 3)
    if not scanner.in_view.all():
        raise InspectorError("is not wholly in view")
    sign = _SIGNS[feature.step] or scanner.strongest_sign()
    offsets, found = scanner.rough(sign, reach + 0.5)
    _require_edge(np.count_nonzero(found), count)
    curve = consensus(drawn, (points + offsets * steps)[found], pixel)

    # The window is widened to the edge's blur, if that is broad.
    width = _NARROWEST_WINDOW
    for _ in range(3):
        scanner, points, steps = scan(curve, 4 * width + 1)
        edge = scanner.exact(sign, width)
        if edge.blur < 1.2 * width:
            break
        width = edge.blur
    _require_edge(np.count_nonzero(edge.found), count)
    points = (points + edge.offsets * steps)[edge.found]
    curve, noise, kept = fit_curve(curve, points, pixel, 0.2 * pixel)
    _require_edge(np.count_nonzero(np.abs(curve.offsets(points[kept])) < _ROUGHEST_PX * pixel * width), count)

    # An edge sharper than a pixel cannot be interpolated well. That evens out unless it runs along a row or column.
    in_step = float(np.abs(np.exp(1j * math.tau * plane.to_image(as_points(points))).mean(axis=0)).max())
    aliasing = 0.02 * in_step * math.exp(-((edge.blur / 0.55) ** 4)) * pixel
    bias, noise = math.hypot(_OWN_ERROR_PX * pixel, aliasing), noise + np.eye(len(noise)) * (aliasing / 2) ** 2
    skew = _CLIPPING_SHIFT * max(edge.blur, 1) if edge.is_clipped else _skew(edge, scanner.exact(sign, _WIDER * width))
    if isinstance(curve, Circle):
        # Blur draws a curved edge toward its centre.
        shrinkage = (edge.blur**2 + 1 / 6) * pixel**2 / (2 * curve.radius)
        curve, bias = curve.moved(np.array([0, 0, shrinkage])), math.hypot(bias, 0.1 * shrinkage)
    is_calibrated = bool(plane.valid_area is None or plane.is_valid(curve_pixels(curve, plane)).all())
    return Fitted(
        curve, drawn, noise, bias, skew * pixel, edge.is_clipped, "brighter" if sign > 0 else "darker", is_calibrated
    )


def _skew(narrow: EdgePoints, wide: EdgePoints) -> float:
    """A symmetric edge lies at one place under any window. What a wider one changes, beyond chance, is its error."""
    moves = (wide.offsets - narrow.offsets)[narrow.found]
    stretches = np.array([middle_value(stretch) for stretch in np.array_split(moves, min(_STRETCHES, len(moves)))])
    chance = 2 * float(stretches.std(ddof=1)) / math.sqrt(len(stretches))
    return _SKEW_SHARE * math.sqrt(max(float(stretches.mean()) ** 2 - chance**2, 0.0))


def _require_edge(found: int | np.intp, count: int) -> None:
    if found < _LEAST_SHARE * count:
        raise InspectorError("was not found")
