"""Gauge studies from a table, or from the file of a guided study."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from inspector.errors import InspectorError
from inspector.quality.crossed import Reading, cross
from inspector.quality.gauge_rr import POOLING_ALPHA, GaugeRR, Method, study_rr
from inspector.quality.type1 import Type1, study_type1
from inspector.storage.gauge_study_file import GAUGE_STUDY_FORMAT, GuidedStudy
from inspector.storage.tables import read_table
from inspector.workflows.results.sizes import SizeKey

Outcome: TypeAlias = GaugeRR | Type1

_LABELS = ("part", "operator", "trial")


@dataclass(frozen=True)
class StudyData:
    """With a `reference` it is a type-1 study."""

    source: str
    readings: tuple[Reading, ...]
    size: str = ""
    """What was measured, with its unit."""
    tolerance: float | None = None
    reference: float | None = None

    def evaluate(self, method: Method = "anova", alpha: float = POOLING_ALPHA) -> Outcome:
        try:
            if self.reference is None:
                return study_rr(cross(self.readings), method, self.tolerance, alpha)
            if self.tolerance is None:
                raise InspectorError("A type-1 study needs the tolerance: the upper limit minus the lower.")
            if len(parts := {reading.part for reading in self.readings}) > 1:
                raise InspectorError(f"It has {len(parts)} parts, but a type-1 study measures one. Keep that one's.")
            return study_type1(np.array([reading.value for reading in self.readings]), self.reference, self.tolerance)
        except InspectorError as error:
            raise InspectorError(f"{self.source}: {error}") from error


def read_study(path: Path, tolerance: float | None = None, reference: float | None = None) -> StudyData:
    """What is given here goes before what a guided study's file says."""
    if path.suffix.lower() == ".json":
        data = guided_data(GAUGE_STUDY_FORMAT.read(path), path)
        data = data if tolerance is None else replace(data, tolerance=tolerance)
        return data if reference is None else replace(data, reference=reference)
    if reference is None:
        table = read_table(path, (*_LABELS, "value"), text=_LABELS)
    else:
        table = read_table(path, ("value",), ("part",), text=("part",))
    labels = [table.texts.get(name, [""] * len(table)) for name in _LABELS]
    readings = tuple(Reading(*row) for row in zip(*labels, table.numbers["value"].tolist(), strict=True))
    unit = table.units.get("value")
    return StudyData(str(path), readings, f"Value ({unit})" if unit else "", tolerance, reference)


def guided_data(study: GuidedStudy, path: Path) -> StudyData:
    if study.next_turn:
        raise InspectorError(
            f"{path} has {len(study.taken)} of its {len(study.turns)} readings. Finish it on the window's Prove page."
        )
    # A report lists the parts by their numbers, not in the shuffled order in which they were measured.
    turns = sorted(study.turns, key=lambda turn: (len(turn.part), turn.part))
    readings = tuple(Reading(turn.part, turn.operator, turn.trial, turn.value or 0.0) for turn in turns)
    return StudyData(str(path), readings, studied_size(study).heading, study.tolerance, study.reference)


def studied_size(study: GuidedStudy) -> SizeKey:
    return SizeKey(study.is_gauge, study.size, study.unit)
