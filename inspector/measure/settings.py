"""What to look for, where, and what is too large."""

import math
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from inspector.errors import InspectorError
from inspector.measure.gauges.gauge import Gauge

Polarity: TypeAlias = Literal["both", "dark", "bright"]
SurfaceKind: TypeAlias = Literal["auto", "smooth", "textured"]
Region: TypeAlias = tuple[tuple[float, float], ...]
"""A polygon's corners (u, v). It may reach beyond the frame. With a taught part, the pixels are those of its first
teaching picture."""


@dataclass(frozen=True)
class Limits:
    """In the calibration's unit. With no maximum at all, any defect fails."""

    max_length: float | None = None
    max_width: float | None = None
    max_area: float | None = None
    max_path_length: float | None = None
    max_count: int | None = None
    min_length: float = 0.0
    """Marks that are surely shorter than this are not defects."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                _require_not_negative(name, value)

    @property
    def maxima(self) -> dict[str, float]:
        """The limits on single defects that are set, by the name of the size."""
        sizes = {
            "length": self.max_length,
            "width": self.max_width,
            "area": self.max_area,
            "path_length": self.max_path_length,
        }
        return {name: limit for name, limit in sizes.items() if limit is not None}


@dataclass(frozen=True)
class InspectionSettings:
    sensitivity: float = 0.5
    """From 0 (strong marks only) to 1 (the faintest). It decides what is found, never how large it is."""
    polarity: Polarity = "both"
    height: float = 0.0
    """Of the part's surface above the table."""
    height_tolerance: float = 0.0
    """The surface lies within this distance of `height`."""
    limits: Limits = field(default_factory=Limits)
    regions: tuple[Region, ...] = ()
    """Where to inspect; the whole frame if empty."""
    ignored: tuple[Region, ...] = ()
    gauges: tuple[Gauge, ...] = ()
    find_defects: bool = True
    """Off, only the gauges judge the part."""
    surface: SurfaceKind = "auto"
    """Whether marks are judged against the light or against a texture. A taught part needs neither."""

    def __post_init__(self) -> None:
        if not 0 <= self.sensitivity <= 1:
            raise InspectorError(f"The sensitivity is {self.sensitivity}. Give a number from 0 to 1.")
        if self.polarity not in get_args(Polarity):
            raise InspectorError(f"The polarity is {self.polarity!r}. Give both, dark or bright.")
        if self.surface not in get_args(SurfaceKind):
            raise InspectorError(f"The surface is {self.surface!r}. Give auto, smooth or textured.")
        if not math.isfinite(self.height):
            raise InspectorError(f"The height is {self.height}. Give the part's height above the table.")
        _require_not_negative("height_tolerance", self.height_tolerance)
        names = [gauge.name for gauge in self.gauges]
        if twice := next((name for name in names if names.count(name) > 1), ""):
            raise InspectorError(f"Two gauges are named '{twice}'. Give each its own name.")
        for region in (*self.regions, *self.ignored):
            if len(region) < 3 or not all(len(corner) == 2 and math.isfinite(sum(corner)) for corner in region):
                raise InspectorError("A region needs at least three corners, each a pair of numbers. Draw it again.")


def _require_not_negative(name: str, value: float) -> None:
    if not (math.isfinite(value) and value >= 0):
        raise InspectorError(f"The {name.replace('_', ' ')} is {value}. Give a number that is zero or more.")
