"""A calibration's quality in a technician's words."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.models.flat import Calibration
from inspector.models.plane import PlaneMap
from inspector.units import supported_decimals

Grade: TypeAlias = Literal["good", "fair", "poor"]

_GRADES: tuple[Grade, ...] = ("good", "fair", "poor")
_COVERAGE_FACTOR = 1.96
_FAIR_RMS_PX, _POOR_RMS_PX = 0.5, 1.5
_FAIR_SCALE_ERROR, _POOR_SCALE_ERROR = 0.005, 0.02
_LITTLE_COVERAGE = 0.25
_FEW_POINTS = 30
_MANY_OUTLIERS = 0.05
_UNSURE_FOCAL = 0.05
_ODD_VIEW_RATIO = 3.0
_SQUARE_ON_STRETCH = 0.004  # A tilt of five degrees.


@dataclass(frozen=True)
class Assessment:
    grade: Grade
    headline: str
    advice: tuple[str, ...]
    """Each warning with its mend, the gravest first; the calibration's own warnings are among them."""
    details: tuple[tuple[str, str], ...]
    """Names and values for an engineer."""
    coverage: float
    """The share of the frame inside the valid area."""
    scale_error: float
    """The relative 95 % error of a short length, which nine tenths of the valid area stay within."""


def assess(calibration: Calibration) -> Assessment:
    plane = calibration.plane(calibration.plate_thickness)
    samples = _samples(calibration, plane)
    scale_error = _COVERAGE_FACTOR * float(np.nanquantile(plane.scale_error(samples), 0.9))
    pixel_size = math.sqrt(np.nanmedian(np.abs(np.linalg.det(plane.jacobian(samples)))))
    coverage = cv2.contourArea(calibration.valid_area.astype(np.float32)) / math.prod(calibration.image_size)

    findings = [*_fit_findings(calibration, scale_error, coverage), *_height_findings(calibration, plane, samples)]
    findings.sort(key=lambda finding: -_GRADES.index(finding[0]))
    grade = findings[0][0] if findings else "good"
    # A round length of about a hundred pixels, the size of a typical defect.
    length = 10.0 ** round(math.log10(100 * pixel_size))
    error, unit = length * math.hypot(scale_error, calibration.plate_tolerance), calibration.unit
    decimals = supported_decimals(error)
    headline = (
        f"{grade.capitalize()}: inside the green area, the calibration adds about "
        f"{max(error, 10.0**-decimals):.{decimals}f} {unit} of error to a size of {length:g} {unit}"
    )
    if not calibration.plate_tolerance:
        headline += ", not counting the plate's own"
    advice = (*(text for _, text in findings), *calibration.warnings)
    return Assessment(grade, headline, advice, _details(calibration, pixel_size, coverage), coverage, scale_error)


def _samples(calibration: Calibration, plane: PlaneMap) -> Floats:
    area = calibration.valid_area
    grid = np.stack(np.meshgrid(*np.linspace(area.min(axis=0), area.max(axis=0), 17)[1:-1].T), axis=-1).reshape(-1, 2)
    first = calibration.views[0]
    return np.vstack([grid[plane.is_valid(grid)], first.pixels[first.kept].mean(axis=0)])


