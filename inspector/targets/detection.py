"""What is known of a plate seen in one picture."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from inspector.arrays import Floats, Ints, Size

TargetKind: TypeAlias = Literal["dots", "chessboard"]
Layout: TypeAlias = Literal["square", "staggered", "hexagonal"]


@dataclass(frozen=True)
class Detection:
    """Numbered dot centres or inner corners, row by row. Never mirrored: x and y turn like u and v."""

    kind: TargetKind
    image_size: Size
    pixels: Floats
    """(N, 2). For dots, the images of their centres: the perspective bias of a centroid is already taken out."""
    lattice: Ints
    """(N, 2) column and row, counted along two directions in which neighbours lie."""
    plate_points: Floats
    """(N, 2) on the plate, in pitches. Equal to `lattice` on a square layout."""
    layout: Layout = "square"
    anchored: bool = False
    """Marks fixed the origin and axes, so a point has the same number in every view. Numbers may then be negative."""
    warnings: tuple[str, ...] = ()
    blur_px: float = 0.0
    """The Gaussian sigma of the plate's edges."""

    @property
    def grid(self) -> tuple[int, int]:
        """The columns and rows that the points span."""
        columns, rows = np.ptp(self.lattice, axis=0) + 1
        return int(columns), int(rows)
