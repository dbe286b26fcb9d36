"""The look of machined and cast metal, as a factor on a picture's reflectance."""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from inspector.arrays import Floats, Size


@dataclass(frozen=True)
class Finish:
    """Random grain, in pixels. Equal `length` and `width` give cast metal; a long grain gives ground or brushed."""

    strength: float = 0.08
    """The standard deviation of the reflectance's logarithm."""
    length: float = 40.0
    width: float = 0.9
    angle_degrees: float = 20.0
    seed: int = 0


@lru_cache(maxsize=2)
def finish_factor(finish: Finish, size: Size) -> Floats:
    width, height = size
    margin = math.ceil(3 * finish.length)
    shape = cv2.getOptimalDFTSize(height + margin), cv2.getOptimalDFTSize(width + margin)
    down, across = np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])
    cos, sin = math.cos(math.radians(finish.angle_degrees)), math.sin(math.radians(finish.angle_degrees))
    along, aside = (across * cos + down * sin) * finish.length, (down * cos - across * sin) * finish.width
    spectrum = np.fft.rfft2(np.random.default_rng(finish.seed).standard_normal(shape, dtype=np.float32))
    grain = np.fft.irfft2(spectrum * np.exp(-2 * math.pi**2 * (along**2 + aside**2)), shape)[:height, :width]
    return np.asarray(np.exp(grain * (finish.strength / grain.std())), np.float32)
