"""What a finder hands to the tracer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from inspector.arrays import Floats, Image, Size

Window: TypeAlias = tuple[slice, slice]
"""Rows and columns of the frame."""

SEED_STEP = 2
"""Pixels along each side of one seed."""


@dataclass(frozen=True)
class Candidates:
    """Where marks may be, and the picture in which to trace them."""

    size: Size
    seeds: Image
    """uint8 at half the frame's size, rounded up or padded further; not zero where something stands out."""
    contrast: Callable[[Window], Floats]
    """A window's departure from a sound surface, float32 (rows, columns[, 3]): negative where it is darker."""
    noise: float
    """The standard deviation of one pixel of `contrast`."""
    least_contrast: float
    """A seed whose contrast is, or is smoothed to, less than this was no mark."""
    compression_contrast: Callable[[], float] = float
    """What the spots that compression leaves may reach. It is asked only when a small mark is found."""
