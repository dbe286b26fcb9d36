"""The parallel streaks that grinding and brushing leave."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.texture.statistics import deviation, local_deviation
from inspector.defects.texture.tracing import grown
from inspector.imaging.pixels import image_size

STREAK_LENGTH = 61
_LEAST_PLAIN = 0.25
"""A logarithm. The smear of a fainter mark is lost in the streaks."""
_EDGE_REACH = 8
_WIDE_SIGMA = 3.0
_LEAST_COHERENCE = 0.15
_DEEPEST, _BRIGHTEST = 3.5, 6.0
"""In deviations of the texture round it: a streak beyond these is a crack or a scratch. Metal glints."""


class Grain(NamedTuple):
    is_lying: bool
    """Whether the streaks run nearer to u than to v."""
    slope: float
    """Against that axis."""


def find_grain(detail: Floats, sound: Mask) -> Grain | None:
    """The direction in which the picture changes least, unless it changes much alike in all."""
    bound = 3 * deviation(detail, sound)
    calm = cv2.GaussianBlur(np.clip(detail, -bound, bound), (0, 0), 1.0)
    by_u, by_v = ((cv2.Scharr(calm, -1, *order) * sound).ravel() for order in ((1, 0), (0, 1)))
    uu, vv, uv = float(by_u @ by_u), float(by_v @ by_v), float(by_u @ by_v)
    if math.hypot(uu - vv, 2 * uv) <= _LEAST_COHERENCE * (uu + vv):
        return None
    return Grain(vv > uu, -math.tan(math.atan2(2 * uv, abs(uu - vv)) / 2))


def plain_marks(detail: Floats, sound: Mask) -> Mask:
    """What stands out even before the streaks are taken away. Left in, it would be smeared along them."""
    wide = np.asarray(cv2.GaussianBlur(detail, (0, 0), _WIDE_SIGMA), np.float32)
    plain = np.abs(wide) > np.maximum(_BRIGHTEST * local_deviation(wide, sound), _LEAST_PLAIN)
    labels = np.asarray(cv2.connectedComponents(grown(plain, 3).view(np.uint8))[1], np.int32)
    # One that runs out of view may be a band of streaks, such as a chamfer's.
    near_edge = grown(np.pad(~sound, 1, constant_values=True), _EDGE_REACH)[1:-1, 1:-1]
    return np.isin(labels, [0, *np.unique(labels[near_edge])], invert=True)


def streak_pattern(detail: Floats, grain: Grain, sound: Mask) -> Floats:
    """What stays the same along the grain, judged from the `sound` pixels."""
    bounded: Image = _bounded(detail, sound)
    weights: Image = sound.astype(np.float32)
    if grain.is_lying:
        bounded, weights = cv2.transpose(bounded), cv2.transpose(weights)
    width, height = image_size(bounded)
    lean = math.ceil(abs(grain.slope) * height)
    shear = np.array([[1, -grain.slope, lean if grain.slope > 0 else 0], [0, 1, 0]])
    upright = cv2.warpAffine(bounded, shear, (width + lean, height), None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
    weights = cv2.warpAffine(weights, shear, (width + lean, height), None, cv2.INTER_NEAREST)
    counts = _along(weights) + 0.002
    pattern: Image = _along(upright * weights) / counts
    # Again without the outliers, or a dark spot would leave a bright streak through it.
    for share in (0.5, 0.25):
        rest: Image = upright - pattern
        bound = 2 * deviation(rest, weights > 0) + share * np.abs(pattern)
        pattern += _along(np.clip(rest, -bound, bound) * weights) / counts
    pattern = cv2.warpAffine(pattern, shear, (width, height), None, cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
    streaks = np.asarray(cv2.transpose(pattern) if grain.is_lying else pattern, np.float32)
    # Wide streaks are rarer than narrow ones, so a wide mark along the grain need not be as deep to count.
    wide = np.asarray(cv2.GaussianBlur(streaks, (0, 0), _WIDE_SIGMA), np.float32)
    return streaks - wide + _bounded(wide, sound)


def _bounded(values: Floats, sound: Mask) -> Floats:
    strength = local_deviation(values, sound)
    return np.clip(values, -_DEEPEST * strength, _BRIGHTEST * strength)


def _along(values: Image) -> Image:
    return cv2.blur(values, (1, STREAK_LENGTH), borderType=cv2.BORDER_CONSTANT)
