"""What a good part looks like."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.models.plane import PlaneMap
from inspector.units import unit_factor


@dataclass(frozen=True, eq=False)
class TaughtPart:
    """Its pictures are square-on, on a grid of cells about one pixel wide. The part's centre is the grid's middle."""

    unit: str
    """The calibration's, or "px"."""
    cell: float
    """The side of one cell, in `unit`."""
    appearance: Floats = field(repr=False)
    """(rows, columns[, 3]) float32, as a share of the part's typical level."""
    variation: Floats = field(repr=False)
    """(rows, columns) float32: how far a good part's lightly smoothed picture strays from that, as a deviation."""
    silhouette: Image = field(repr=False)
    """(rows, columns) uint8: 255 on the part, its holes included."""
    first_view: PlaneMap = field(repr=False)
    """Maps the pixels of the first teaching picture, in which regions and gauges are given, to cells."""
    pictures: int
    sensitivity: float = 0.5
    """The one that teaching proposes."""
    edge_play: float = 1.5
    """How far a whole edge may lie from its taught place and be no defect, in cells."""
    clutter: float = 0.0
    """The length of the edges that are in view without a part, as a share of the part's own."""
    clipped: float = 0.0
    """The share of a good part's picture that is saturated."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The sides of the smallest box round the part, roughly."""
        sides = cv2.minAreaRect(np.argwhere(self.silhouette).astype(np.int32))[1]
        return float(f"{max(sides) * self.cell:.3g}"), float(f"{min(sides) * self.cell:.3g}")

    @property
    def summary(self) -> str:
        taught = f"taught from {self.pictures} picture{'s' * (self.pictures > 1)}"
        return f"A part of about {self.extent[0]:g} × {self.extent[1]:g} {self.unit}, {taught}."

    def cell_in(self, unit: str) -> float:
        """The side of a cell in a calibration's unit."""
        if (factor := unit_factor(self.unit, unit)) is None:
            taught, mend = (
                ("without", "Teach it again") if self.unit == "px" else ("with", "Use one, or teach it again")
            )
            raise InspectorError(f"The part was taught {taught} a calibration. {mend}.")
        return self.cell * factor
