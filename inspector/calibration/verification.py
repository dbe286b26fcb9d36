"""Does a calibration still hold? Judged from the plate, shown again anywhere on the table."""

import math
from dataclasses import asdict, dataclass
from typing import Literal, TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.geometry.homography import apply_projection, fit_projection, homogeneous
from inspector.models.flat import Calibration, View
from inspector.models.plane import PlaneMap

Change: TypeAlias = Literal["camera", "distance", "tilt", "lens", "focus"]

_DEFAULT_TOLERANCES = (0.001, 0.003)
_FEWEST_POINTS = 9
_LEAST_LENS_CHANGE_PX = 0.08
_LEAST_SHIFT_PX = 1.0
_BLUR_RATIO = 1.4
_LEAST_BLUR_CHANGE_PX = 0.3
_MENDS: dict[Change, str] = {
    "camera": "This is another camera than the one that was calibrated.",
    "distance": "The camera's distance, zoom or focus has changed, or this plate has another pitch or thickness.",
    "tilt": "The camera has tilted, or the plate does not lie flat.",
    "lens": "The picture is bent differently: the lens has changed or the plate is warped.",
    "focus": "The sharpness differs, so the focus or the aperture has changed.",
}


@dataclass(frozen=True)
class Verification:
    changes: tuple[Change, ...]
    """Empty while the calibration holds."""
    size_error: float
    """The relative error of a length, with its sign, in the worst place and direction on the plate."""
    tolerance: float
    """How large `size_error` may be."""
    shift: float
    """How far, at least, the plate appears from where it lay during the calibration."""
    shift_px: float
    rms_px: float
    """The misfit that no move of the plate explains."""
    points: int
    blur_px: float | None
    unit: str

    @property
    def holds(self) -> bool:
        return not self.changes

    @property
    def headline(self) -> str:
        sizes = f"{max(100 * abs(self.size_error), 0.01):.2f} %"
        if self.holds:
            return f"The calibration holds: the plate measures within {sizes}."
        return f"Calibrate again: the plate measures up to {sizes} too {'large' if self.size_error > 0 else 'small'}."

    @property
    def findings(self) -> list[str]:
        findings = [_MENDS[change] for change in self.changes]
        if self.shift_px > _LEAST_SHIFT_PX:
            findings.append(
                f"The plate appears at least {self.shift:.3g} {self.unit} ({self.shift_px:.1f} px) from where it lay. "
                "If it lies in the same place, the camera has moved and positions are off by that much."
            )
        return findings

    def record(self) -> dict[str, object]:
        return {"holds": self.holds, **asdict(self), "message": " ".join([self.headline, *self.findings])}


@dataclass(frozen=True)
class _Misfit:
    stretches: Floats
    """(N, 2): the largest and smallest relative error of a length at each point."""
    rms_px: float


def verify_view(
    calibration: Calibration,
    view: View,
    *,
    height: float,
    tolerance: float | None = None,
    blur_px: float | None = None,
    camera_serial: str | None = None,
) -> Verification:
    """`view` shows a flat plate whose face is `height` above the table.

    Without a relative `tolerance`, sizes may be off by what the calibration's own uncertainty allows, 0.1 to 0.3 %,
    beyond what its own plate showed.
    """
    plane = calibration.plane(height)
    inside = plane.is_valid(view.pixels)
    plate, pixels = view.world[inside], view.pixels[inside]
    if len(plate) < _FEWEST_POINTS or np.linalg.matrix_rank(plate - plate[0], tol=1e-6 * np.ptp(plate)) < 2:
        raise InspectorError("Too little of the plate lies in the calibrated area. Move it there and try again.")
    now = _misfit(plane, plate, pixels)

    # The calibration's own plate shows how well any plate can be expected to fit.
    first = calibration.views[0]
    usual_stretch, usual_scale, usual_rms = 0.0, 0.0, calibration.rms_px
    face = calibration.plane(calibration.plate_thickness)
    on_face = face.is_valid(first.pixels) & (first.world[:, 2:] == 0).all(axis=1)
    if np.count_nonzero(on_face) >= _FEWEST_POINTS and calibration.method != "nominal":
        then = _misfit(face, first.world[on_face, :2], first.pixels[on_face])
        usual_stretch, usual_scale, usual_rms = float(np.abs(then.stretches).max()), then.stretches.mean(), then.rms_px
    margin = tolerance or float(np.clip(_expected_error(plane, pixels, usual_rms), *_DEFAULT_TOLERANCES))
    tolerance = tolerance or usual_stretch + margin

    worst = float(now.stretches.flat[np.abs(now.stretches).argmax()])
    changes: list[Change] = []
    if camera_serial and calibration.camera_serial and camera_serial != calibration.camera_serial:
        changes.append("camera")
    # A warped plate widens the tolerance, but must not hide a change of the overall scale.
    if not (abs(worst) <= tolerance and abs(now.stretches.mean()) <= abs(usual_scale) + margin):
        changes.append("distance" if abs(now.stretches.mean()) > (abs(worst) - usual_stretch) / 2 else "tilt")
    if now.rms_px > 2 * usual_rms + _LEAST_LENS_CHANGE_PX:
        changes.append("lens")
    if blur_px and calibration.blur_px:
        sharper, softer = sorted([blur_px, calibration.blur_px])
        if softer > max(_BLUR_RATIO * sharper, sharper + _LEAST_BLUR_CHANGE_PX):
            changes.append("focus")
    moved = _shift_px(first.pixels, view.pixels)
    middle = pixels.mean(axis=0, keepdims=True)
    shift = float(np.linalg.norm(plane.jacobian(middle)[0] @ moved))
    return Verification(
        tuple(changes), worst, tolerance, shift, math.hypot(*moved), now.rms_px, len(plate), blur_px, calibration.unit
    )


def _expected_error(plane: PlaneMap, pixels: Floats, noise_px: float) -> float:
    """Three deviations of the calibration's scale error and of this check's own noise."""
    of_calibration = np.nanmedian(plane.scale_error(pixels[:: max(1, len(pixels) // 500)]))
    of_check = 4 * noise_px / (pixels.std(axis=0).min() * math.sqrt(len(pixels)))
    return 3 * math.hypot(of_calibration, of_check)


def _misfit(plane: PlaneMap, plate: Floats, pixels: Floats) -> _Misfit:
    """While the calibration holds, the map from the true plate to the measured one is a rigid move."""
    measured = plane.to_world(pixels)
    kept = np.isfinite(measured[:, 0])
    for _ in range(3):
        homography = fit_projection(plate[kept], measured[kept])
        fitted = apply_projection(homography, plate)
        errors = np.hypot(*(plane.to_image(fitted) - pixels).T)
        kept = errors <= 4 * np.nanmedian(errors) + 1e-6
    depths = homogeneous(plate) @ homography[2]
    jacobians = (homography[:2, :2] - fitted[:, :, None] * homography[2, :2]) / depths[:, None, None]
    return _Misfit(np.linalg.svd(jacobians, compute_uv=False) - 1, math.sqrt(np.mean(errors[kept] ** 2)))


def _shift_px(before: Floats, after: Floats) -> Floats:
    """Of the whole plate where both views show it. Else of a point to its nearest, which sees only part of a pitch."""
    if len(before) == len(after):
        return np.asarray(after.mean(axis=0) - before.mean(axis=0))
    steps = after[:: max(1, len(after) // 50), None] - before
    nearest = steps[np.arange(len(steps)), np.linalg.norm(steps, axis=2).argmin(axis=1)]
    return np.asarray(np.median(nearest, axis=0))
