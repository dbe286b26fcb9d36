"""What other limits would have made of the stored parts, and adopting them."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from inspector.errors import InspectorError
from inspector.measure.gauges.gauge import Gauge
from inspector.measure.results import Budget, Defect, Uncertainty, Verdict
from inspector.measure.settings import InspectionSettings
from inspector.measure.verdicts import judge, judge_interval, with_finding
from inspector.progress import Progress, no_progress
from inspector.station.drift import DriftWatch
from inspector.station.recipe import RECIPE_FORMAT, Recipe
from inspector.station.setup import Setup, stored_recipe, stored_setup
from inspector.storage.records.part import Part, PartFilter
from inspector.storage.records.reader import Records
from inspector.units import format_size
from inspector.workflows.results.pictures import part_picture
from inspector.workflows.results.survey import newest_parts
from inspector.workflows.station.recipes import DEMO_RECIPE, list_recipes, recipes_folder

DEMO_IS_FIXED = "The demo recipe cannot be changed. Save a recipe of your own on the Run page."
_MOST_LISTED = 200


class Change(NamedTuple):
    part: Part
    verdict: Verdict
    reason: str
    from_picture: bool


@dataclass
class Trial:
    tried: Recipe
    before: Counter[Verdict] = field(default_factory=Counter)
    after: Counter[Verdict] = field(default_factory=Counter)
    changes: list[Change] = field(default_factory=list)
    """The newest of the parts whose verdict would change."""
    newly_passed: int = 0
    newly_rejected: int = 0
    from_pictures: int = 0
    unsearched: int = 0
    """Parts without a picture, in which the new settings might find other marks."""
    unknown: int = 0
    """Parts that cannot be judged again. They keep their verdicts."""


def editable_recipe(workspace: Path, records: Records, name: str) -> tuple[Recipe, Path | None]:
    """The recipe as its file has it now; without a file in the workspace, as it last ran."""
    for entry in list_recipes(recipes_folder(workspace)):
        if entry.recipe and entry.recipe.name == name:
            return entry.recipe, entry.path
    return stored_recipe(records, records.newest(PartFilter(name), 1)[0].setup), None


def try_limits(
    records: Records, choice: PartFilter, tried: Recipe, most: int | None = None, progress: Progress = no_progress
) -> Trial:
    """Each part keeps the calibration and regions that it had. A stored picture is inspected anew."""
    trial, setup_of = Trial(tried), cache(partial(stored_setup, records))
    settings_of = cache(lambda setup: _with_limits(setup_of(setup).settings, tried.inspection))
    for part in newest_parts(records, replace(choice, recipe=tried.name, verdicts=()), most, progress):
        setup = setup_of(part.setup)
        judged = _judge_again(part, setup, settings_of(part.setup)) if setup.recipe.unit == tried.unit else None
        trial.before[part.verdict] += 1
        trial.after[judged.verdict if judged else part.verdict] += 1
        if judged is None:
            trial.unknown += 1
            continue
        trial.from_pictures += judged.from_picture
        trial.unsearched += not judged.from_picture and _finds_otherwise(setup.settings, tried.inspection)
        if judged.verdict != part.verdict:
            trial.newly_passed += judged.verdict == "pass"
            trial.newly_rejected += part.verdict == "pass"
            trial.changes += [judged][: _MOST_LISTED - len(trial.changes)]
    return trial


def is_demo(recipe: Recipe) -> bool:
    return recipe.name == RECIPE_FORMAT.read(DEMO_RECIPE).name and recipe.source.startswith("demo:")


def adopt_limits(path: Path, tried: Recipe) -> None:
    """Only the limits and the sensitivity are taken over; the rest stays as the file has it now."""
    if path.resolve() == DEMO_RECIPE.resolve():
        raise InspectorError(DEMO_IS_FIXED)
    recipe = RECIPE_FORMAT.read(path)
    gauges = [{(gauge.name, gauge.kind) for gauge in one.inspection.gauges} for one in (recipe, tried)]
    if (recipe.name, recipe.unit, gauges[0]) != (tried.name, tried.unit, gauges[1]):
        raise InspectorError(
            f"{path} has another name, unit or gauges than the recipe '{tried.name}' that was tried, so it was left "
            "as it is. Choose that recipe's file."
        )
    adopted = _with_limits(recipe.inspection, tried.inspection)
    RECIPE_FORMAT.write(path, recipe.model_copy(update={"inspection": adopted}))


def _with_limits(own: InspectionSettings, tried: InspectionSettings) -> InspectionSettings:
    limits = {(gauge.name, gauge.kind): gauge for gauge in tried.gauges}
    pairs = ((gauge, limits.get((gauge.name, gauge.kind), gauge)) for gauge in own.gauges)
    gauges = tuple(replace(gauge, lower=new.lower, upper=new.upper) for gauge, new in pairs)
    return replace(own, limits=tried.limits, sensitivity=tried.sensitivity, gauges=gauges)


def _finds_otherwise(own: InspectionSettings, tried: InspectionSettings) -> bool:
    return own.find_defects and (
        tried.sensitivity != own.sensitivity or tried.limits.min_length < own.limits.min_length
    )


def _judge_again(part: Part, setup: Setup, settings: InspectionSettings) -> Change | None:
    if part.verdict == "error":
        return None
    if (picture := part_picture(part)) is not None:
        inspection = setup.inspect(picture, settings)
        if inspection.verdict == "pass" and (drift := DriftWatch(setup.recipe.picture).check(picture)):
            return Change(part, "undecided", drift, True)
        return Change(part, inspection.verdict, inspection.reason, True)
    # Where the sizes do not explain the verdict, as for a wrong part or too many marks, no limit would change it.
    verdict, reason = _from_sizes(part, setup.settings)
    is_explained = verdict == part.verdict and _wording(reason) in _wording(part.reason)
    return Change(part, *_from_sizes(part, settings), False) if is_explained else None


def _from_sizes(part: Part, settings: InspectionSettings) -> tuple[Verdict, str]:
    stored, gauges = part.inspection, {gauge.name: gauge for gauge in settings.gauges}
    inspection = judge([_defect(record) for record in stored["defects"]], settings.limits, stored["unit"])
    for record in stored.get("gauges", ()):
        inspection = with_finding(inspection, *_judge_gauge(record, gauges[record["name"]]))
    return inspection.verdict, inspection.reason


def _judge_gauge(record: dict[str, Any], gauge: Gauge) -> tuple[Verdict, str]:
    value, margin = record["value"], record["uncertainty"]
    if value is None or (record["lower"], record["upper"]) == (gauge.lower, gauge.upper):
        return record["verdict"], record.get("reason", "")
    reason = f"{gauge.name} is {format_size(value, margin, record['unit'])}; allowed: {gauge.allowed}."
    return judge_interval(value, margin, gauge.lower, gauge.upper), reason


def _defect(record: dict[str, Any]) -> Defect:
    return Defect(
        outline=np.empty((0, 2)),
        uncertainty=Uncertainty(**record["uncertainty"]),
        budget=Budget(**record["budget"]),
        flags=tuple(record["flags"]),
        **{name: record[name] for name in ("pixel", "box", "position", *Uncertainty._fields)},
    )


def _wording(reason: str) -> str:
    """Stored sizes are rounded, so their digits may differ."""
    return re.sub(r"[\d.]", "", reason)
