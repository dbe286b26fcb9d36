"""A study's outcome as words, tables and charts, which the command line, the HTML page and the window all show."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from inspector.arrays import Floats

Grade: TypeAlias = Literal["good", "warning", "error"]


@dataclass(frozen=True, eq=False)
class Series:
    x: Floats
    y: Floats
    """NaN breaks the line."""
    colour: int | None = 0
    """A place in the palette; `None` is neutral."""
    name: str = ""
    style: Literal["line", "thin", "bar", "dots"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    rows: tuple[str, ...] = ()
    """Names for y = 0, -1, -2 and so on, in place of numbers."""
    to_scale: bool = False


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    caption: str
    charts: tuple[Chart, ...]
    columns: int = 1

    @property
    def legend(self) -> dict[str, int | None]:
        return {series.name: series.colour for chart in self.charts for series in chart.series if series.name}


@dataclass(frozen=True)
class TextTable:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    grade: Grade
    headline: str
    findings: tuple[str, ...]
    tables: tuple[TextTable, ...]
    figures: tuple[Figure, ...]
    settings: TextTable


def digits(value: float, count: int = 2) -> str:
    """At least `count` significant digits, and never an exponent."""
    if not math.isfinite(value):
        return "–"
    return f"{value:.{min(6, max(0, count - 1 - math.floor(math.log10(abs(value))))) if value else 0}f}"


def micrometres(millimetres: float) -> str:
    return digits(millimetres * 1000)


def joined(lines: Iterable[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Several lines as the x and y of one series."""
    x, y = np.hstack([np.empty((2, 0)), *(np.column_stack([np.array(line), [np.nan, np.nan]]) for line in lines)])
    return x, y


def settings_rows(fields: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from settings_rows(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, _plain(value)


def _plain(value: object) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key} {_plain(one)}" for key, one in value.items()) + ")"
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
