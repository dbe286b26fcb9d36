"""What can be told of any number of parts at once, from the hourly tallies."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from inspector.measure.results import Verdict
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.reports.content import Chart
from inspector.workflows.results.charts import reject_chart

_HOUR_S = 3600


@dataclass(frozen=True, eq=False)
class Overview:
    recipes: list[str]
    """All that have run; the most recent first, as with `batches`."""
    batches: list[str]
    counts: Counter[Verdict]
    newest_recipe: str | None
    """Of the last part chosen."""
    trend: Chart


def overview_of(records: Records, choice: PartFilter) -> Overview:
    with records.frozen():
        return Overview(
            records.recipes(),
            records.batches(PartFilter(choice.recipe)),
            records.counts(choice),
            next((part.recipe for part in records.newest(choice, 1)), None),
            reject_chart(hourly_counts(records, choice)),
        )


def hourly_counts(records: Records, choice: PartFilter) -> dict[float, Counter[Verdict]]:
    """Exactly the parts chosen, where the tallies alone would count whole hours and every serial."""
    hours: dict[float, Counter[Verdict]] = {}
    if choice.serial is not None:
        for part in records.each(choice):
            hours.setdefault(part.time // _HOUR_S * _HOUR_S, Counter())[part.verdict] += 1
        return dict(sorted(hours.items()))
    hours = records.hourly_counts(choice)
    for start in {min(hours), max(hours)} if hours else ():
        since, until = max(start, choice.since or 0), min(start + _HOUR_S, choice.until or math.inf)
        hours[start] = records.counts(replace(choice, since=since, until=until)) if since < until else Counter()
    return {start: counts for start, counts in hours.items() if counts.total()}
