"""The finder for smooth surfaces: whatever departs from the light by more than noise does."""

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.defects.candidates import SEED_STEP, Candidates
from inspector.defects.surface import Surface
from inspector.imaging.pixels import image_size

_LEAST_CONTRAST = 0.03
_LEAST_STEPS = 4.0
_NOISE_MULTIPLE = 6.5
"""These three set the threshold at middle sensitivity: a share of the light, grey steps, and deviations."""
_COLOUR_STEPS = 1.6
"""Compression stores colour more coarsely than brightness."""
_SPOT_STEPS = 9.0
"""The grey steps that heavy compression makes of noise, here and there."""
_STRIP_PIXELS = 330_000
_DEPTHS = {"uint8": cv2.CV_8U, "uint16": cv2.CV_16U, "float32": cv2.CV_32F}


def find_on_smooth(surface: Surface, sensitivity: float) -> Candidates:
    """Seeds at two scales: the fine one sees specks and scratches, the coarse one stains fainter than the noise."""
    light, level = surface.light, surface.level
    strictness = 4 ** (1 - 2 * sensitivity)
    share, steps = _LEAST_CONTRAST * strictness, max(1.5, _LEAST_STEPS * strictness) * surface.sensor.step
    if light.ndim == 3:
        steps *= _COLOUR_STEPS
    multiple = _NOISE_MULTIPLE * max(strictness**0.2, strictness**0.7)
    brightness = light if light.ndim == 2 else cv2.transform(light, np.full((3, 3), 1 / 3))
    least = np.maximum(brightness * share, steps)
    # Shot noise grows as the root of the light; in the shade, read noise may keep it from falling.
    shot = np.sqrt(np.maximum(brightness * (1 / (float(level.mean()) + surface.pedestal)), 1))

    margin = np.maximum(least, shot * (multiple * surface.noise))
    seeds = _within(surface.half, light, margin, surface.step // SEED_STEP)
    finer = multiple * surface.noise > 1.3 * np.maximum(
        multiple * surface.coarse_noise, max(level.mean() * share, steps)
    )
    if surface.step > SEED_STEP and finer.any():
        calm = _within(surface.coarse, light, np.maximum(least, shot * (multiple * surface.coarse_noise)), 1)
        # Only the inside of a stain is seeded, so that no seed lies on sound surface beside it.
        calm = cv2.dilate(calm, np.ones((3, 3), np.uint8))
        if cv2.countNonZero(calm) < calm.size:
            seeds &= cv2.resize(calm, image_size(seeds), interpolation=cv2.INTER_NEAREST)
    np.invert(seeds, out=seeds)
    faintest = max(share / 2, 2.5 * float(surface.coarse_noise.mean() / (level.mean() + surface.pedestal)))
    spots = _SPOT_STEPS * min(strictness, 1) * surface.sensor.step / (float(level.mean()) + surface.pedestal)
    return Candidates(
        image_size(surface.image),
        seeds,
        surface.contrast,
        surface.contrast_noise,
        faintest,
        lambda: spots * surface.is_blocky,
    )


def _within(picture: Image, light: Floats, margin: Floats, ratio: int) -> Image:
    """255 where every channel of the picture is within `margin` of the light, which is `ratio` times coarser."""
    bounds = [cv2.addWeighted(light, 1, margin, sign, 0, dtype=_DEPTHS[picture.dtype.name]) for sign in (-1, 1)]
    within = np.empty(picture.shape[:2], np.uint8)
    # In strips, the enlarged bounds stay in the cache and cost no fresh memory.
    rows = max(1, _STRIP_PIXELS // (ratio * picture.shape[1]))
    for top in range(0, len(light) - 2, rows):
        low, high = (
            cv2.resize(bound[top : top + rows + 2], None, fx=ratio, fy=ratio)[ratio:-ratio, ratio:-ratio]
            for bound in bounds
        )
        strip = slice(top * ratio, (top + rows) * ratio)
        cv2.inRange(picture[strip], low, high, within[strip])
    return within