def _fit_findings(calibration: Calibration, scale_error: float, coverage: float) -> list[tuple[Grade, str]]:
    findings: list[tuple[Grade, str]] = []
    rms, points, outliers = calibration.rms_px, calibration.points, calibration.outliers
    if rms > _FAIR_RMS_PX:
        text = (
            f"The points miss the model by {rms:.2f} px. Check that the plate is flat, sharp and still, and leave the "
            "distortion on auto."
        )
        findings.append(("poor" if rms > _POOR_RMS_PX else "fair", text))
    if not scale_error <= _FAIR_SCALE_ERROR:
        text = f"The scale is known only to {scale_error:.1%}. Use a plate with more points, which fills the picture."
        findings.append(("fair" if scale_error <= _POOR_SCALE_ERROR else "poor", text))
    if coverage < _LITTLE_COVERAGE:
        text = f"The plate covered only {coverage:.0%} of the picture. Use a larger plate, or add views near the edges."
        findings.append(("fair", text))
    if points < _FEW_POINTS:
        findings.append(("fair", f"Only {points} points were used. Use a plate that shows {_FEW_POINTS} or more."))
    if outliers > _MANY_OUTLIERS * (points + outliers):
        text = (
            f"{outliers} of {points + outliers} points did not fit and were left out. Clean the plate and avoid glare."
        )
        findings.append(("fair", text))
    typical = float(np.median([view.rms_px for view in calibration.views]))
    for number, view in enumerate(calibration.views, start=1):
        if view.rms_px > max(_ODD_VIEW_RATIO * typical, _FAIR_RMS_PX):
            text = (
                f"{view.name or f'View {number}'} fits much worse than the other views. Take it again, holding still."
            )
            findings.append(("poor" if number == 1 else "fair", text))
    return findings


def _height_findings(calibration: Calibration, plane: PlaneMap, samples: Floats) -> list[tuple[Grade, str]]:
    if not calibration.heights_known:
        text = (
            "The focal length is unknown, so only surfaces level with the plate's face can be measured. For other "
            "heights, type the camera distance, say that the lens is telecentric, or add views of a tilted plate."
        )
    elif calibration.camera_distance is None and (calibration.focal_error or 0) > _UNSURE_FOCAL:
        text = (
            "The camera's distance is only roughly known, so sizes above the plate have wider intervals. "
            "Type the camera distance, or add views of a tilted plate."
        )
    elif (
        calibration.telecentric and not calibration.matrix[:, 2].any() and _stretch(plane, samples) > _SQUARE_ON_STRETCH
    ):
        text = (
            "The telecentric camera looks at the plate at a slant. Sizes hold at any height, but positions hold only "
            "at the plate's face. Mount the camera square on if positions matter."
        )
    else:
        return []
    return [("good", text)]


def _stretch(plane: PlaneMap, samples: Floats) -> float:
    """How much longer a pixel is than wide on the plate."""
    longer, shorter = np.linalg.svd(plane.jacobian(samples[-1:])[0], compute_uv=False)
    return float(longer / shorter - 1)


def _details(calibration: Calibration, pixel_size: float, coverage: float) -> tuple[tuple[str, str], ...]:
    unit, focal, centre = calibration.unit, calibration.focal_px, calibration.centre_px
    doubt = f" ± {_COVERAGE_FACTOR * calibration.focal_error:.1%}" if calibration.focal_error else ""
    nearing = calibration.plane(calibration.plate_thickness).scale_per_height
    if calibration.telecentric:
        height = "any (telecentric)"
    else:
        height = f"{1 / nearing + calibration.plate_thickness:.4g} {unit}" if nearing and nearing > 0 else "unknown"
    tolerance = calibration.plate_tolerance
    return (
        ("Views", str(len(calibration.views))),
        ("Points", f"{calibration.points} kept, {calibration.outliers} left out"),
        ("Residual (RMS)", f"{calibration.rms_px:.3f} px"),
        ("Pixel size", f"{pixel_size:.4g} {unit}"),
        ("Valid area", f"{coverage:.0%} of the picture"),
        ("Focal length", f"{focal[0]:.1f}, {focal[1]:.1f} px{doubt}" if focal else "unknown"),
        ("Optical centre", f"{centre[0]:.1f}, {centre[1]:.1f} px" if centre else "unknown"),
        ("Camera height", height),
        ("Lens terms", ", ".join(calibration.lens.terms) or "none"),
        ("Plate tolerance", f"± {100 * tolerance:.3g}%" if tolerance else "not stated, so left out of intervals"),
    )
