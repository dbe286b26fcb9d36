"""What a chart's axes span, and where their ticks stand."""

import math
from typing import TypeAlias

import numpy as np

from inspector.workflows.reports.content import Chart, Series

Span: TypeAlias = tuple[float, float]
Ticks: TypeAlias = list[tuple[float, str]]

_LONGEST_NAME = 16


def spans(chart: Chart) -> tuple[Span, Span]:
    """Left and right, then bottom and top."""
    if chart.area:
        left, top, right, bottom = chart.area
        return (left, right), (bottom, top)
    bars = [series for series in chart.series if series.style == "bars" and len(series.x)]
    x = [series.x for series in chart.series] + [np.array([rule.value]) for rule in chart.rules if rule.upright]
    y = [series.y for series in chart.series] + [np.array([rule.value]) for rule in chart.rules if not rule.upright]
    x += [series.x + side * bar_width(series) / 2 for series in bars for side in (-1, 1)]
    across = (-0.5, len(chart.x_names) - 0.5) if chart.x_names else _padded(np.concatenate([[], *x]), 0.03)
    heights = np.concatenate([[], *y])
    if bars:
        return across, (0.0, 1.1 * float(np.nanmax(heights)) or 1.0)
    return across, _padded(heights, 0.08)


def bar_width(series: Series) -> float:
    return float(np.diff(series.x).min()) if len(series.x) > 1 else 1.0


def x_ticks(chart: Chart, span: Span, most: int) -> Ticks:
    if chart.x_names:
        names = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in chart.x_names]
        every = math.ceil(len(names) * (2 + max(map(len, names))) / (10 * most))
        return [(float(place), name) for place, name in enumerate(names)][::every]
    return number_ticks(span, most, chart.x_is_whole)


def number_ticks(span: Span, most: int, whole: bool = False) -> Ticks:
    low, high = sorted(span)
    rough = max((high - low) / most, 1.0 if whole else 1e-12)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough * (1 - 1e-9))
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    if len(counts) < 2 and step > (1 if whole else 1e-11):
        return number_ticks(span, most + 1, whole)  # One tick alone gives no scale.
    return [(step * count, f"{step * count:.{decimals}f}") for count in counts]


def _padded(values: np.ndarray, share: float) -> Span:
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = share * (high - low) or 0.01 * abs(high) or 1.0
    return low - margin, high + margin
