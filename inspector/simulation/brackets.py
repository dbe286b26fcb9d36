"""A stamped bracket with holes and print, of exactly known dimensions. Lengths are millimetres."""

import math
from dataclasses import dataclass

import numpy as np

from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import ConvexPolygon, Crack, Oval, Scratch, Shape, turned

BELT, METAL, PRINT = 0.2, 0.62, 0.3
OUTLINE = ((-18.0, -11.0), (18.0, -11.0), (18.0, 3.0), (10.0, 11.0), (-18.0, 11.0))
BORE_CENTRE, BORE_DIAMETER = (-9.0, 0.0), 8.0
PIN_CENTRES, PIN_DIAMETER = ((12.0, -6.0), (7.0, 6.0)), 3.0

_PLATE_REACH = 22.5
"""Parts stay within the area that the demo's plate calibrates."""
_FAULTS = ("", "", "scratch", "", "wide bore", "chip", "absent", "", "missing hole", "", "pit")
"""What is wrong with each part in turn."""


@dataclass(frozen=True)
class Bracket:
    bore_diameter: float = BORE_DIAMETER
    bore_centre: tuple[float, float] = BORE_CENTRE
    pins: tuple[tuple[float, float], ...] = PIN_CENTRES
    marks: tuple[Shape, ...] = ()

    def scene(self) -> Scene:
        """At the table's origin."""
        hole, ink = BELT - METAL, PRINT - METAL
        shapes = (
            ConvexPolygon(OUTLINE, contrast=-hole),
            Oval(self.bore_diameter, self.bore_diameter, centre=self.bore_centre, contrast=hole),
            *(Oval(PIN_DIAMETER, PIN_DIAMETER, centre=centre, contrast=hole) for centre in self.pins),
            # The print reads "C1-".
            Crack(1.3, 180, 0.45, centre=(-0.5, -6.0), angle_degrees=90, contrast=ink),
            Scratch(3.1, 0.45, centre=(1.7, -6.0), angle_degrees=90, contrast=ink),
            Scratch(1.8, 0.45, centre=(3.8, -6.0), contrast=ink),
        )
        return Scene((*shapes, *self.marks), BELT)


def demo_bracket(number: int, good: bool = False) -> Scene:
    """The numbered part where it stops under the demo camera."""
    random = np.random.default_rng((number, good))
    fault = "" if good else _FAULTS[number % len(_FAULTS)]
    if fault == "absent":
        return Scene((), BELT)
    marks: dict[str, Shape] = {
        "scratch": Scratch(random.uniform(3, 6), 0.3, centre=(4.0, 0.5), angle_degrees=random.uniform(0, 60)),
        "pit": Oval(0.9, 0.7, centre=(-14.5, 7.5), contrast=-0.2),
        "chip": edge_chip(random.uniform(-12, 0), 1.0),
    }
    bracket = Bracket(
        BORE_DIAMETER + (0.09 if fault == "wide bore" else random.normal(0, 0.008)),
        pins=PIN_CENTRES[:1] if fault == "missing hole" else PIN_CENTRES,
        marks=(marks[fault],) if fault in marks else (),
    )
    angle = random.uniform(0, 360) if number else 0.0
    x, y = random.uniform(-1, 1, 2) * (_PLATE_REACH - np.abs(turned(np.array(OUTLINE), angle)).max(axis=0))
    return bracket.scene().moved((x, y), angle)


def edge_chip(x: float, radius: float) -> Shape:
    """Half a disc broken out of the long edge."""
    angles = np.linspace(0, math.pi, 13)
    corners = radius * np.column_stack([np.cos(angles), np.sin(angles) - 0.5])
    centre = x, OUTLINE[0][1] + radius / 2
    return ConvexPolygon(tuple(map(tuple, corners.tolist())), centre=centre, contrast=BELT - METAL)
