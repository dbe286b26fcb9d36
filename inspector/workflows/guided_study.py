"""Planning a gauge study, and taking its readings from inspections one by one."""

import hashlib
import random
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from inspector.errors import InspectorError
from inspector.measure.results import Inspection
from inspector.measure.settings import InspectionSettings
from inspector.models.flat import Calibration
from inspector.parts.taught import TaughtPart
from inspector.storage.gauge_study_file import GuidedStudy, Turn
from inspector.storage.tables import kept_as_text, write_table
from inspector.workflows.gauge_study import studied_size
from inspector.workflows.results.sizes import DEFECT_SIZES, Measured, SizeKey, defect_key, sizes_of


def sizes_on_offer(settings: InspectionSettings, unit: str) -> list[SizeKey]:
    gauges = [SizeKey(True, gauge.name, gauge.unit(unit)) for gauge in settings.gauges]
    return gauges + [defect_key(size, unit) for size in DEFECT_SIZES if settings.find_defects]


def conditions_of(
    key: SizeKey, calibration: Calibration | None, taught: TaughtPart | None, settings: InspectionSettings
) -> str:
    edges = [(gauge.kind, gauge.features) for gauge in settings.gauges if key.is_gauge and gauge.name == key.name]
    mapping = calibration and (calibration.matrix.tolist(), calibration.lens.coefficients.tolist())
    shape = taught.silhouette.tobytes() if taught else b""
    return hashlib.sha256(repr((mapping, float(settings.height), edges)).encode() + shape).hexdigest()[:16]


def plan_turns(parts: int, operators: Sequence[str], trials: int) -> tuple[Turn, ...]:
    """Each round has its own random order, so that a drift does not pass for a difference between parts."""
    if not operators or len(set(operators)) < len(operators):
        raise InspectorError("Give each operator a name of their own, with commas between the names.")
    return tuple(
        Turn(part=str(part + 1), operator=operator, trial=str(trial + 1))
        for trial, operator in product(range(trials), operators)
        for part in random.sample(range(parts), parts)
    )


def reading_of(key: SizeKey, inspection: Inspection) -> Measured:
    """Refuses whatever would not be a true reading."""
    measured = sizes_of(inspection.record()).get(key)
    if measured is None:
        own = next((gauge.reason for gauge in inspection.gauges if key.is_gauge and gauge.name == key.name), "")
        general = inspection.reason if inspection.verdict == "error" else ""
        absent = f"The gauge '{key.name}' is not set up in {key.unit}." if key.is_gauge else "No defect is in view."
        raise InspectorError(own or general or absent)
    if any(flag.startswith("cut_by") for flag in measured.flags):
        raise InspectorError("The defect is only partly in view. Move the part.")
    return measured


def with_reading(study: GuidedStudy, inspection: Inspection, conditions: str) -> GuidedStudy:
    if conditions != study.conditions:
        raise InspectorError(
            "The calibration, the taught part, its height or the gauge has changed since this study began, so the "
            "readings could not be compared. Change it back, or start a new study."
        )
    return _with_turn(study, study.next_turn, reading_of(studied_size(study), inspection).value)


def without_last_reading(study: GuidedStudy) -> GuidedStudy:
    return _with_turn(study, study.taken[-1], None)


def export_readings(path: Path, study: GuidedStudy, decimal_comma: bool = False) -> None:
    """As the table that `inspector gauge-study` reads."""
    rows = [(turn.part, kept_as_text(turn.operator), turn.trial, turn.value) for turn in study.taken]
    write_table(path, ("part", "operator", "trial", f"value ({study.unit})"), rows, decimal_comma)


def _with_turn(study: GuidedStudy, chosen: Turn | None, value: float | None) -> GuidedStudy:
    change = {"value": value, "time": None if value is None else round(time.time(), 3)}
    turns = tuple(turn.model_copy(update=change) if turn is chosen else turn for turn in study.turns)
    return study.model_copy(update={"turns": turns})
