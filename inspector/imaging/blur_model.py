"""What Gaussian blur does to the half-contrast outline of a stroke with round ends, from a long bar to a disc."""

from functools import cache
from typing import NamedTuple

import numpy as np

from inspector.arrays import Floats

_THINNEST = 0.45
"""In blur sigmas, the half-width below which a thinner and darker stroke looks the same."""
_STROKES = 40
_STRIPS = 12


class BlurredStrokes(NamedTuple):
    """Each field is (shapes, strokes), from the widest stroke to the thinnest.

    Lengths are in blur sigmas, and levels in shares of the peak that is seen.
    """

    half_width: Floats
    """As seen, at half of the peak."""
    side_shift: Floats
    """From the seen outline out to the true one, along a straight side."""
    tip_shift: Floats
    """The same at a round end."""
    mean: Floats
    """Inside the seen outline."""
    slope: Floats
    """At the seen outline."""
    slope_change: Floats
    """The slope's derivative outward, over the slope."""
    slope_bend: Floats
    """Its second derivative, over the slope."""


def blurred_strokes(roundness: Floats) -> BlurredStrokes:
    """For shapes with a share `roundness` of their outline in their round ends: 0 for a long bar, 1 for a disc."""
    bar, disc = _tables()
    # The ends' share of the peak, of the area and of the outline.
    peak, area = roundness**2, roundness / (2 - roundness)
    weights = np.array([peak, peak, peak, area, roundness, roundness, roundness])
    return BlurredStrokes(*(bar[:, None] + (disc - bar)[:, None] * weights[..., None]))


@cache
def _tables() -> tuple[Floats, Floats]:
    grid = np.linspace(-8, 8, 16001)
    bell = np.exp(-(grid**2) / 2)
    cumulative = (np.cumsum(bell) - bell / 2) / bell.sum()

    def normal(x: Floats) -> Floats:
        return np.asarray(np.interp(x, grid, cumulative))

    bars, discs = [], []
    for radius in np.concatenate([np.geomspace(2000, 7, 12), np.geomspace(6, _THINNEST, _STROKES - 12)]):
        r = np.linspace(max(0, radius - 5), radius + 2, 101)
        # Strips across the disc, spaced by angle so that its rim is integrated smoothly.
        span = np.arcsin(min(1, 5 / radius))
        angle = (np.arange(_STRIPS) + 0.5) * span / _STRIPS
        chord = radius * np.cos(angle)
        weight = np.exp(-((radius * np.sin(angle)) ** 2) / 2) * chord * span / _STRIPS * np.sqrt(2 / np.pi)
        tip = normal(chord - r[:, None]) @ weight
        bar = normal(radius - r) - normal(-radius - r)
        seen, *shape = _at_half_peak(r, bar, 1)
        bars.append((seen, radius - seen, radius - np.interp(-bar[0] / 2, -tip, r), *shape))
        seen_disc, *shape = _at_half_peak(r, tip - normal(-chord - r[:, None]) @ weight, 2)
        discs.append((seen_disc, radius - max(seen, seen_disc), radius - seen_disc, *shape))
    return np.array(bars).T, np.array(discs).T


def _at_half_peak(r: Floats, profile: Floats, dimensions: int) -> tuple[float, ...]:
    """Where a profile has fallen to half of its first value, its mean within, and its slope there with derivatives."""
    profile = profile / profile[0]
    seen = float(np.interp(-0.5, -profile, r))
    within = np.linspace(r[0], seen, 200)
    lacking = np.trapezoid((1 - np.interp(within, r, profile)) * dimensions * within ** (dimensions - 1), within)
    first = -np.gradient(profile, r[1] - r[0])
    second = np.gradient(first, r[1] - r[0])
    slope, change, bend = (float(np.interp(seen, r, row)) for row in (first, second, np.gradient(second, r[1] - r[0])))
    return seen, 1 - float(lacking) / seen**dimensions, slope, change / slope, bend / slope
