"""What a gauge measures, and between which limits."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self, TypeAlias, get_args

from inspector.errors import InspectorError

GaugeKind: TypeAlias = Literal["distance", "diameter", "position", "angle"]
Shape: TypeAlias = Literal["line", "circle"]
Step: TypeAlias = Literal["any", "brighter", "darker"]

DEGREES = "°"
_SHORTEST_PX = 2.0
REACH_RANGE_PX = (1.0, 200.0)


class Needs(NamedTuple):
    needed: int
    shapes: tuple[Shape, ...]
    words: str


FEATURES_OF: dict[GaugeKind, Needs] = {
    "distance": Needs(2, ("line", "circle"), "two features"),
    "diameter": Needs(1, ("circle",), "one circle"),
    "position": Needs(1, ("circle",), "one circle"),
    "angle": Needs(2, ("line",), "two lines"),
}


@dataclass(frozen=True)
class Feature:
    """An edge to fit. Its pixels are the frame's, or with a taught part those of its first teaching picture."""

    shape: Shape
    start: tuple[float, float]
    """One end of a line, or a circle's centre."""
    end: tuple[float, float]
    """The line's other end, or any point of the circle."""
    step: Step = "any"
    """How the picture changes across the edge: out of a circle, or to the right of a line as it runs to its end."""
    reach_px: float = 8.0
    """How far to each side the edge is looked for."""

    def __post_init__(self) -> None:
        if self.shape not in get_args(Shape) or self.step not in get_args(Step):
            raise InspectorError("A feature is a line or a circle, and its step is any, brighter or darker.")
        if not _SHORTEST_PX <= math.dist(self.start, self.end) < 1e6:
            raise InspectorError(f"A feature's two points must lie {_SHORTEST_PX:g} pixels or more apart.")
        if not REACH_RANGE_PX[0] <= self.reach_px <= REACH_RANGE_PX[1]:
            raise InspectorError("A feature's reach_px must be from {:g} to {:g}.".format(*REACH_RANGE_PX))

    def reversed(self) -> Self:
        """The same line, run the other way."""
        opposite: dict[Step, Step] = {"any": "any", "brighter": "darker", "darker": "brighter"}
        return replace(self, start=self.end, end=self.start, step=opposite[self.step])


@dataclass(frozen=True)
class Gauge:
    """Lengths are in the calibration's unit, angles in degrees. With neither limit it only measures."""

    name: str
    kind: GaugeKind
    features: tuple[Feature, ...]
    nominal: float = 0.0
    lower: float | None = None
    upper: float | None = None
    """The limits themselves, not their distances from the nominal."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InspectorError("A gauge needs a name.")
        if self.kind not in FEATURES_OF:
            raise InspectorError(f"The gauge '{self.name}' is of no known kind. Choose from {', '.join(FEATURES_OF)}.")
        count, shapes, words = FEATURES_OF[self.kind]
        if len(self.features) != count or any(feature.shape not in shapes for feature in self.features):
            raise InspectorError(f"The {self.kind} gauge '{self.name}' needs {words}.")
        numbers = [number for number in (self.lower, self.nominal, self.upper) if number is not None]
        if not all(map(math.isfinite, numbers)) or (self.lower is not None and self.lower >= self.limits[1]):
            raise InspectorError(f"The gauge '{self.name}' needs numbers, with the lower limit below the upper.")

    @property
    def limits(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @property
    def allowed(self) -> str:
        """The limits in words."""
        if self.lower is None:
            return "" if self.upper is None else f"up to {self.upper:g}"
        return f"{self.lower:g} or more" if self.upper is None else f"{self.lower:g} to {self.upper:g}"

    def unit(self, length_unit: str) -> str:
        return DEGREES if self.kind == "angle" else length_unit
