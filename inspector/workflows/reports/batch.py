"""The report of a batch, or of any other choice of parts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from inspector.errors import InspectorError
from inspector.progress import Progress, no_progress
from inspector.station.setup import stored_setup
from inspector.storage.records.part import REJECTS, PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.reports.content import Block, Finding, Grid, Report, Text, facts, local_time
from inspector.workflows.reports.part import setup_facts
from inspector.workflows.results.charts import (
    capability_grid,
    control_charts,
    defect_map,
    histogram,
    reject_chart,
    yield_text,
)
from inspector.workflows.results.overview import hourly_counts
from inspector.workflows.results.pictures import backdrop_of
from inspector.workflows.results.survey import survey_parts

_MOST_REJECTS, _MOST_BATCHES = 100, 10


def batch_report(records: Records, choice: PartFilter, progress: Progress = no_progress) -> Report:
    """Of every part chosen, whatever its verdict."""
    choice = replace(choice, verdicts=())
    with records.frozen():
        counts = records.counts(choice)
        if not counts.total():
            raise InspectorError("No stored part matches, so there is nothing to report. Check the batch and the time.")
        rejected = counts.total() - counts["pass"]
        first, last = next(records.each(choice)), records.newest(choice, 1)[0]
        about: dict[str, object] = {
            "Batch": _batch_names(records, choice),
            "Serial": choice.serial,
            "First part": f"{first.number}, at {local_time(first.time, zone=True)}",
            "Last part": f"{last.number}, at {local_time(last.time, zone=True)}",
            "Verdicts": ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in ("pass", *REJECTS)),
        }
        headline = f"Yield {yield_text(counts)}: {counts['pass']:,} of {counts.total():,} parts passed."
        blocks: list[Block] = [Finding(headline, "data"), facts(about)]
        if len(hours := hourly_counts(records, choice)) > 1:
            blocks.append(reject_chart(hours))
        for recipe in records.recipes() if choice.recipe is None else [choice.recipe]:
            blocks += _recipe_blocks(records, replace(choice, recipe=recipe), progress)
        blocks += _reject_blocks(records, choice, rejected) if rejected else []
    return Report("Batch report", blocks)


def _batch_names(records: Records, choice: PartFilter) -> str:
    # The tallies name every batch of an hour, also one that lies outside the chosen minutes.
    names = (name for name in records.batches(choice) if records.newest(replace(choice, batch=name), 1))
    listed = [name or "(none)" for name in islice(names, _MOST_BATCHES + 1)]
    return ", ".join(listed[:_MOST_BATCHES]) + " and others" * (len(listed) > _MOST_BATCHES)


def _recipe_blocks(records: Records, choice: PartFilter, progress: Progress) -> Iterator[Block]:
    survey = survey_parts(records, choice, progress=progress)
    if not survey.parts:
        return
    counts = records.counts(choice)
    yield Text(f"Recipe {survey.recipe}: {counts.total():,} parts, yield {yield_text(counts)}", "heading")
    yield facts(setup_facts(stored_setup(records, records.newest(choice, 1)[0].setup)))
    if len(survey.setups) > 1:
        yield Text(f"These parts were judged by {len(survey.setups)} versions of the recipe; this is the last.", "note")
    found = [(history, history.capability()) for history in survey.listed]
    yield capability_grid(found)
    if survey.places:
        yield Text("A defect's size counts only the parts that have a defect.", "note")
        yield defect_map(survey, backdrop_of(records, choice))
    for history, figures in found:
        if history.key.is_gauge or history.key.name == "length" or history.upper is not None:
            yield Text(history.key.heading, "heading")
            yield Finding(" ".join([figures.headline, *figures.cautions]), figures.grade or "muted")
            yield histogram(history)
            yield from control_charts(history)


def _reject_blocks(records: Records, choice: PartFilter, count: int) -> Iterator[Block]:
    parts = records.newest(replace(choice, verdicts=REJECTS), _MOST_REJECTS)
    yield Text("Parts that did not pass", "heading")
    if count > len(parts):
        yield Text(f"The newest {len(parts)} of {count:,}. The CSV export lists them all.", "note")
    rows = [(str(part.number), local_time(part.time), part.serial, part.verdict.title(), part.reason) for part in parts]
    yield Grid(("Part", "Time", "Serial", "Verdict", "Reason"), rows)
