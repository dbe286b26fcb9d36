"""One mark's window of contrast, split at half of that contrast, whatever threshold found the mark."""

import math
from dataclasses import dataclass
from typing import TypeVar

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.defects.candidates import SEED_STEP, Candidates, Window

MARGIN = 8
ECHO_REACH = 16
"""Compression and glare put echoes of a mark within this many pixels of it."""
_SMOOTHINGS = (0.0, 0.7, 1.2, 2.0, 4.0, 8.0, 16.0)
_LEAST_SLOPE_TO_NOISE = 4.0
_SMALLEST_HOLE = 0.08
"""The share of a mark below which a hole is a glint in it."""
_SLOPE_SAMPLES = 12
_NEAR_ENOUGH = 0.9
"""A threshold this close to half of the contrast will do: the outline is moved the rest of the way later."""

Smoothing = TypeVar("Smoothing", float, Floats)


@dataclass(frozen=True)
class Shape:
    """The connected pixels above a threshold."""

    mask: Image
    filled: Image
    """The same with its glints filled, but not its large holes."""
    borders: list[Image]
    """The outer border, then those of large holes."""
    box: tuple[int, int, int, int]
    """u, v, columns, rows."""
    pixels: int
    """In the mask."""
    mean: float
    """Of the values in the mask, over the threshold."""


@dataclass(frozen=True)
class Patch:
    window: Window
    contrast: Floats
    values: Floats
    """The contrast in the mark's colour and sign, within a rim of zeros one pixel wide. Places below are in it."""
    peak: tuple[int, int]
    strongest: float
    threshold: float
    shape: Shape
    is_dark: bool
    smoothing: float
    slope: float
    """Across the mark's edge."""
    has_stronger: bool
    """Whether the window may hold anything stronger than the mark."""

    @property
    def origin(self) -> tuple[int, int]:
        """The picture's pixel at the corner of `values`."""
        return self.window[1].start - 1, self.window[0].start - 1


def settled_patch(candidates: Candidates, own: Image, corner: tuple[int, int]) -> Patch | None:
    """The patch of the strongest mark among the seeds `own`, which start at the seed `corner`.

    The window is widened until it holds the mark, and smoothed until noise no longer frays the mark's edge.
    """
    (width, height), u, v = candidates.size, SEED_STEP * corner[0], SEED_STEP * corner[1]
    own = cv2.resize(own, None, fx=SEED_STEP, fy=SEED_STEP, interpolation=cv2.INTER_NEAREST)[: height - v, : width - u]
    margins = [ECHO_REACH if min(own.shape) < ECHO_REACH else MARGIN] * 4
    stage = 0
    earlier: Patch | None = None
    while True:
        left, top, right, bottom = margins
        rows = slice(max(0, v - top), min(height, v + own.shape[0] + bottom))
        columns = slice(max(0, u - left), min(width, u + own.shape[1] + right))
        contrast = candidates.contrast((rows, columns))
        place = u - columns.start, v - rows.start
        patch = _split((rows, columns), contrast, own, place, _SMOOTHINGS[stage], candidates.noise)
        if patch is None or patch.strongest < candidates.least_contrast:
            # What the lightest smoothing removes was noise. What only a heavy one does is small and faint.
            return earlier if stage > 2 and earlier and not any(_open_sides(earlier, candidates)) else None
        if stage + 1 < len(_SMOOTHINGS) and _needs_smoothing(patch, candidates.noise, earlier):
            stage, earlier = stage + 1, patch
            margins = [max(margin, SEED_STEP * math.ceil(2 * _SMOOTHINGS[stage])) for margin in margins]
        elif any(sides := _open_sides(patch, candidates)):
            margins = [margin * (4 if is_open else 1) for margin, is_open in zip(margins, sides, strict=True)]
        else:
            return patch


def connected_shape(values: Floats, threshold: float, start: tuple[int, int]) -> Shape:
    mask: Image = (values > threshold).view(np.uint8)
    mask[start[1], start[0]] = 1
    borders, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    if len(borders) > 1:
        cv2.floodFill(mask, None, start, (2,), flags=8)
        mask = (mask == 2).view(np.uint8)
        borders, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    kept, filled = list(borders), mask
    if len(borders) > 1:
        areas = np.array([cv2.contourArea(border, oriented=True) for border in borders])
        outer = int(areas.argmin())
        holes = np.flatnonzero(areas > max(_SMALLEST_HOLE * -areas[outer], 12)).tolist()
        kept = [borders[index] for index in (outer, *holes)]
        filled = cv2.drawContours(mask.copy(), kept, -1, (1,), cv2.FILLED)
    u, v, columns, rows = cv2.boundingRect(kept[0])
    pixels = cv2.countNonZero(mask)
    mean = cv2.norm(values, cv2.NORM_L1, mask) / pixels / threshold
    return Shape(mask, filled, kept, (u, v, columns, rows), pixels, mean)


