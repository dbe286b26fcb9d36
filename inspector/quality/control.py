"""Shewhart control charts, with limits three standard deviations from the centre."""

import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.quality.ranges import range_moments

_RUN = 9
_CHANCE_BEYOND, _CHANCE_OF_RUN = 0.0027, 0.5**_RUN


@dataclass(frozen=True, eq=False)
class ControlChart:
    points: Floats
    ends: Ints
    """For each point, the index of the last value that went into it."""
    centre: float
    lower: float | Floats
    upper: float | Floats

    @property
    def beyond(self) -> Mask:
        return (self.points < self.lower) | (self.points > self.upper)

    @property
    def in_run(self) -> Mask:
        """The points that are at least the ninth in a row on one side of the centre."""
        sides = np.cumsum(np.r_[0, np.sign(self.points - self.centre)])
        flagged = np.zeros(len(self.points), bool)
        flagged[_RUN - 1 :] = np.abs(sides[_RUN:] - sides[:-_RUN]) == _RUN
        return flagged

    @property
    def is_stable(self) -> bool:
        """A long chart of a steady process has some signals; it is unstable when chance cannot explain their count."""
        runs = np.count_nonzero(np.diff(self.in_run.astype(int), prepend=0) == 1)
        signals = ((np.count_nonzero(self.beyond), _CHANCE_BEYOND), (runs, _CHANCE_OF_RUN))
        expected = [(count, chance * len(self.points)) for count, chance in signals]
        return all(count <= mean + 3 * math.sqrt(mean) for count, mean in expected)


def sigma_within(values: Floats, subgroup: int = 1) -> float:
    """The short-term standard deviation, from the ranges of neighbours or of subgroups."""
    return float(_ranges(values, subgroup).mean()) / range_moments(max(subgroup, 2))[0]


def location_chart(values: Floats, subgroup: int = 1) -> ControlChart:
    """Single values, or the means of subgroups. It needs two values or one subgroup."""
    means = _subgroups(values, subgroup).mean(axis=1)
    centre, reach = float(means.mean()), 3 * sigma_within(values, subgroup) / math.sqrt(subgroup)
    return ControlChart(means, _ends(len(values), len(means), subgroup), centre, centre - reach, centre + reach)


def range_chart(values: Floats, subgroup: int = 1) -> ControlChart:
    """Moving ranges, or the ranges of subgroups."""
    ranges = _ranges(values, subgroup)
    d2, d3 = range_moments(max(subgroup, 2))
    centre, share = float(ranges.mean()), 3 * d3 / d2
    ends = _ends(len(values), len(ranges), subgroup)
    return ControlChart(ranges, ends, centre, max(0.0, centre * (1 - share)), centre * (1 + share))


def share_chart(counted: Floats, totals: Floats) -> ControlChart:
    """The p chart: each sample has limits of its own, by its size."""
    centre = float(counted.sum() / totals.sum())
    reach = 3 * np.sqrt(centre * (1 - centre) / totals)
    lower, upper = np.clip([centre - reach, centre + reach], 0, 1)
    return ControlChart(counted / totals, np.arange(len(totals)), centre, lower, upper)


def _subgroups(values: Floats, size: int) -> Floats:
    """What does not fill a subgroup is left off at the old end."""
    return values[len(values) % size :].reshape(-1, size)


def _ranges(values: Floats, subgroup: int) -> Floats:
    return np.abs(np.diff(values)) if subgroup == 1 else np.ptp(_subgroups(values, subgroup), axis=1)


def _ends(count: int, points: int, subgroup: int) -> Ints:
    return count - 1 - subgroup * np.arange(points)[::-1]
