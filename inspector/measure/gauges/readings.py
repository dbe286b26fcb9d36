"""Each gauge's value, its uncertainty and its verdict."""

import cmath
import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.measure.gauges.curves import Circle, Curve, Line
from inspector.measure.gauges.features import Fitted, ToWorld, curve_pixels, drawn_curve, fit_feature
from inspector.measure.gauges.gauge import Feature, Gauge, GaugeKind
from inspector.measure.results import FLAG_TEXT, Flag, GaugeResult
from inspector.measure.uncertainty import COVERAGE_FACTOR, height_share
from inspector.measure.verdicts import judge_interval
from inspector.models.lens import as_points
from inspector.models.plane import PlaneMap
from inspector.units import format_size

_NUDGE = 1e-6
_UNCALIBRATED_SHARE = 0.01
"""By which a length beyond the calibrated area may be off, on top of what the calibration knows of."""


def read_gauges(
    image: Image,
    plane: PlaneMap,
    gauges: Sequence[Gauge],
    to_world: ToWorld,
    height_tolerance: float = 0.0,
    placing_error: float = 0.0,
) -> tuple[GaugeResult, ...]:
    """`placing_error` is the deviation of the places that `to_world` gives, against which positions are measured."""

    @cache
    def fit(feature: Feature) -> Fitted:
        return fit_feature(image, plane, feature, to_world)

    def read(gauge: Gauge) -> GaugeResult:
        try:
            return _result(gauge, [fit(feature) for feature in gauge.features], plane, height_tolerance, placing_error)
        except InspectorError as error:
            reason = f"{gauge.name} cannot be measured: its edge {error}."
        try:
            sought = tuple(curve_pixels(drawn_curve(feature, to_world), plane) for feature in gauge.features)
        except InspectorError:
            sought = ()
        return GaugeResult(gauge, gauge.unit(plane.unit), "error", reason=reason, edges=sought)

    return tuple(map(read, gauges))


def _result(
    gauge: Gauge, fits: list[Fitted], plane: PlaneMap, height_tolerance: float, placing_error: float
) -> GaugeResult:
    curves, unit = [fit.curve for fit in fits], gauge.unit(plane.unit)
    value = _value(gauge.kind, curves, fits[0].drawn)
    span = plane.to_image(as_points(np.array(_span(gauge.kind, curves, fits[0].drawn))))
    variance = _edge_variance(gauge.kind, fits, value)
    if gauge.kind == "angle":
        stated, variance = 0.0, variance + _angle_error(curves, plane) ** 2
    else:
        share = math.hypot(plane.plate_tolerance, height_share(plane, height_tolerance))
        stated = value * share
        variance += float(plane.distance_error(span[:1], span[1:])[0]) ** 2
    if gauge.kind == "position":
        # A radial error has two components, so 95 % of it takes 2.45 deviations.
        variance = (variance + placing_error**2) * (2.45 / COVERAGE_FACTOR) ** 2
    is_calibrated = all(fit.is_calibrated for fit in fits)
    if not is_calibrated:
        stated += _UNCALIBRATED_SHARE * (math.degrees(1) if gauge.kind == "angle" else value)
    uncertainty = math.hypot(COVERAGE_FACTOR * math.sqrt(variance), stated)
    if not math.isfinite(value + uncertainty):
        raise InspectorError("lies where the calibration cannot map the picture")

    verdict = judge_interval(value, uncertainty, gauge.lower, gauge.upper)
    limit = min(gauge.limits, key=lambda limit: abs(limit - value))
    raised: dict[Flag, bool] = {"outside_calibration": not is_calibrated, "saturated": any(f.is_clipped for f in fits)}
    flags = tuple(flag for flag, is_raised in raised.items() if is_raised)
    found = f"{gauge.name} is {format_size(value, uncertainty, unit)}" + "".join(f" ({FLAG_TEXT[f]})" for f in flags)
    reasons = {
        "fail": f"{found}, {'over' if value > limit else 'under'} the limit of {limit:g} {unit}.",
        "undecided": f"{found}, too near the limit of {limit:g} {unit} to decide.",
    }
    edges = tuple(curve_pixels(curve, plane) for curve in curves)
    return GaugeResult(gauge, unit, verdict, value, uncertainty, reasons.get(verdict, ""), edges, span, flags)


def _value(kind: GaugeKind, curves: Sequence[Curve], drawn: Curve) -> float:
    first, last = curves[0], curves[-1]
    if kind == "angle" and isinstance(first, Line) and isinstance(last, Line):
        return abs(math.degrees(cmath.phase(last.normal / first.normal)))
    start, end = _span(kind, curves, drawn)
    return abs(end - start)


def _span(kind: GaugeKind, curves: Sequence[Curve], drawn: Curve) -> tuple[complex, complex]:
    """The points that a length runs between. From a line, it runs square to the other feature's middle."""
    first, last = curves[0], curves[-1]
    if kind == "diameter" and isinstance(first, Circle):
        return first.middle - first.radius, first.middle + first.radius
    if kind == "position":
        return drawn.middle, first.middle
    if isinstance(first, Circle):
        first, last = last, first
    if kind == "angle" or isinstance(first, Circle):
        return first.middle, last.middle
    return last.middle - float(first.offsets(np.array([last.middle]))[0]) * first.normal, last.middle


def _edge_variance(kind: GaugeKind, fits: list[Fitted], value: float) -> float:
    """What the features' fits leave in the value, through its derivatives by their parameters."""
    variance = skew = 0.0
    for index, fit in enumerate(fits):
        nudge = _NUDGE * fit.curve.length
        slopes = np.zeros(len(fit.noise))
        for parameter, change in enumerate(nudge * np.eye(len(slopes))):
            curves = [other.curve.moved(change) if at == index else other.curve for at, other in enumerate(fits)]
            slopes[parameter] = (_value(kind, curves, fits[0].drawn) - value) / nudge
        together = slopes.sum() if isinstance(fit.curve, Line) else slopes[2]
        variance += float(slopes @ fit.noise @ slopes) + (together * fit.bias) ** 2
        skew += abs(together) * fit.skew
    return variance + skew**2


def _angle_error(curves: Sequence[Curve], plane: PlaneMap) -> float:
    """The calibration's deviation, in degrees: a shear changes an angle as it does the diagonals of a square."""
    middle = (curves[0].middle + curves[1].middle) / 2
    along = 1j * np.mean([curve.length for curve in curves]) / 2 * curves[0].spread(2)[1][0]
    diagonals = along * np.exp(0.25j * math.pi * np.array([1, 3]))
    starts, ends = (plane.to_image(as_points(middle + sign * diagonals)) for sign in (-1, 1))
    return math.degrees(float(np.linalg.norm(plane.distance_error(starts, ends))) / (2 * abs(along)))
