"""What a technician should change before a plate is captured."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.imaging.pixels import full_scale, to_grey
from inspector.targets.detection import Detection

Topic: TypeAlias = Literal["coverage", "light", "focus", "motion"]

GOOD_COVERAGE = 0.25
MOST_GLARE = 0.02
MOST_BLUR_PX = 2.5
MOST_MOTION_PX = 0.5
_LEAST_BRIGHTNESS = 0.2
_SATURATED = 0.98


@dataclass(frozen=True)
class Advice:
    topic: Topic
    good: bool
    text: str


@dataclass(frozen=True)
class Guidance:
    coverage: float
    """The share of the picture inside the plate's outline."""
    glare: float
    """The share of the plate that is at full white."""
    motion_px: float | None
    """Since the earlier view; None without one."""
    advice: tuple[Advice, ...]
    """One for each topic, always in the same order."""

    @property
    def steady(self) -> bool:
        return self.motion_px is not None and self.motion_px <= MOST_MOTION_PX

    @property
    def problems(self) -> tuple[Advice, ...]:
        return tuple(advice for advice in self.advice if not advice.good)


def guide(image: Image, detection: Detection, earlier: Detection | None = None) -> Guidance:
    """Judge a view of the plate. `earlier` is the view before it, from which motion is told."""
    outline = cv2.convexHull(detection.pixels.astype(np.float32))[:, 0].astype(float)
    coverage = cv2.contourArea(outline.astype(np.float32)) / (detection.image_size[0] * detection.image_size[1])
    levels = _plate_levels(image, outline)
    glare = float(np.mean(levels >= _SATURATED))
    motion = None if earlier is None else motion_between(earlier, detection)
    advice = (
        _coverage_advice(coverage),
        _light_advice(glare, float(np.quantile(levels, 0.98))),
        _focus_advice(detection.blur_px),
        _motion_advice(motion),
    )
    return Guidance(coverage, glare, motion, advice)


def motion_between(earlier: Detection, later: Detection) -> float:
    """How far, in pixels, most points lie from the nearest earlier one. It needs no common numbering."""
    some = later.pixels[:: len(later.pixels) // 50 + 1]
    return float(np.quantile(np.linalg.norm(some[:, None] - earlier.pixels, axis=2).min(axis=1), 0.75))


def _plate_levels(image: Image, outline: Floats) -> Floats:
    """A sample of the levels inside the outline, as shares of white."""
    stride = max(1, int(np.ptp(outline, axis=0).min()) // 150)
    grey = to_grey(np.ascontiguousarray(image[::stride, ::stride]))
    inside = np.zeros(grey.shape, np.uint8)
    cv2.fillConvexPoly(inside, (outline / stride).astype(np.int32), 1)
    return np.asarray(grey[inside > 0] / full_scale(image))


def _coverage_advice(coverage: float) -> Advice:
    covers = f"The plate covers {coverage:.0%} of the picture."
    if coverage >= GOOD_COVERAGE:
        return Advice("coverage", True, covers)
    return Advice("coverage", False, f"{covers} Sizes hold only where it lies: use a larger plate or zoom in.")


def _light_advice(glare: float, brightest: float) -> Advice:
    if glare > 0.3:
        return Advice("light", False, "The plate is overexposed. Lower the exposure until its white is light grey.")
    if glare > MOST_GLARE:
        return Advice("light", False, f"Glare whitens {glare:.0%} of the plate. Move the lamp or lower the exposure.")
    if brightest < _LEAST_BRIGHTNESS:
        return Advice("light", False, "The plate is dark. Raise the exposure or add light.")
    return Advice("light", True, "The light is good.")


def _focus_advice(blur_px: float) -> Advice:
    if blur_px > MOST_BLUR_PX:
        return Advice("focus", False, f"The plate is blurred by {blur_px:.1f} px. Focus the lens on it.")
    return Advice("focus", True, "The plate is sharp.")


def _motion_advice(motion_px: float | None) -> Advice:
    if motion_px is None:
        return Advice("motion", True, "Keep the plate still.")
    if motion_px > MOST_MOTION_PX:
        return Advice("motion", False, "The plate or the camera is moving. Lay the plate down and let go.")
    return Advice("motion", True, "The plate is still.")
