"""What a frame's numbers say about the sensor behind them, whatever container they came in."""

import math
from typing import NamedTuple

import numpy as np

from inspector.arrays import Image
from inspector.imaging.pixels import full_scale

_SAMPLES_ALONG = 48
_FINEST_STEP = 2.0**-12


class SensorRange(NamedTuple):
    step: float
    """The distance between neighbouring grey levels, such as 16 for 12 bits at the top of 16."""
    ceiling: float
    """The level at which the sensor clips."""


def sensor_range(image: Image) -> SensorRange:
    if image.dtype == np.uint8:
        return SensorRange(1.0, 255.0)
    white = full_scale(image)
    stride = max(1, math.isqrt(image.shape[0] * image.shape[1]) // _SAMPLES_ALONG)
    gaps = np.diff(np.unique(image[::stride, ::stride]))
    finest = 1.0 if image.dtype.kind == "u" else white * _FINEST_STEP
    # A picture with few levels has wide gaps between them, but no sensor has fewer than 8 bits.
    step = max(finest, min(float(gaps.min()), white / 255)) if len(gaps) else white / 255
    return SensorRange(step, max(math.floor(white / step + 1e-3) * step, float(image.max())))
