"""The range of a few normal values: the constants d2 and d3 of the quality tables, for any sample size."""

import math
from functools import cache

import numpy as np

from inspector.arrays import Floats

_REACH, _STEP = 8.0, 0.04


def normal_cdf(z: Floats) -> Floats:
    return np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in z])


@cache
def range_moments(size: int) -> tuple[float, float]:
    """d2 and d3: the mean and standard deviation of the range of `size` standard normal values."""
    x = np.arange(-_REACH, _REACH + _STEP / 2, _STEP)
    below = normal_cdf(x)
    density = np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)
    mean = np.sum(1 - below**size - (1 - below) ** size) * _STEP
    # The joint density of the least and the greatest value, at every pair of places.
    between = np.abs(below[:, None] - below)
    joint = size * (size - 1) * np.outer(density, density) * between ** (size - 2)
    mean_square = np.sum((x[:, None] - x) ** 2 * joint) * _STEP**2 / 2
    return float(mean), math.sqrt(mean_square - mean**2)


def sigma_from_one_range(spread: float, size: int) -> float:
    """Dividing by d2* for a single subgroup makes the variance unbiased."""
    return spread / math.hypot(*range_moments(size))
