"""A calibration as pictures: its valid area, axes, residuals, uncertainty and distortion."""

from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.calibration.assessment import Assessment, assess
from inspector.gui import theme
from inspector.gui.view.marks import Arrows, Label, Mark, Outline, Points, Tint
from inspector.measure.uncertainty import uncertainty_map
from inspector.models.flat import Calibration
from inspector.models.plane import PlaneMap
from inspector.units import supported_decimals

_RESIDUAL_COLOUR = "#ff7a1a"  # It shows on ink and on paper.
_MOST_ARROWS = 1200
_ARROW_SHARE_OF_WIDTH = 0.015
_AXIS_SHARE_OF_WIDTH = 0.1
_DISTORTION_SAMPLES = 28
_MAP_OPACITY = 130
_LABEL_PLACES = (0.1, 0.5, 0.9)
_TYPICAL_MARK_PX = 100


@dataclass(frozen=True, eq=False)
class Overlay:
    marks: list[Mark]
    legend: str


@dataclass(frozen=True, eq=False)
class Review:
    assessment: Assessment
    area: list[Mark]
    residuals: Overlay
    uncertainty: Overlay
    distortion: Floats
    """(N, 2): the distance from the lens's centre, and how far outwards the lens moves a point there, in pixels."""


def review_calibration(calibration: Calibration, height_tolerance: float) -> Review:
    plane = calibration.plane(calibration.plate_thickness)
    steps = (np.indices((_DISTORTION_SAMPLES, _DISTORTION_SAMPLES))[::-1].reshape(2, -1).T + 0.5) / _DISTORTION_SAMPLES
    grid = steps * calibration.image_size - 0.5
    area: list[Mark] = [Outline(calibration.valid_area, theme.GOOD, fill=0.14), *_axes(plane)]
    distortion = _distortion(calibration, grid[plane.is_valid(grid)])
    pixel_size = np.linalg.norm(plane.jacobian(calibration.valid_area.mean(axis=0, keepdims=True))[0], 2)
    uncertainty = _uncertainty(plane, 10.0 ** round(np.log10(_TYPICAL_MARK_PX * pixel_size)), height_tolerance)
    return Review(assess(calibration), area, _residuals(calibration), uncertainty, distortion)


def _axes(plane: PlaneMap) -> list[Mark]:
    origin = plane.to_image(np.zeros((1, 2)))
    if not np.isfinite(origin).all():
        return []
    length = _AXIS_SHARE_OF_WIDTH * plane.image_size[0] * np.linalg.norm(plane.jacobian(origin)[0], 2)
    tips = plane.to_image(length * np.eye(2))
    names = [Label(tip, name, theme.ACCENT) for tip, name in zip(tips, "xy", strict=True)]
    return [Arrows(origin.repeat(2, axis=0), tips, theme.ACCENT, 2.5), *names]


def _residuals(calibration: Calibration) -> Overlay:
    pixels, residuals, kept = (
        np.concatenate([getattr(view, part) for view in calibration.views]) for part in ("pixels", "residuals", "kept")
    )
    wanted = _ARROW_SHARE_OF_WIDTH * calibration.image_size[0] / max(calibration.rms_px, 0.005)
    times = max(1.0, float(f"{wanted:.1g}"))
    shown = np.flatnonzero(kept)[:: len(pixels) // _MOST_ARROWS + 1]
    marks: list[Mark] = [
        Arrows(pixels[shown], pixels[shown] + times * residuals[shown], _RESIDUAL_COLOUR),
        Points(pixels[~kept], theme.BAD),
    ]
    legend = f"Arrows show each point's miss, {times:,.0f} times enlarged. They should point every which way."
    return Overlay(marks, legend + ("" if kept.all() else " Red points were left out."))


def _uncertainty(plane: PlaneMap, length: float, height_tolerance: float) -> Overlay:
    errors = uncertainty_map(plane, length, height_tolerance if plane.scale_per_height is not None else 0.0)
    known = np.isfinite(errors)
    least = np.nanmin(errors)
    # Yellow lies at least three times above the best, so that an even map looks even.
    span = np.log(max(float(np.nanquantile(errors, 0.95) / least), 3.0))
    levels = np.clip(255 * np.log(np.where(known, errors, least) / least) / span, 0, 255).astype(np.uint8)
    rgba = np.dstack([cv2.applyColorMap(levels, cv2.COLORMAP_VIRIDIS)[..., ::-1], known * np.uint8(_MAP_OPACITY)])
    marks: list[Mark] = [Tint(rgba, plane.image_size)]
    for across, down in product(_LABEL_PLACES, repeat=2):
        error = errors[int(down * errors.shape[0]), int(across * errors.shape[1])]
        if np.isfinite(error):
            words = f"± {error:.{supported_decimals(error)}f} {plane.unit}"
            marks.append(Label(np.multiply((across, down), plane.image_size), words, offset=(-44, 10)))
    legend = f"The 95 % uncertainty of a sharp mark {length:g} {plane.unit} long. Purple is least, yellow most."
    return Overlay(marks, legend if plane.plate_tolerance else f"{legend} The plate's own error is left out.")


def _distortion(calibration: Calibration, pixels: Floats) -> Floats:
    lens = calibration.lens
    radius = np.hypot(*(pixels - lens.centre).T)
    return np.column_stack([radius, radius - np.hypot(*(lens.to_ideal(pixels) * lens.scale).T)])
