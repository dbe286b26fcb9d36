"""One pass over a recipe's stored parts, for the charts: each size's history, and where the defects lie."""

import cmath
import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from inspector.arrays import Floats
from inspector.progress import Progress, no_progress
from inspector.quality.capability import Capability, capability
from inspector.station.setup import stored_recipe
from inspector.storage.records.part import Part, PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.results.sizes import SizeKey, sizes_of

_PAGE = 500


@dataclass
class History:
    """One size, the oldest part first. The limits are those of the newest."""

    key: SizeKey
    lower: float | None
    upper: float | None
    limits_changed: bool = False
    newest_first: "array[float]" = field(default_factory=lambda: array("d"))
    """Part numbers and values by turns."""

    @property
    def numbers(self) -> Floats:
        return np.asarray(self.newest_first)[-2::-2]

    @property
    def values(self) -> Floats:
        return np.asarray(self.newest_first)[::-2]

    def capability(self, subgroup: int = 1) -> Capability:
        found = capability(self.values, self.lower, self.upper, subgroup)
        changed = ("The limits changed during these parts; the newest are used.",) * self.limits_changed
        return replace(found, cautions=found.cautions + changed)


@dataclass
class Survey:
    recipe: str
    parts: int = 0
    histories: dict[SizeKey, History] = field(default_factory=dict)
    places: "array[float]" = field(default_factory=lambda: array("d"))
    """For each defect: x, y, its part's number, and 1 if it kept within the limits."""
    place_unit: str | None = None
    """The unit of places on a taught part, counted from its centre; None for pixels of the frame."""
    setups: set[int] = field(default_factory=set)

    @property
    def listed(self) -> list[History]:
        """The gauges first."""
        return sorted(self.histories.values(), key=lambda history: not history.key.is_gauge)


def survey_parts(
    records: Records, choice: PartFilter, most: int | None = None, progress: Progress = no_progress
) -> Survey:
    """The newest `most` parts of one recipe, whatever their verdicts: choosing by verdict would bend the statistics."""
    assert choice.recipe is not None
    survey, choice = Survey(choice.recipe), replace(choice, verdicts=())
    recipe_of = cache(partial(stored_recipe, records))
    for part in newest_parts(records, choice, most, progress):
        recipe = recipe_of(part.setup)
        if not survey.parts and recipe.taught_part:
            survey.place_unit = recipe.unit
        survey.parts += 1
        survey.setups.add(part.setup)
        for key, size in sizes_of(part.inspection, recipe.inspection.limits).items():
            if (history := survey.histories.get(key)) is None:
                history = survey.histories[key] = History(key, size.lower, size.upper)
            history.limits_changed |= (size.lower, size.upper) != (history.lower, history.upper)
            history.newest_first.extend((part.number, size.value))
        if part.inspection["defects"]:
            _add_places(survey, part)
    return survey


def newest_parts(records: Records, choice: PartFilter, most: int | None, progress: Progress) -> Iterator[Part]:
    total = min(records.counts(choice).total(), most or math.inf)
    done, before = 0, None
    while done < total and (page := records.newest(choice, int(min(_PAGE, total - done)), before)):
        for part in page:
            progress(done / total, "reading parts")
            done += 1
            yield part
        before = page[-1].number


def _add_places(survey: Survey, part: Part) -> None:
    pose = part.inspection.get("pose")
    unit = part.inspection["unit"] if pose else None
    if unit != survey.place_unit:
        return
    defects = part.inspection["defects"]
    places: Iterable[complex] = (complex(*defect["position" if pose else "pixel"]) for defect in defects)
    if pose:
        centre, turn = complex(*pose["position"]), cmath.rect(1, -math.radians(pose["angle"]))
        places = [(place - centre) * turn for place in places]
    for place, defect in zip(places, defects, strict=True):
        survey.places.extend((place.real, place.imag, part.number, defect["verdict"] == "pass"))
