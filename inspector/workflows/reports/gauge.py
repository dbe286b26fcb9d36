"""The report of a gauge study."""

from pathlib import Path

import numpy as np

from inspector.quality.gauge_rr import METHOD_NAMES, GaugeRR
from inspector.quality.ranges import range_moments
from inspector.quality.type1 import TOLERANCE_SHARE, Type1
from inspector.workflows.gauge_study import Outcome, StudyData
from inspector.workflows.reports.content import Block, Chart, Finding, Grid, Report, Rule, Series, Text, facts

_SOURCES = {
    "repeatability": "Repeatability",
    "reproducibility": "Reproducibility",
    "grr": "Gauge R&R",
    "part": "Parts",
    "total": "Total",
}
_MOST_LISTED = 1000


def gauge_report(data: StudyData, outcome: Outcome) -> Report:
    about: dict[str, object] = {
        "Readings from": Path(data.source).name,
        "Size": data.size,
        "Tolerance": data.tolerance and f"{data.tolerance:.7g}",
    }
    head: list[Block] = [Finding(outcome.headline, outcome.grade), *map(Text, outcome.advice)]
    if isinstance(outcome, Type1):
        return Report("Type-1 gauge study", [*head, *_type1_blocks(outcome, data.size or "Reading", about)])
    return Report("Gauge R&R study", [*head, *_rr_blocks(outcome, data.size or "Reading", about)])


def _type1_blocks(study: Type1, size: str, about: dict[str, object]) -> list[Block]:
    figures = {
        "Reference": f"{study.reference:.7g}",
        "Mean": f"{study.mean:.7g} of {len(study.readings)} readings",
        "Standard deviation": f"{study.sigma:.3g}",
        "Bias": f"{study.bias:+.3g} (p = {study.bias_p:.3f})",
    }
    reach, turns = TOLERANCE_SHARE * study.tolerance / 2, np.arange(1.0, len(study.readings) + 1)
    rules = [Rule(study.reference + sign * reach, f"{sign:+}0 %", "fair", dashed=True) for sign in (1, -1)]
    series = [Series(turns, study.readings), Series(turns, study.readings, "dots")]
    title = "The readings, and a tenth of the tolerance each way"
    chart = Chart(title, "Reading", size, series, [*rules, Rule(study.reference, "True")], x_is_whole=True)
    rows = [(str(turn), f"{value:.7g}") for turn, value in enumerate(study.readings[:_MOST_LISTED], 1)]
    return [facts(about | figures), chart, Text("Readings", "heading"), Grid(("Reading", size), rows)]


def _rr_blocks(study: GaugeRR, size: str, about: dict[str, object]) -> list[Block]:
    plan = "{} parts × {} operators × {} trials".format(*study.study.values.shape)
    blocks: list[Block] = [_components(study), facts({"Method": METHOD_NAMES[study.method], "Plan": plan, **about})]
    blocks += _rr_charts(study, size)
    if study.anova:
        rows = [
            (name.capitalize(), str(df), f"{squares:.6g}", *(("", "") if f is None else (f"{f:.4g}", f"{p:.3f}")))
            for name, df, squares, f, p in study.anova
        ]
        header = ("Source", "Degrees of freedom", "Sum of squares", "F", "p")
        blocks += [Text("Analysis of variance", "heading"), Grid(header, rows)]
    if study.pooled:
        blocks.append(Text("The interaction is not significant, so it is pooled with repeatability.", "note"))
    table = study.study
    readings = [
        (part, operator, ";  ".join(f"{value:.7g}" for value in trials))
        for part, cells in zip(table.parts, table.values, strict=True)
        for operator, trials in zip(table.operators, cells, strict=True)
    ]
    return [*blocks, Text("Readings", "heading"), Grid(("Part", "Operator", size), readings[:_MOST_LISTED])]


def _components(study: GaugeRR) -> Grid:
    rows = []
    for source, sigma in study.sigmas.items():
        of_tolerance = [f"{600 * sigma / study.tolerance:.2f}"] if study.tolerance else []
        rows.append((_SOURCES[source], f"{sigma:.5g}", f"{100 * sigma / study.total:.2f}", *of_tolerance))
    return Grid(("Source", "Standard deviation", "% of variation", "% of tolerance")[: len(rows[0])], rows)


def _rr_charts(study: GaugeRR, size: str) -> list[Chart]:
    table = study.study
    parts, operators, trials = table.values.shape
    beside = (np.arange(operators) - (operators - 1) / 2) * 0.5 / operators
    places = np.broadcast_to(np.arange(parts)[:, None, None] + beside[:, None], table.values.shape)
    readings = Series(places.ravel(), table.values.ravel(), "dots")
    ranges = np.ptp(table.values, axis=2)
    d2, d3 = range_moments(trials)
    limit = float(ranges.mean()) * (1 + 3 * d3 / d2)
    across = np.arange(operators) + np.linspace(-0.35, 0.35, parts)[:, None]
    spread = [
        Series(across.ravel(), ranges.ravel(), "dots"),
        Series(across[ranges > limit], ranges[ranges > limit], "crosses", "fair", "Unusual"),
    ]
    rules = [Rule(limit, "UCL", "fair", dashed=True), Rule(float(ranges.mean()), "Mean")]
    return [
        Chart("Every reading, with the operators side by side", "Part", size, [readings], x_names=table.parts),
        Chart("Range of each part's repeats", "Operator", size, spread, rules, x_names=table.operators),
    ]
