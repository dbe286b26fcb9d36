"""Subpixel edge points along scan lines, unmoved by blur."""

from typing import NamedTuple

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.imaging.pixels import image_size, to_grey
from inspector.imaging.sampling import middle_value, pixel_noise, sample, within_frame
from inspector.imaging.sensor import SensorRange
from inspector.models.lens import Complex, as_points

_SPACING = 0.5
"""Between the samples of a scan line, in pixels."""
_SAMPLING_VARIANCE = 1 / 6 + _SPACING**2 / 12
"""What interpolation and differencing add to an edge's blur."""
_LEAST_SLOPE = 1.0
"""In noise deviations a pixel: about four times what noise leaves after smoothing."""
_RIVAL_SHARE = 0.5


class EdgePoints(NamedTuple):
    """Offsets and blur are in steps. The arrays have an entry for each scan line."""

    offsets: Floats
    found: Mask
    blur: float
    """The edge's Gaussian sigma."""
    is_clipped: bool
    """Whether the bright side is saturated."""


class Scanner:
    """Reads scan lines through `starts` along `steps` (pixels, about one long), up to `reach` steps each way."""

    def __init__(self, image: Image, sensor: SensorRange, starts: Complex, steps: Complex, reach: float) -> None:
        count = int(reach / _SPACING)
        starts, steps = np.where(np.isfinite(starts + steps), [starts, steps], -1e3)
        pixels = starts[:, None] + steps[:, None] * (np.arange(-count, count + 1) * _SPACING)
        size = image_size(image)
        self.in_view = within_frame(as_points(pixels[:, [count // 2, -count // 2]]), size).all(axis=1)
        ends = as_points(pixels[:, [0, -1]].ravel())
        left, top = np.clip(ends.min(axis=0) - 1, 0, np.subtract(size, 4)).astype(int).tolist()
        right, bottom = np.clip(ends.max(axis=0) + 3, (left + 4, top + 4), size).astype(int).tolist()
        window = to_grey(image[top:bottom, left:right]).astype(np.float32)
        self._profiles = sample(window, pixels.real - left, pixels.imag - top)
        self._rises = np.diff(self._profiles, axis=1) / _SPACING
        self._places = ((np.arange(-count, count) + 0.5) * _SPACING).astype(np.float32)
        self._least_slope = _LEAST_SLOPE * max(pixel_noise(window), sensor.step / 2)
        self._ceiling = sensor.ceiling

    def strongest_sign(self) -> int:
        """1 if the edge that most scan lines meet first is a rise, -1 if it is a fall."""
        scores = {}
        for sign in (1, -1):
            offsets, slopes = self._peaks(sign)
            scores[sign] = middle_value(slopes / (1 + np.square(offsets / self._places[-1])))
        return max(scores, key=lambda sign: scores[sign])

    def rough(self, sign: int, reach: float) -> tuple[Floats, Mask]:
        """The offset of the nearest strong edge on each scan line, to half a step, and whether there is one."""
        offsets, slopes = self._peaks(sign, reach)
        return offsets, self.in_view & (slopes > max(self._least_slope, 0.3 * middle_value(slopes)))

    def exact(self, sign: int, width: float) -> EdgePoints:
        """The edges near the scan lines' middles: where the slope balances under a Gaussian window of sigma `width`."""
        rises = sign * self._rises
        offsets = np.zeros(len(rises), np.float32)
        for _ in range(3):
            away = self._places - offsets[:, None]
            weighted = rises * np.exp(-0.5 * np.square(away / width))
            total = np.maximum(weighted.sum(axis=1), 1e-12)
            spread = min(max(middle_value((weighted * away * away).sum(axis=1) / total) / width**2, 0.01), 0.9)
            offsets += np.clip((weighted * away).sum(axis=1) / total / (1 - spread), -width, width)
        slopes = total * _SPACING / (2.5 * width)
        found = self.in_view & (slopes > max(self._least_slope / 2, 0.3 * middle_value(slopes)))
        variance = width**2 * spread / (1 - spread) - _SAMPLING_VARIANCE
        is_clipped = middle_value(self._profiles.max(axis=1)) >= 0.998 * self._ceiling
        return EdgePoints(offsets, found & (np.abs(offsets) < 2 * width), max(variance, 0.04) ** 0.5, is_clipped)

    def _peaks(self, sign: int, reach: float = np.inf) -> tuple[Floats, Floats]:
        rises = cv2.GaussianBlur(sign * self._rises, (13, 3), 1 / _SPACING, sigmaY=0.8)
        peaks = rises * (rises >= cv2.dilate(rises, np.ones((1, 3), np.uint8))) * (np.abs(self._places) <= reach)
        peaks[:, [0, -1]] = 0
        strong = peaks > _RIVAL_SHARE * peaks.max(axis=1, keepdims=True)
        nearest = np.where(strong, np.abs(self._places), np.inf).argmin(axis=1)
        return self._places[nearest], peaks[np.arange(len(peaks)), nearest]
