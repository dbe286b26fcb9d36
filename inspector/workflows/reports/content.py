"""What a report is made from. Every string is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from inspector.arrays import Floats, Image

Tone: TypeAlias = Literal["data", "muted", "good", "fair", "poor"]

VERDICT_TONES: dict[str, Tone] = {"pass": "good", "undecided": "fair", "fail": "poor", "error": "poor"}


@dataclass(frozen=True, eq=False)
class Series:
    x: Floats
    y: Floats
    """NaN breaks a line."""
    style: Literal["line", "dashes", "dots", "crosses", "bars"] = "line"
    tone: Tone = "data"
    name: str = ""
    """For the legend."""


@dataclass(frozen=True)
class Rule:
    """A named line right across a chart."""

    value: float
    name: str
    tone: Tone = "muted"
    upright: bool = False
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    rules: Sequence[Rule] = ()
    x_is_whole: bool = False
    x_names: Sequence[str] = ()
    """For x = 0, 1, 2 and so on, in place of numbers."""
    area: tuple[float, float, float, float] | None = None
    """Left, top, right and bottom of a map, which is drawn to scale with y down."""
    backdrop: Image | None = None
    """An 8-bit picture that fills `area`."""
    height_share: float = 0.3
    """Of the page's width, on paper."""


@dataclass(frozen=True)
class Text:
    words: str
    role: Literal["heading", "body", "note"] = "body"


@dataclass(frozen=True)
class Finding:
    """The line that a reader in a hurry looks for."""

    words: str
    tone: Tone


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    """Empty for a list of names and values."""
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True, eq=False)
class Picture:
    image: Image
    """8-bit, grey or BGR."""


Block: TypeAlias = Text | Finding | Grid | Chart | Picture


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    blocks: Sequence[Block]


def facts(named: dict[str, object]) -> Grid:
    """Empty values are left out."""
    return Grid((), [(name, str(value)) for name, value in named.items() if value not in (None, "")])


def local_time(seconds: float, zone: bool = False) -> str:
    moment = datetime.fromtimestamp(seconds).astimezone()
    return f"{moment:%Y-%m-%d %H:%M:%S}" + (f" (UTC{moment:%z})" if zone else "")
