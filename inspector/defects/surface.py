"""The finder for smooth surfaces: whatever departs from the light by more than noise does."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import SEED_STEP, Candidates, Window
from inspector.defects.light import fit_light
from inspector.imaging.pixels import image_size
from inspector.imaging.sensor import SensorRange, sensor_range

_COARSE_STEP = 8
_SMALLEST_COARSE_SIDE = 64
_PEDESTAL_STEPS = 8
"""Grey steps added to every level, so that ratios stay finite on a black background."""
_BLACK_STEPS = 12
"""A covered sensor reads up to this many grey steps, not zero."""
_LEAST_SIGNAL_TO_NOISE = 8.0
_NOISE_SAMPLES_ALONG = 64
_LEAST_CONTRAST = 0.03
_LEAST_STEPS = 2.5
_NOISE_MULTIPLE = 6.5
"""These three set the threshold at middle sensitivity: a share of the light, grey steps, and deviations."""


@dataclass(frozen=True)
class Surface:
    """A frame, the light on it and its noise."""

    image: Image
    half: Image
    """The frame binned 2 x 2, padded to whole coarse pixels."""
    coarse: Floats
    light: Floats
    """What `coarse` would be without marks."""
    step: int
    """Frame pixels along one coarse pixel."""
    sensor: SensorRange
    level: float
    """The typical grey level."""
    noise: float
    """Of one pixel of `half` at that level, fine texture included."""
    clipped_share: float

    @property
    def is_dark(self) -> bool:
        signal = self.level - _BLACK_STEPS * self.sensor.step
        return signal <= _LEAST_SIGNAL_TO_NOISE * max(SEED_STEP * self.noise, self.sensor.step / 2)

    @property
    def is_saturated(self) -> bool:
        return self.clipped_share > 0.9

    @property
    def pedestal(self) -> float:
        return _PEDESTAL_STEPS * self.sensor.step

    def contrast(self, window: Window) -> Floats:
        """The window's departure from the light, as a share of it."""
        rows, columns = window
        pixels = self.image[window]
        scale = 1 / self.step
        placing = np.array(
            [[scale, 0, (columns.start + 0.5) * scale - 0.5], [0, scale, (rows.start + 0.5) * scale - 0.5]]
        )
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        light: Image = cv2.warpAffine(
            self.light, placing, image_size(pixels), flags=flags, borderMode=cv2.BORDER_REPLICATE
        )
        departure = pixels - light
        light += self.pedestal
        departure /= light
        return np.asarray(departure)


def survey_surface(image: Image, inspected: Image | None = None) -> Surface:
    """`inspected` is a uint8 mask of the frame's size: zero where the picture must not count."""
    step = _COARSE_STEP
    while step > SEED_STEP and max(image.shape[:2]) < step * _SMALLEST_COARSE_SIDE:
        step //= 2
    half = _binned(_padded(image, step), SEED_STEP)
    coarse = _binned(half, step // SEED_STEP).astype(np.float32)
    usable = None if inspected is None else _binned(_padded(inspected, step), step) == 255
    if usable is not None and inspected is not None and not usable.any():
        usable = _binned(_padded(inspected, step), step) > 0
    sensor = sensor_range(image)
    pedestal = _PEDESTAL_STEPS * sensor.step
    light = fit_light(np.maximum(coarse, 0) + pedestal, usable, sensor.ceiling + pedestal) - pedestal
    np.maximum(light, 0, out=light)
    return Surface(image, half, coarse, light, step, sensor, *_statistics(half, light, usable, sensor))


def find_candidates(surface: Surface, sensitivity: float) -> Candidates:
    """Seeds at two scales: the fine one sees specks and scratches, the coarse one faint stains."""
    light, steps = surface.light, surface.sensor.step
    strictness = 4 ** (1 - 2 * sensitivity)
    least = np.maximum(light * (_LEAST_CONTRAST * strictness), max(1.5, _LEAST_STEPS * strictness) * steps)
    # Shot noise grows as the root of the light; in the shade, read noise may keep it from falling.
    shot = cv2.sqrt(np.maximum(light * (1 / (surface.level + surface.pedestal)), 1))
    noise_margin = shot * (surface.noise * _NOISE_MULTIPLE * max(strictness**0.2, strictness**0.7))

    margin = np.maximum(least, noise_margin)
    low, high = (_enlarged(bound, surface.half) for bound in (light - margin, light + margin))
    seeds: Image = cv2.inRange(surface.half, low, high)
    if surface.step > SEED_STEP and (noise_margin > 1.3 * least).any():
        margin = np.maximum(least, noise_margin * math.sqrt(SEED_STEP / surface.step))
        faint = cv2.dilate(cv2.inRange(surface.coarse, light - margin, light + margin), np.ones((3, 3), np.uint8))
        if cv2.countNonZero(faint) < faint.size:
            seeds &= cv2.resize(faint, image_size(seeds), interpolation=cv2.INTER_NEAREST)
    noise = max(SEED_STEP * surface.noise, steps / math.sqrt(12)) / (surface.level + surface.pedestal)
    return Candidates(
        image_size(surface.image),
        cv2.bitwise_not(seeds, seeds),
        surface.contrast,
        noise,
        _LEAST_CONTRAST * strictness / 2,
    )


def _statistics(half: Image, light: Floats, usable: Mask | None, sensor: SensorRange) -> tuple[float, float, float]:
    """The typical level, the noise and the clipped share, from a grid of samples."""
    stride, ratio = max(1, max(light.shape[:2]) // _NOISE_SAMPLES_ALONG), len(half) // len(light)
    expected = np.atleast_3d(light[::stride, ::stride])
    seen = np.atleast_3d(half[ratio // 2 :: stride * ratio, ratio // 2 :: stride * ratio])
    chosen = np.ones(expected.shape[:2], bool)
    if usable is not None and usable[::stride, ::stride].any():
        chosen = usable[::stride, ::stride]
    expected, seen = expected[chosen], seen[chosen]
    clipped = (expected >= 0.99 * sensor.ceiling).all(axis=1)
    lit = ~clipped if clipped.mean() < 0.9 else slice(None)
    level = float(np.median(expected[lit], axis=0).max())
    misfit = np.sort(np.abs(seen[lit] - expected[lit]), axis=0)
    # The root mean square of the inner 70 % is as robust as a median, and does not jump with whole grey steps.
    noise = float(np.sqrt(np.square(misfit[: math.ceil(0.7 * len(misfit))]).mean(axis=0)).max()) / 0.557
    return level, noise, float(clipped.mean())


def _padded(image: Image, multiple: int) -> Image:
    below, right = (-side % multiple for side in image.shape[:2])
    return cv2.copyMakeBorder(image, 0, below, 0, right, cv2.BORDER_REFLECT_101) if below or right else image


def _binned(image: Image, factor: int) -> Image:
    # OpenCV halves several times faster than it shrinks by any other factor.
    for _ in range(factor.bit_length() - 1):
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return image


def _enlarged(levels: Floats, like: Image) -> Image:
    if like.dtype.kind == "u":
        levels = np.clip(levels + 0.5, 0, np.iinfo(like.dtype).max).astype(like.dtype)
    return cv2.resize(levels, image_size(like))
