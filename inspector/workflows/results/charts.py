"""The charts and figures that the Results page and the batch report share."""

import math
import time
from collections import Counter
from collections.abc import Iterable

import numpy as np

from inspector.arrays import Floats
from inspector.measure.results import Verdict
from inspector.quality.capability import Capability
from inspector.quality.control import ControlChart, location_chart, range_chart, share_chart
from inspector.quality.grading import format_index
from inspector.units import supported_decimals
from inspector.workflows.reports.content import Chart, Grid, Rule, Series
from inspector.workflows.results.pictures import Backdrop
from inspector.workflows.results.sizes import describe_limits
from inspector.workflows.results.survey import History, Survey

_PERIODS = {"hour": "datetime64[m]", "day": "datetime64[D]", "month": "datetime64[M]"}
_MOST_PERIODS = 100
_MOST_DOTS, _MOST_JOINED, _MOST_MARKED = 2000, 250, 400
_MOST_BINS = 60


def yield_text(counts: Counter[Verdict]) -> str:
    """Rounded down, so that 100 % means every part."""
    return f"{10_000 * counts['pass'] // counts.total() / 100:.2f} %" if counts.total() else "–"


def reject_chart(hours: dict[float, Counter[Verdict]]) -> Chart:
    """A p chart of the hours in which parts ran, or where those are too many, of the days or months."""
    if not hours:
        return Chart("", "", "", ())
    clock = np.array([int(start) + time.localtime(start).tm_gmtoff for start in hours], "datetime64[s]")
    fitting = (name for name, unit in _PERIODS.items() if len(np.unique(clock.astype(unit))) <= _MOST_PERIODS)
    period = next(fitting, "month")
    starts, index = np.unique(clock.astype(_PERIODS[period]), return_inverse=True)
    totals = np.bincount(index, [counts.total() for counts in hours.values()]).astype(float)
    passed = np.bincount(index, [counts["pass"] for counts in hours.values()]).astype(float)
    chart, places = share_chart(totals - passed, totals), np.arange(len(totals), dtype=float)
    high, steps = chart.points > chart.upper, (places[:, None] + [-0.5, 0.5, np.nan]).ravel()
    series = [
        Series(places, 100 * chart.points, "bars"),
        Series(steps, 100 * np.repeat(chart.upper, 3), "dashes", "fair", "Control limit"),
        Series(places[high], 100 * chart.points[high], "crosses", "poor", "Unusually many"),
    ]
    title, names = f"Parts that did not pass, by the {period}", [str(start).replace("T", " ") for start in starts]
    return Chart(title, "", "%", series, [Rule(100 * chart.centre, "Mean")], x_names=names)


def histogram(history: History) -> Chart:
    values = history.values
    counts, edges = np.histogram(values, min(_MOST_BINS, math.ceil(2 * len(values) ** (1 / 3)) + 4))
    series = [Series((edges[1:] + edges[:-1]) / 2, counts.astype(float), "bars")]
    if history.key.is_gauge and np.ptp(values):
        z, sigma = np.linspace(-3.5, 3.5, 71), values.std(ddof=1)
        bell = np.exp(-(z**2) / 2) * len(values) * (edges[1] - edges[0]) / (sigma * math.sqrt(2 * math.pi))
        series.append(Series(values.mean() + z * sigma, bell, tone="muted"))
    limits = (("Lower limit", history.lower), ("Upper limit", history.upper))
    rules = [Rule(limit, name, "poor", upright=True) for name, limit in limits if limit is not None]
    return Chart("Histogram", history.key.heading, "Parts", series, rules, height_share=0.25)


def control_charts(history: History, subgroup: int = 1) -> list[Chart]:
    values = history.values
    if len(values) < 2 * subgroup:
        return []
    titles = ("Each part", "Step from the part before")
    if subgroup > 1:
        titles = (f"Mean of {subgroup} parts", f"Range of {subgroup} parts")
    location, spread = location_chart(values, subgroup), range_chart(values, subgroup)
    return [_control(titles[0], history, location, runs=True), _control(titles[1], history, spread, runs=False)]


def defect_map(survey: Survey, backdrop: Backdrop | None = None) -> Chart:
    places = np.asarray(survey.places).reshape(-1, 4)
    allowed, not_allowed = (places[places[:, 3] == kept][:_MOST_DOTS] for kept in (1, 0))
    series = [
        Series(allowed[:, 0], allowed[:, 1], "dots", "data", "Within the limits"),
        Series(not_allowed[:, 0], not_allowed[:, 1], "crosses", "poor", "Not within"),
    ]
    labels = ("Where defects lie in the picture", "u (px)", "v (px)")
    if unit := survey.place_unit:
        labels = ("Where defects lie on the part, from its centre", f"x ({unit})", f"y ({unit})")
    if backdrop:
        return Chart(*labels, series, area=backdrop.area, backdrop=backdrop.image, height_share=0.5)
    reach = 1.05 * np.abs(places[:, :2]).max(axis=0, initial=1e-3)
    x, y = np.maximum(reach, reach.max() / 2)
    return Chart(*labels, series, area=(-x, -y, x, y) if unit else (0, 0, x, y), height_share=0.5)


def capability_grid(found: Iterable[tuple[History, Capability]]) -> Grid:
    rows = []
    for history, figures in found:
        sigma = figures.sigma_overall
        decimals = supported_decimals((sigma or 0) / 3)
        indices = ("–" if index is None else format_index(index) for index in (figures.cp, figures.cpk, figures.ppk))
        spread = (f"{figures.mean:.{decimals}f}", "–" if sigma is None else f"{sigma:.{decimals}f}")
        limits = describe_limits(history.lower, history.upper)
        rows.append((history.key.heading, f"{figures.count:,}", limits, *spread, *indices))
    return Grid(("Size", "Parts", "Limits", "Mean", "Deviation", "Cp", "Cpk", "Ppk"), rows)


def _control(title: str, history: History, chart: ControlChart, runs: bool) -> Chart:
    x, y = history.numbers[chart.ends], chart.points
    marked = chart.beyond | (chart.in_run & runs)
    series = [
        *([Series(x, y)] if len(x) <= _MOST_JOINED else []),
        Series(_thinned(x, _MOST_DOTS), _thinned(y, _MOST_DOTS), "dots"),
        Series(_thinned(x[marked], _MOST_MARKED), _thinned(y[marked], _MOST_MARKED), "crosses", "fair", "Unusual"),
    ]
    rules = [Rule(float(chart.upper), "UCL", "fair", dashed=True), Rule(chart.centre, "Mean")]
    if chart.lower > 0 or (runs and history.key.is_gauge):
        rules.append(Rule(float(chart.lower), "LCL", "fair", dashed=True))
    return Chart(title, "Part", history.key.unit, series, rules, x_is_whole=True, height_share=0.25)


def _thinned(values: Floats, most: int) -> Floats:
    return values[:: len(values) // most + 1]
