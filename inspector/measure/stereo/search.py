"""Comparing a spot with every place along its epipolar curve, to the nearest sample."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.measure.stereo.epipolar import EpipolarCurve
from inspector.measure.stereo.picture import StereoPicture

Detail: TypeAlias = Literal["sharp", "soft", "blurred", "noisy"]

_RADIUS = 10
_SIDE = 2 * _RADIUS + 3
_OFFSETS = np.stack(np.meshgrid(*2 * [np.arange(_SIDE, dtype=np.float32) - _RADIUS - 1])).reshape(2, -1)
_NEARNESS = np.exp(-(_OFFSETS**2).sum(axis=0) / (2 * 6.0**2)).reshape(_SIDE, _SIDE)[1:-1, 1:-1]
_LEAST_BRIGHTNESS_STEP = 0.12
_WORST_MISMATCH = 0.5
_OUTSIDE = -8.0
"""So unlike any log brightness that samples beyond the picture get no weight."""


@dataclass(frozen=True)
class Candidate:
    index: int
    """Which sample of the curve."""
    slant: int
    """Which of the curve's surfaces."""
    rivalry: float
    """Its mismatch over that of the best other place: 1 for a tie."""


def best_candidate(picture: StereoPicture, curve: EpipolarCurve, step: int) -> Candidate:
    """The best place for a window sampled every `step` pixels."""
    own = _windows(picture, curve.channel, step, curve.pixel[None], np.eye(2)[None])
    # Tilted surfaces look different only to channels that stand far apart.
    differs = np.abs(curve.warps - curve.warps[0]).max(axis=(2, 3)) * _RADIUS > 1.5
    mismatch = np.full(differs[:, ::step].shape, np.inf)
    for slant, warps in enumerate(curve.warps):
        tried = np.flatnonzero(differs[slant, ::step] | (slant == 0))
        if len(tried):
            theirs = _windows(picture, curve.other, step, curve.pixels[tried * step], warps[tried * step])
            mismatch[slant, tried] = _mismatch(own, theirs)
    lowest = mismatch.min(axis=0)
    best = int(lowest.argmin())
    padded = np.pad(lowest, 1, constant_values=np.inf)
    rivals = (lowest <= padded[:-2]) & (lowest <= padded[2:]) & (np.abs(np.arange(len(lowest)) - best) > 2)
    rival = lowest[rivals].min(initial=_WORST_MISMATCH * 0.8)
    # The small addition makes a tie of two near-perfect repeats, whichever happens to fall on a sample.
    return Candidate(best * step, int(mismatch[:, best].argmin()), float((lowest[best] + 0.02) / (rival + 0.02)))


def detail_at(picture: StereoPicture, channel: int, pixel: Floats) -> Detail:
    """A sharp picture has about equal contrast in each octave of detail. White noise has 0.4 of it in each next
    coarser octave, and a blurred picture twice as much."""
    patch = cv2.getRectSubPix(picture.log_brightness(channel, 1), (45, 45), np.round(pixel).tolist())
    smoothed = [patch, *(cv2.GaussianBlur(patch, (0, 0), sigma) for sigma in (0.7, 1.4, 2.8))]
    finest, fine, coarse = np.sqrt((_NEARNESS * np.diff(smoothed, axis=0)[:, 12:-12, 12:-12] ** 2).sum(axis=(1, 2)))
    if fine <= 0.75 * finest:
        return "noisy"
    if coarse < 1.8 * fine:
        return "sharp"
    return "soft" if fine < 1.4 * finest else "blurred"


def _windows(picture: StereoPicture, channel: int, step: int, centres: Floats, warps: Floats) -> Floats:
    """(K, side, side) samples of log brightness."""
    places = (step * warps).astype(np.float32) @ _OFFSETS + centres.astype(np.float32)[:, :, None]
    left, top, right, bottom = picture.rig.layout.regions[channel]
    part = picture.log_brightness(channel, step)[top:bottom, left:right]
    samples = cv2.remap(
        part, places[:, 0] - left, places[:, 1] - top, cv2.INTER_LINEAR, None, cv2.BORDER_CONSTANT, _OUTSIDE
    )
    return np.asarray(samples, dtype=np.float32).reshape(-1, _SIDE, _SIDE)


def _mismatch(own: Floats, theirs: Floats) -> Floats:
    """(K,) capped relative differences of gradients.

    Samples count less the more they differ from the centre in brightness, so that at an object's edge the side that
    was clicked decides.
    """
    inner = own[:, 1:-1, 1:-1]
    tolerance = max(_LEAST_BRIGHTNESS_STEP, 0.5 * float(inner[inner >= 0].std()))
    unlike = [np.abs(each[:, 1:-1, 1:-1] - each[:, _RADIUS + 1, _RADIUS + 1, None, None]) for each in (own, theirs)]
    weights = _NEARNESS * np.exp((unlike[0] + unlike[1]) / -tolerance)
    own_gradients = _gradients(own)
    faint = 0.5 * float(np.median(np.abs(own_gradients)[:, inner >= 0])) + 1e-4
    costs = sum(
        np.minimum(np.abs(mine - other) / (np.abs(other) + (np.abs(mine) + faint)), _WORST_MISMATCH)
        for mine, other in zip(own_gradients, _gradients(theirs), strict=True)
    )
    mismatch: Floats = (weights * costs).sum(axis=(1, 2)) / (2 * weights.sum(axis=(1, 2)))
    return mismatch


def _gradients(windows: Floats) -> tuple[Floats, Floats]:
    return windows[:, 1:-1, 2:] - windows[:, 1:-1, :-2], windows[:, 2:, 1:-1] - windows[:, :-2, 1:-1]
