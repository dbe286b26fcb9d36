"""From trials to intervals, and from intervals to the merit that ranks models and cases. Lengths are millimetres."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Self

import numpy as np

from inspector.arrays import Floats
from inspector.models.stereo.names import ModelName
from inspector.simulation.study.cases import Case
from inspector.simulation.study.plan import Factor, Study
from inspector.simulation.study.trials import Outcome, Trial
from inspector.simulation.study.volume import AXES, QUANTITIES, Quantity

_TAIL = 0.025


@dataclass(frozen=True)
class Interval:
    """The mean of some errors, and the quantiles between which 95 % of them lie."""

    mean: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, errors: Floats) -> Self:
        known = errors[np.isfinite(errors)].astype(float)
        return cls(float(known.mean()), *np.quantile(known, [_TAIL, 1 - _TAIL]).tolist()) if len(known) else cls()

    @property
    def bound(self) -> float:
        return max(abs(self.low), abs(self.high))


@dataclass(frozen=True, eq=False)
class FactorResult:
    outcomes: tuple[Outcome, ...]
    distances: Floats
    """Each test point's zone."""

    @property
    def failures(self) -> dict[int, str]:
        """By trial, counted from 1."""
        return {number: outcome.failure for number, outcome in enumerate(self.outcomes, 1) if outcome.failure}

    @cached_property
    def overall(self) -> dict[Quantity, Interval]:
        return {quantity: Interval.of(self._errors(quantity)) for quantity in QUANTITIES}

    @cached_property
    def worst(self) -> dict[Quantity, Interval]:
        """Of the one trial whose interval reaches furthest from zero."""
        return {
            quantity: max(self.each(quantity), key=lambda one: np.nan_to_num(one.bound, nan=-1))
            for quantity in QUANTITIES
        }

    def each(self, quantity: Quantity) -> list[Interval]:
        return [Interval.of(errors) for errors in self._errors(quantity)]

    @property
    def rms_3d(self) -> float:
        return _rms([outcome.rms_3d for outcome in self.outcomes])

    @property
    def rms_px(self) -> float:
        return _rms([outcome.rms_px for outcome in self.outcomes])

    def by_distance(self, quantity: Quantity, pooled: bool = False) -> tuple[Floats, Floats, Floats]:
        """The zones' distances, and the mean and deviation in each: (trials, zones), or one row for all trials."""
        errors = self._errors(quantity).astype(float)
        zones, zone = np.unique(self.distances, return_inverse=True)
        known, members = np.isfinite(errors), np.eye(len(zones))[zone]
        sums = np.array([part @ members for part in (known, np.nan_to_num(errors), np.nan_to_num(errors) ** 2)])
        count, total, squares = sums.sum(axis=1, keepdims=True) if pooled else sums
        count = np.where(count > 0, count, np.nan)
        return zones, total / count, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))

    def _errors(self, quantity: Quantity) -> Floats:
        return np.array([outcome.errors[QUANTITIES.index(quantity)] for outcome in self.outcomes])


@dataclass(frozen=True, eq=False)
class ModelResult:
    model: ModelName
    factors: dict[Factor, FactorResult]

    @property
    def systematic(self) -> float:
        """The nominal bound along the worst axis; infinite where the calibration gave nothing."""
        bounds = [self.factors["nominal"].overall[axis].bound for axis in AXES]
        return float(np.nan_to_num(np.max(bounds), nan=math.inf))

    @property
    def disturbances(self) -> dict[Factor, FactorResult]:
        """The factors that count toward the merit: a wrong thickness befalls one model only, and would not compare."""
        return {name: result for name, result in self.factors.items() if name not in ("nominal", "prism-thickness")}

    def added(self, factor: Factor, axis: Quantity, worst: bool = False) -> float:
        """What a factor adds, in quadrature, to the nominal bound."""
        result = self.factors[factor]
        bound = (result.worst if worst else result.overall)[axis].bound
        return float(np.sqrt(np.maximum(bound**2 - self.factors["nominal"].overall[axis].bound ** 2, 0)))

    def bound(self, axis: Quantity, worst: bool = False) -> float:
        """Within what 95 % of the errors lie when all factors act together."""
        added = (self.added(factor, axis, worst) for factor in self.disturbances)
        return float(np.nan_to_num(math.hypot(self.factors["nominal"].overall[axis].bound, *added), nan=math.inf))

    def merit(self, worst: bool = False) -> float:
        return max(self.bound(axis, worst) for axis in AXES)

    @property
    def is_reliable(self) -> bool:
        """With more failures than an interval's tail holds, its end is not known."""
        counted = [self.factors["nominal"], *self.disturbances.values()]
        return all(len(result.failures) <= _TAIL * len(result.outcomes) for result in counted)

    @property
    def rank(self) -> tuple[bool, bool, float]:
        return not self.disturbances, not self.is_reliable, self.merit()


@dataclass(frozen=True, eq=False)
class CaseResult:
    case: Case
    models: tuple[ModelResult, ...]
    """Best first."""

    @classmethod
    def of(cls, case: Case, outcomes: Mapping[Trial, Outcome]) -> Self:
        grouped: dict[ModelName, dict[Factor, list[Outcome]]] = {}
        for trial, outcome in outcomes.items():
            grouped.setdefault(trial.model, {}).setdefault(trial.factor, []).append(outcome)
        distances = case.volume.distances
        models = (
            ModelResult(model, {factor: FactorResult(tuple(found), distances) for factor, found in factors.items()})
            for model, factors in grouped.items()
        )
        return cls(case, tuple(sorted(models, key=lambda result: result.rank)))

    @property
    def best(self) -> ModelResult:
        return self.models[0]

    def rows(self, quantities: Sequence[Quantity] = AXES) -> list[dict[str, object]]:
        return [
            {"model": model.model, "factor": factor, "axis": quantity}
            | asdict(result.overall[quantity])
            | {f"worst_{name}": value for name, value in asdict(result.worst[quantity]).items()}
            | {"trials": len(result.outcomes), "failed": len(result.failures)}
            | {"rms_3d": result.rms_3d, "rms_px": result.rms_px}
            for model in self.models
            for factor, result in model.factors.items()
            for quantity in quantities
        ]

    def failures(self) -> list[dict[str, object]]:
        return [
            {"case": self.case.name, "model": model.model, "factor": factor, "trial": number, "reason": reason}
            for model in self.models
            for factor, result in model.factors.items()
            for number, reason in result.failures.items()
        ]


@dataclass(frozen=True, eq=False)
class StudyResult:
    study: Study
    cases: tuple[CaseResult, ...]
    """In the study's order."""
    resumed: int = 0
    """How many trials an earlier run had finished."""

    @cached_property
    def ranked(self) -> list[CaseResult]:
        return sorted(self.cases, key=lambda result: result.best.rank)

    @property
    def failures(self) -> list[dict[str, object]]:
        return [failure for result in self.cases for failure in result.failures()]

    def record(self) -> dict[str, object]:
        """The best case's fields stand at the top, and every case's under "cases"."""
        cases: list[dict[str, object]] = [
            {
                "case": result.case.name,
                "best_model": result.best.model,
                "merit": result.best.merit(),
                "worst_merit": result.best.merit(worst=True),
                "rows": result.rows(),
                "area_rows": result.rows(["area"]),
            }
            for result in self.ranked
        ]
        return cases[0] | {"cases": cases, "failures": self.failures, "resumed": self.resumed}


def _rms(values: Sequence[float]) -> float:
    known = [value**2 for value in values if math.isfinite(value)]
    return math.sqrt(sum(known) / len(known)) if known else math.nan
