"""Gauge repeatability and reproducibility, by analysis of variance or by average and range."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.quality.crossed import Crossed
from inspector.quality.grading import Grade, require_tolerance
from inspector.quality.ranges import range_moments, sigma_from_one_range

Method: TypeAlias = Literal["anova", "average-range"]

METHOD_NAMES: dict[Method, str] = {"anova": "ANOVA", "average-range": "Average and range"}
POOLING_ALPHA = 0.05

_GOOD_PERCENT, _FAIR_PERCENT, _LEAST_CATEGORIES = 10, 30, 5
_GRADE_WORDS: dict[Grade, str] = {"good": "Acceptable", "fair": "Marginal", "poor": "Not acceptable"}
_ADVISED_PARTS = 10


class AnovaRow(NamedTuple):
    source: str
    df: int
    sum_of_squares: float
    f: float | None = None
    p: float | None = None


@dataclass(frozen=True, eq=False)
class GaugeRR:
    """Each source of variation as a standard deviation."""

    method: Method
    study: Crossed
    tolerance: float | None
    repeatability: float
    operator: float
    interaction: float
    part: float
    anova: tuple[AnovaRow, ...] = ()
    """Before any pooling."""
    pooled: bool = False

    @property
    def reproducibility(self) -> float:
        return math.hypot(self.operator, self.interaction)

    @property
    def grr(self) -> float:
        return math.hypot(self.repeatability, self.reproducibility)

    @property
    def total(self) -> float:
        return math.hypot(self.grr, self.part)

    @property
    def grr_percent(self) -> float:
        return 100 * self.grr / self.total

    @property
    def tolerance_percent(self) -> float | None:
        return 600 * self.grr / self.tolerance if self.tolerance else None

    @property
    def ndc(self) -> int:
        """The number of distinct categories."""
        return max(1, int(1.41 * self.part / self.grr))

    @property
    def sigmas(self) -> dict[str, float]:
        names = ("repeatability", "reproducibility", "grr", "part", "total")
        return {name: getattr(self, name) for name in names}

    @property
    def grade(self) -> Grade:
        """Against the tolerance where there is one, since the gauge then sorts parts; else against their spread."""
        percent = self.tolerance_percent or self.grr_percent
        if percent > _FAIR_PERCENT or (self.tolerance is None and self.ndc < _LEAST_CATEGORIES):
            return "poor"
        return "good" if percent < _GOOD_PERCENT else "fair"

    @property
    def headline(self) -> str:
        of_tolerance = f"{self.tolerance_percent:.2f} % of the tolerance and " if self.tolerance else ""
        return (
            f"{_GRADE_WORDS[self.grade]}: gauge R&R is {of_tolerance}{self.grr_percent:.2f} % of the total variation; "
            f"ndc {self.ndc}."
        )

    @property
    def advice(self) -> list[str]:
        parts, operators, _ = self.study.values.shape
        advice = []
        if self.grade != "good" and self.repeatability >= self.reproducibility:
            advice.append("Most of it is scatter between repeats. Hold the part firmly, add light, or move closer.")
        elif self.grade != "good":
            advice.append("Most of it lies between operators. Give them a fixture, or one way to place the part.")
        if self.ndc < _LEAST_CATEGORIES:
            advice.append(
                f"The gauge tells only {self.ndc} size{'s' * (self.ndc > 1)} of these parts apart; watching a process "
                f"takes {_LEAST_CATEGORIES}. Check that the parts span what the line makes."
            )
        if operators == 1:
            advice.append("With one operator the study shows repeatability alone.")
        if parts < _ADVISED_PARTS:
            advice.append(f"{parts} parts give only a rough idea of the parts' variation. Use {_ADVISED_PARTS}.")
        return advice

    def record(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("method", "grr_percent", "ndc", "tolerance_percent", "grade")},
            **dict(zip(("parts", "operators", "trials"), self.study.values.shape, strict=True)),
            "sigma": self.sigmas,
            "anova": [row._asdict() for row in self.anova],
            "pooled": self.pooled,
            "warnings": self.advice,
        }


def study_rr(
    study: Crossed, method: Method = "anova", tolerance: float | None = None, alpha: float = POOLING_ALPHA
) -> GaugeRR:
    """An interaction whose p is over `alpha` is pooled with repeatability."""
    if tolerance is not None:
        require_tolerance(tolerance)
    if not 0 <= alpha <= 1:
        raise InspectorError(f"Alpha is {alpha:g}. Give a number from 0 to 1, such as 0.05 or 0.25.")
    return _by_anova(study, tolerance, alpha) if method == "anova" else _by_ranges(study, tolerance)


def _by_ranges(study: Crossed, tolerance: float | None) -> GaugeRR:
    values = study.values
    parts, operators, trials = values.shape
    repeatability = float(np.ptp(values, axis=2).mean()) / range_moments(trials)[0]
    between = sigma_from_one_range(float(np.ptp(values.mean(axis=(0, 2)))), operators) if operators > 1 else 0.0
    operator = _root(between**2 - repeatability**2 / (parts * trials))
    part = sigma_from_one_range(float(np.ptp(values.mean(axis=(1, 2)))), parts)
    return GaugeRR("average-range", study, tolerance, repeatability, operator, 0.0, part)


def _by_anova(study: Crossed, tolerance: float | None, alpha: float) -> GaugeRR:
    parts, operators, trials = study.values.shape
    part, operator, both, error = _sums_of_squares(study.values - study.values.mean())
    both = _tested(both, error)
    pooled = both.p is not None and both.p > alpha
    if pooled or operators == 1:
        within = against = AnovaRow("", both.df + error.df, both.sum_of_squares + error.sum_of_squares)
    else:
        within, against = error, both
    rows = (*(_tested(effect, both if both.df else error) for effect in (part, operator)), both, error)
    return GaugeRR(
        "anova",
        study,
        tolerance,
        repeatability=_root(_mean_square(within)),
        operator=_root((_mean_square(operator) - _mean_square(against)) / (parts * trials)),
        interaction=_root((_mean_square(against) - _mean_square(within)) / trials),
        part=_root((_mean_square(part) - _mean_square(against)) / (operators * trials)),
        anova=tuple(row for row in rows if row.df),
        pooled=pooled,
    )


def _sums_of_squares(centred: Floats) -> list[AnovaRow]:
    parts, operators, trials = centred.shape
    part, operator, cell = (centred.mean(axis=axes, keepdims=True) for axes in ((1, 2), (0, 2), 2))
    effects = {
        "part": (parts - 1, part),
        "operator": (operators - 1, operator),
        "interaction": ((parts - 1) * (operators - 1), cell - part - operator),
        "repeatability": (parts * operators * (trials - 1), centred - cell),
    }
    return [AnovaRow(name, df, float(np.mean(effect**2)) * centred.size) for name, (df, effect) in effects.items()]


def _tested(row: AnovaRow, against: AnovaRow) -> AnovaRow:
    from scipy.special import fdtrc

    if not (row.df and against.sum_of_squares):
        return row
    f = _mean_square(row) / _mean_square(against)
    return row._replace(f=f, p=float(fdtrc(row.df, against.df, f)))


def _mean_square(row: AnovaRow) -> float:
    return row.sum_of_squares / row.df if row.df else 0.0


def _root(variance: float) -> float:
    """An estimate of a variance can come out below zero; it then counts as none."""
    return math.sqrt(max(variance, 0.0))
