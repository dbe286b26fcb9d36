"""What a good part looks like."""

from dataclasses import dataclass, field

from inspector.arrays import Floats, Image
from inspector.models.plane import PlaneMap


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
    warnings: tuple[str, ...] = ()
