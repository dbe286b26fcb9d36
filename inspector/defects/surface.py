"""A picture of a surface: the light on it, its noise, and whether it is exposed well enough to judge."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import SEED_STEP, Window
from inspector.defects.light import fit_light
from inspector.imaging.pixels import image_size
from inspector.imaging.sensor import SensorRange, sensor_range

_COARSE_STEP = 8
_SMALLEST_COARSE_SIDE = 64
_LARGE_SIDE = 2048
_PEDESTAL_STEPS = 8
"""Grey steps added to every level, so that ratios stay finite on a black background."""
_BLACK_STEPS = 12
"""A covered sensor reads up to this many grey steps, not zero."""
_DEEP_BLACK_STEPS = 256
"""One of 10 bits or more may read this many."""
_LEAST_SIGNAL_TO_NOISE = 8.0
_SAMPLES_ALONG = 48
_MOST_MOTTLE = 0.012
"""The share of the light up to which broad unevenness counts as noise."""
_NOISE_LAG = 3
"""Noise is read from pixels this far apart, so that grain and compression blocks count as noise."""
_JPEG_BLOCK, _BLOCKY = 8, 3.0
"""A block's side, and how many times more heavy compression makes pixels differ across its border than inside it."""


@dataclass(frozen=True)
class Surface:
    """`level`, `noise`, `coarse_noise` and `is_clipped` have an entry for each channel."""

    image: Image
    half: Image
    """The picture binned 2 x 2, padded to whole coarse pixels."""
    coarse: Image
    light: Floats
    """What `coarse` would be without marks, and one more coarse pixel all round."""
    step: int
    """Pixels along one coarse pixel."""
    sensor: SensorRange
    level: Floats
    """The typical grey level."""
    noise: Floats
    """Of one pixel of `half`, fine texture included."""
    coarse_noise: Floats
    is_clipped: Mask
    """Nearly all over."""

    @property
    def is_blind(self) -> bool:
        """Whether every channel is either saturated or lost in its noise."""
        signal = self.level - _BLACK_STEPS * self.sensor.step
        if self.image.dtype == np.uint16 and self.sensor.step == 1:
            signal = np.minimum(signal, np.maximum(0.4 * self.level, self.level - _DEEP_BLACK_STEPS))
        is_dark = signal <= _LEAST_SIGNAL_TO_NOISE * np.maximum(SEED_STEP * self.noise, self.sensor.step / 2)
        return bool((is_dark | self.is_clipped).all())

    @cached_property
    def is_blocky(self) -> bool:
        """Whether heavy compression has left its grid in the picture."""
        rows = self.image[:: max(1, len(self.image) // _SAMPLES_ALONG)].astype(np.float32)
        steps = np.minimum(np.abs(np.diff(np.atleast_3d(rows), axis=1)) / self.sensor.step, 4).mean(axis=(0, 2))
        phases = np.array([steps[phase::_JPEG_BLOCK].mean() for phase in range(min(_JPEG_BLOCK, len(steps)))])
        return bool(phases.max() > _BLOCKY * np.median(phases) + 0.05)

    @property
    def pedestal(self) -> float:
        return _PEDESTAL_STEPS * self.sensor.step

    @property
    def contrast_noise(self) -> float:
        """The standard deviation of one pixel of `contrast`."""
        noise = np.maximum(SEED_STEP * self.noise, self.sensor.step / math.sqrt(12))
        return math.sqrt(np.square(noise).mean()) / (float(self.level.mean()) + self.pedestal)

    def contrast(self, window: Window) -> Floats:
        """The window's departure from the light, as a share of the light's mean over the channels."""
        rows, columns = window
        pixels, scale = self.image[window], 1 / self.step
        placing = np.array(
            [[scale, 0, (columns.start + 0.5) * scale + 0.5], [0, scale, (rows.start + 0.5) * scale + 0.5]]
        )
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        light: Image = cv2.warpAffine(self.light, placing, image_size(pixels), None, flags, cv2.BORDER_REPLICATE)
        departure = pixels.astype(np.float32)
        departure -= light
        if light.ndim == 3:
            light = cv2.transform(light, np.full((3, 3), 1 / 3))
        light += self.pedestal
        departure /= light
        return departure

    def is_light_clipped(self, pixel: tuple[int, int]) -> bool:
        return bool(
            self.light[pixel[1] // self.step + 1, pixel[0] // self.step + 1].max() >= 0.995 * self.sensor.ceiling
        )


def survey_surface(image: Image, inspected: Image | None = None) -> Surface:
    """`inspected` is a uint8 mask of the picture's size: 255 where the picture counts, else 0."""
    extent = max(image.shape[:2]) if inspected is None else math.sqrt(cv2.countNonZero(inspected))
    step = _COARSE_STEP * (2 if extent >= _LARGE_SIDE else 1)
    while step > SEED_STEP and extent < step * _SMALLEST_COARSE_SIDE:
        step //= 2
    padded = _padded(image, step)
    half = _binned(padded, SEED_STEP)
    coarse = _binned(half, step // SEED_STEP)
    usable = None
    if inspected is not None:
        share = _binned(_padded(inspected, step), step)
        usable = share == share.max()
    sensor = sensor_range(image)
    pedestal = _PEDESTAL_STEPS * sensor.step
    levels = np.maximum(coarse, 0, dtype=np.float32) + pedestal
    light = np.maximum(fit_light(levels, usable, sensor.ceiling + pedestal, step) - pedestal, 0)

    rows, columns = _sample_places(coarse, usable)
    expected = np.atleast_3d(light)[rows + 1, columns + 1]
    clipped = expected >= 0.99 * sensor.ceiling
    is_clipped = clipped.mean(axis=0) > 0.9
    lit = ~(clipped & ~is_clipped).any(axis=1)
    if lit.any():
        rows, columns, expected = rows[lit], columns[lit], expected[lit]
    blocks = _blocks(padded, rows * step, columns * step)
    # Binning whole numbers rounds halves upward, which would lift the light.
    lift = float((np.atleast_3d(half)[rows * step // SEED_STEP, columns * step // SEED_STEP] - blocks[1]).mean())
    level = expected.mean(axis=0)
    # Banding and mottle are too broad for neighbours to differ by them. They show against the light.
    mottle = _deviation(np.atleast_3d(coarse)[rows, columns] - expected, sensor.step)
    mottle = np.minimum(mottle, _MOST_MOTTLE * level.max())
    noise = np.maximum(_deviation(_bends(blocks), sensor.step), mottle)
    coarse_noise = np.clip(_deviation(_bends(_lagged(coarse, rows, columns, _NOISE_LAG)), sensor.step), mottle, noise)
    light -= lift * math.log2(step)
    return Surface(image, half, coarse, light, step, sensor, level, noise, coarse_noise, is_clipped)


def _sample_places(coarse: Image, usable: Mask | None) -> tuple[Image, Image]:
    stride = max(1, max(coarse.shape[:2]) // _SAMPLES_ALONG)
    if usable is not None and not usable[::stride, ::stride].any():
        stride = 1
    rows, columns = np.nonzero((np.ones(coarse.shape[:2], bool) if usable is None else usable)[::stride, ::stride])
    return rows * stride, columns * stride


def _lagged(picture: Image, rows: Image, columns: Image, lag: int, offsets: tuple[int, ...] = (0,)) -> Floats:
    """(3, places, channels): levels before, at and after each place along a diagonal, averaged over flat `offsets`."""
    height, width = picture.shape[:2]
    lags, room = np.array([[-lag], [0], [lag]]), 1 if len(offsets) == 1 else 2
    places = np.clip(rows + lags, 0, height - room) * width + np.clip(columns + lags, 0, width - room)
    flat = picture.reshape(height * width, -1)
    return np.asarray(sum(flat.take(places + offset, axis=0).astype(np.float32) for offset in offsets) / len(offsets))


def _blocks(image: Image, rows: Image, columns: Image) -> Floats:
    """Like `_lagged` on the binned picture, but not rounded, so that the container makes no difference."""
    return _lagged(image, rows, columns, SEED_STEP * _NOISE_LAG, (0, 1, image.shape[1], image.shape[1] + 1))


def _bends(lagged: Floats) -> Floats:
    """Second differences, scaled to one level's noise. An even slope of the light does not touch them."""
    return np.asarray((lagged[0] + lagged[2] - 2 * lagged[1]) / math.sqrt(6))


def _deviation(samples: Floats, grey_step: float) -> Floats:
    """Each column's standard deviation about zero, without its outliers."""
    deviations = []
    for sizes in np.sort(np.abs(samples.T)):
        # Start from the quietest quarter, so that a frame crowded with marks does not pass for a noisy one.
        deviation = max(float(sizes[len(sizes) // 4]) / 0.32, grey_step / 3)
        for _ in range(3):
            quiet = sizes[: sizes.searchsorted(np.float32(max(3 * deviation, grey_step)), "right")]
            deviation = 1.015 * math.sqrt(float(quiet @ quiet) / len(quiet))
        deviations.append(deviation)
    return np.array(deviations, np.float32)


def _padded(image: Image, multiple: int) -> Image:
    below, right = (-side % multiple for side in image.shape[:2])
    return cv2.copyMakeBorder(image, 0, below, 0, right, cv2.BORDER_REFLECT_101) if below or right else image


def _binned(image: Image, factor: int) -> Image:
    # OpenCV halves several times faster than it shrinks by any other factor.
    for _ in range(factor.bit_length() - 1):
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return image
