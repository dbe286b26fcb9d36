"""How far each pixel of a textured picture departs from the texture round it, as a spot and as part of a line."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.texture.statistics import deviation, local_deviation
from inspector.defects.texture.streaks import STREAK_LENGTH, Grain, find_grain, plain_marks, streak_pattern
from inspector.defects.texture.tracing import grown

_BACKGROUND_SIDE = 38
FINE, BROAD = 1.0, 2.5
"""The Gaussian sigmas of the two spot filters."""
_STRIDES = ((4, 0), (4, 1), (4, 2), (3, 3), (2, 4), (1, 4), (0, 4), (-1, 4), (-2, 4), (-3, 3), (-4, 2), (-4, 1))
"""A line is five samples of the fine filter, one such stride apart: 17 pixels, in 12 directions."""
_REACH = 8
_ONE_SIDED_TRUST = 0.5
_UNEXPLAINED_SHARE = 0.08
"""Of a texture: what is left of it in places, however well its streaks are taken out."""


@dataclass(frozen=True)
class Evidence:
    """Scores count deviations of the texture, and are negative where the picture is darker."""

    levels: Floats
    """The logarithm of the picture."""
    sound: Mask
    grain: Grain | None
    strength: float
    """The deviation of the whole texture, streaks included."""
    fine: Floats
    fine_deviation: Floats
    broad: Floats
    line_deviations: Floats
    """One for each direction. Along the grain a line is far likelier to be texture than across it."""
    darkest_line: Floats
    brightest_line: Floats


def gather_evidence(levels: Floats, sound: Mask) -> Evidence:
    detail = levels - median_background(levels)
    strength = deviation(detail, sound)
    least = _UNEXPLAINED_SHARE * strength
    grain = find_grain(detail, sound)
    if grain:
        plain = plain_marks(detail, sound)
        streaky = sound & ~plain
        # The streaks had made the first background uneven.
        detail = levels - median_background(levels - streak_pattern(detail, grain, streaky))
        detail -= streak_pattern(detail, grain, streaky)
        # A streak that runs into a mark is known from one side only, so more of it is left.
        detail[grown(plain, STREAK_LENGTH // 2) & ~plain] *= _ONE_SIDED_TRUST
    detail *= sound
    # A mirrored border would count the texture at the frame's edge twice.
    fine, broad = (
        np.asarray(cv2.GaussianBlur(detail, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT), np.float32)
        for sigma in (FINE, BROAD)
    )
    fine_deviation = np.maximum(local_deviation(fine, sound), least)
    fine /= fine_deviation
    broad /= np.maximum(local_deviation(broad, sound), least)
    darkest, brightest, deviations = np.zeros_like(fine), np.zeros_like(fine), []
    for line in line_sums(fine):
        deviations.append(max(deviation(line, sound), 1.0))
        line *= 1 / deviations[-1]
        np.minimum(darkest, line, out=darkest)
        np.maximum(brightest, line, out=brightest)
    return Evidence(
        levels, sound, grain, strength, fine, fine_deviation, broad, np.array(deviations), darkest, brightest
    )


def line_sums(scores: Floats) -> Iterator[Floats]:
    """For each direction, the sum along the line through each pixel."""
    padded = cv2.copyMakeBorder(scores, *(_REACH,) * 4, cv2.BORDER_CONSTANT)
    height, width = scores.shape
    for along_u, along_v in _STRIDES:
        total = scores.copy()
        for count in (-2, -1, 1, 2):
            total += padded[_REACH + count * along_v :, _REACH + count * along_u :][:height, :width]
        yield total


def median_background(levels: Floats) -> Floats:
    """The picture without its texture and narrow marks. A median keeps the edges of broad ones."""
    # OpenCV's wide median takes 8 bits alone.
    half: Image = cv2.resize(levels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    lowest, highest, _, _ = cv2.minMaxLoc(half)
    step = max(highest - lowest, 1e-6) / 255
    side = _BACKGROUND_SIDE // 2
    # Left to itself it would repeat the border's pixels, and so take their texture for background.
    mirrored = cv2.copyMakeBorder(half, side, side, side, side, cv2.BORDER_REFLECT)
    median = cv2.medianBlur(cv2.convertScaleAbs(mirrored, alpha=1 / step, beta=-lowest / step), side)
    median = median[side:-side, side:-side]
    smooth = cv2.GaussianBlur(median.astype(np.float32) * step + lowest, (0, 0), 0.5)
    height, width = levels.shape
    return np.asarray(cv2.resize(cv2.resize(smooth, None, fx=2, fy=2), (width, height)), np.float32)
