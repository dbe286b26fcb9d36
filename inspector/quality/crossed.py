"""The readings of a gauge R&R study: every operator measures every part equally often."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.quality.grading import require_scatter


class Reading(NamedTuple):
    part: str
    operator: str
    trial: str
    value: float


@dataclass(frozen=True, eq=False)
class Crossed:
    parts: tuple[str, ...]
    operators: tuple[str, ...]
    values: Floats
    """(parts, operators, trials)."""


def cross(readings: Iterable[Reading]) -> Crossed:
    """Refuses a study that is unbalanced or tells nothing, and names the first reading that makes it so."""
    cells: dict[tuple[str, str], dict[str, float]] = {}
    for part, operator, trial, value in readings:
        cell = cells.setdefault((part, operator), {})
        if trial in cell:
            raise InspectorError(f"Trial {trial} of part {part} by operator {operator} stands twice. Correct one.")
        cell[trial] = value
    parts = tuple(dict.fromkeys(part for part, _ in cells))
    operators = tuple(dict.fromkeys(operator for _, operator in cells))
    if len(parts) < 2:
        raise InspectorError(
            "An R&R study needs at least two parts. Add parts, or for one reference part make a type-1 study."
        )
    _require_balance(cells, parts, operators)
    values = np.array([[list(cells[part, operator].values()) for operator in operators] for part in parts])
    if values.shape[2] < 2:
        raise InspectorError("Each operator measured each part only once. Add a second trial.")
    require_scatter(values)
    return Crossed(parts, operators, values)


def _require_balance(
    cells: dict[tuple[str, str], dict[str, float]], parts: tuple[str, ...], operators: tuple[str, ...]
) -> None:
    usual = Counter(map(len, cells.values())).most_common(1)[0][0]
    for part, operator in product(parts, operators):
        count = len(cells.get((part, operator), ()))
        if count != usual:
            raise InspectorError(
                f"The study is unbalanced: part {part} has {count or 'no'} reading{'s' * (count != 1)} by operator "
                f"{operator}, where others have {usual}. Every operator must measure every part equally often. Add "
                "what is missing, or correct a misspelt name."
            )
