"""How well a process keeps within its limits: Cp, Cpk, Pp and Ppk, and when not to trust them."""

import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats
from inspector.quality.control import location_chart, sigma_within
from inspector.quality.grading import CAPABLE, Grade, format_index
from inspector.quality.ranges import normal_cdf

FEWEST_VALUES = 25
_NOT_NORMAL = 1.035
"""Anderson and Darling's statistic exceeds this in 1 % of normal samples."""
_MOST_TESTED = 500
"""In a larger sample the test would find departures too small to matter."""


@dataclass(frozen=True)
class Capability:
    count: int
    mean: float
    sigma_overall: float | None = None
    sigma_within: float | None = None
    cp: float | None = None
    cpk: float | None = None
    cpk_margin: float | None = None
    """The half-width of Cpk's 95 % interval."""
    pp: float | None = None
    ppk: float | None = None
    cautions: tuple[str, ...] = ()
    """Why there is no Cpk, or why it may mislead."""

    @property
    def grade(self) -> Grade | None:
        if self.cpk is None or self.ppk is None:
            return None
        if self.cpk < 1 or self.ppk < 1:
            return "poor"
        return "good" if min(self.cpk, self.ppk) >= CAPABLE and not self.cautions else "fair"

    @property
    def headline(self) -> str:
        if self.cpk is None or self.ppk is None:
            return "No Cpk."
        words = {"good": "Capable", "fair": "Not shown to be capable", "poor": "Not capable", None: ""}[self.grade]
        aim = f"; both should reach {CAPABLE}" if min(self.cpk, self.ppk) < CAPABLE else ""
        return f"{words}: Cpk {format_index(self.cpk)} ± {self.cpk_margin:.2f}, Ppk {format_index(self.ppk)}{aim}."


def capability(values: Floats, lower: float | None, upper: float | None, subgroup: int = 1) -> Capability:
    """`values` are in the order in which the parts were made; there is at least one."""
    count, mean = len(values), float(values.mean())
    overall = float(values.std(ddof=1)) if count > 1 else None
    if overall is None or count < max(FEWEST_VALUES, 2 * subgroup):
        return Capability(count, mean, overall, cautions=(f"It takes at least {FEWEST_VALUES} parts.",))
    within = sigma_within(values, subgroup)
    if not within:
        return Capability(count, mean, overall, within, cautions=("The values do not scatter.",))
    rooms = [sign * (limit - mean) for sign, limit in ((-1, lower), (1, upper)) if limit is not None]
    if not rooms:
        return Capability(count, mean, overall, within, cautions=("This size has no limit.",))
    cpk, both_sides = min(rooms) / (3 * within), len(rooms) == 2
    return Capability(
        count,
        mean,
        overall,
        within,
        cp=sum(rooms) / (6 * within) if both_sides else None,
        cpk=cpk,
        cpk_margin=1.96 * math.sqrt(1 / (9 * count) + cpk**2 / (2 * _degrees_of_freedom(count, subgroup))),
        pp=sum(rooms) / (6 * overall) if both_sides else None,
        ppk=min(rooms) / (3 * overall),
        cautions=_cautions(values, subgroup),
    )


def anderson_darling(values: Floats) -> float:
    """The statistic against a normal distribution of the values' own mean and spread."""
    count = len(values)
    z = np.clip((np.sort(values) - values.mean()) / (values.std(ddof=1) or 1.0), -30, 30)
    logs = np.log(normal_cdf(z)) + np.log(normal_cdf(-z[::-1]))
    return float(-count - np.mean((2 * np.arange(count) + 1) * logs))


def _degrees_of_freedom(count: int, subgroup: int) -> float:
    """Ranges tell less than the sample's standard deviation would: moving ones about 0.6 as much, others 0.9."""
    return 0.6 * (count - 1) if subgroup == 1 else 0.9 * (count // subgroup) * (subgroup - 1)


def _cautions(values: Floats, subgroup: int) -> tuple[str, ...]:
    cautions = []
    if not location_chart(values, subgroup).is_stable:
        cautions.append("The process is not steady, so Cpk may flatter it. Go by Ppk, and look at the marked points.")
    if anderson_darling(values[:: math.ceil(len(values) / _MOST_TESTED)]) > _NOT_NORMAL:
        cautions.append("The values are not bell-shaped, so the indices do not predict the share of rejects.")
    return tuple(cautions)
