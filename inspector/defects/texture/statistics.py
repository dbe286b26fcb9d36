"""How strong a texture is, from place to place and at its extremes, in spite of the marks on it."""

import cv2
import numpy as np

from inspector.arrays import Floats, Mask
from inspector.imaging.pixels import image_size

_SAMPLES = 10_000
_CELL = 12
_CELLS_ACROSS = 5
_MEAN_SIZE_TO_DEVIATION = 1.25
_BLOCK = 24
_FEWEST_BLOCKS = 16
_TAIL_STEPS = 15
"""For Gumbel's law of maxima, so many steps from the median to the upper quartile pass all but a millionth."""


def deviation(values: Floats, counted: Mask) -> float:
    """The standard deviation about zero of the ordinary values."""
    stride = round((values.size / _SAMPLES) ** 0.5) | 1
    samples = values[::stride, ::stride][counted[::stride, ::stride]]
    return max(float(np.median(np.abs(samples))) / 0.6745, 1e-6) if samples.size else 1.0


def local_deviation(values: Floats, counted: Mask) -> Floats:
    """The same within about 60 pixels of each pixel, and never less than overall."""
    overall = deviation(values, counted)
    sizes = np.abs(values)
    sizes[~counted] = overall / _MEAN_SIZE_TO_DEVIATION
    width, height = image_size(values)
    cells = cv2.resize(sizes, (-(-width // _CELL), -(-height // _CELL)), interpolation=cv2.INTER_AREA)
    typical = cv2.blur(cv2.medianBlur(cells, _CELLS_ACROSS), (3, 3)) * _MEAN_SIZE_TO_DEVIATION
    return np.asarray(cv2.resize(np.maximum(typical, overall), (width, height)), np.float32)


def highest_natural_score(scores: Floats, counted: Mask) -> float:
    """What the texture itself may reach, judged from its peaks in small blocks; infinite where there are too few.

    Real surfaces have blemishes far beyond a normal distribution's, and some surfaces more than others.
    """
    centres = np.s_[_BLOCK // 2 :: _BLOCK, _BLOCK // 2 :: _BLOCK]
    peaks = cv2.dilate(scores, np.ones((_BLOCK, _BLOCK), np.uint8))[centres][counted[centres]]
    if len(peaks) < _FEWEST_BLOCKS:
        return np.inf
    median, quartile = np.percentile(peaks, [50, 75])
    return float(median + _TAIL_STEPS * (quartile - median))