def slope_noise(smoothing: Smoothing) -> Smoothing:
    """What smoothing leaves of unit white noise in the difference between neighbouring pixels."""
    return 0.2 / (smoothing * smoothing + 0.14)


def _split(
    window: Window, contrast: Floats, own: Image, corner: tuple[int, int], smoothing: float, noise: float
) -> Patch | None:
    if smoothing:
        contrast = np.asarray(cv2.GaussianBlur(contrast, (0, 0), smoothing), np.float32)
    seeded = np.s_[corner[1] : corner[1] + own.shape[0], corner[0] : corner[0] + own.shape[1]]
    along, is_dark = _along_strongest(contrast, seeded, own)
    _, strongest, _, (peak_u, peak_v) = cv2.minMaxLoc(along[seeded], own)
    if strongest <= 0:
        return None
    values: Image = cv2.copyMakeBorder(along, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    peak = peak_u + corner[0] + 1, peak_v + corner[1] + 1
    # Noise lifts the strongest pixel and blur lowers the mean, so the mark's level lies between them.
    threshold = max(strongest - 2 * _smoothed_noise(noise, smoothing), 0.8 * strongest) / 2
    shape = connected_shape(values, threshold, peak)
    body = shape.mean * threshold
    if (level := (body + min(strongest, 1.3 * body)) / 2) < _NEAR_ENOUGH * 2 * threshold:
        threshold = level / 2
        shape = connected_shape(values, threshold, peak)
    slope = _edge_slope(values, shape.borders[0])
    has_stronger = cv2.norm(contrast, cv2.NORM_INF) > 1.0001 * strongest
    return Patch(window, contrast, values, peak, strongest, threshold, shape, is_dark, smoothing, slope, has_stronger)


def _along_strongest(contrast: Floats, seeded: Window, own: Image) -> tuple[Floats, bool]:
    """The contrast in the direction of the strongest seed's, and whether that is a darkening."""
    if contrast.ndim == 2:
        lowest, highest, _, _ = cv2.minMaxLoc(contrast[seeded], own)
        return (-contrast, True) if -lowest > highest else (contrast, False)
    strength = cv2.transform(np.square(contrast[seeded]), np.ones((1, 3)))
    _, _, _, (u, v) = cv2.minMaxLoc(strength, own)
    strongest = contrast[seeded][v, u]
    alike = (cv2.transform(contrast[seeded], strongest[None]) >= float(strongest @ strongest) / 2).view(np.uint8) & own
    colour = np.array(cv2.mean(contrast[seeded], alike)[:3])
    weights = colour / max(math.sqrt(3 * colour @ colour), 1e-12)
    return np.asarray(cv2.transform(contrast, weights[None]), np.float32), bool(colour.sum() < 0)


def _edge_slope(values: Floats, border: Image) -> float:
    """A low quantile of the steepest step from border pixels to their neighbours."""
    at = values.item
    steps = sorted(
        at(v, u) - min(at(v, u - 1), at(v, u + 1), at(v - 1, u), at(v + 1, u))
        for u, v in border[:: math.ceil(len(border) / _SLOPE_SAMPLES), 0].tolist()
    )
    return max(steps[len(steps) // 3], 1e-9)


def _needs_smoothing(patch: Patch, noise: float, earlier: Patch | None) -> bool:
    if patch.slope >= _LEAST_SLOPE_TO_NOISE * noise * slope_noise(patch.smoothing):
        return False
    # A mark that stands clear of the noise, and that the last smoothing dimmed much, is thin: more would swell it.
    is_clear = patch.strongest > 10 * _smoothed_noise(noise, patch.smoothing)
    is_dimmed = earlier is not None and patch.threshold < 0.8 * earlier.threshold
    return not (is_clear and is_dimmed) and 4 * patch.smoothing < math.sqrt(patch.shape.pixels)


def _open_sides(patch: Patch, candidates: Candidates) -> tuple[bool, ...]:
    """Whether the mark nears its window's left, top, right and bottom where the picture goes on."""
    (rows, columns), (u, v, across, down), (width, height) = patch.window, patch.shape.box, candidates.size
    clear = 3 + 2 * patch.smoothing
    return (
        u < clear and columns.start > 0,
        v < clear and rows.start > 0,
        u + across > patch.values.shape[1] - clear and columns.stop < width,
        v + down > patch.values.shape[0] - clear and rows.stop < height,
    )


def _smoothed_noise(noise: float, smoothing: float) -> float:
    return noise / max(1.0, 3.5 * smoothing)
