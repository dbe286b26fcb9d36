"""A plate as its finder leaves it: exact points on a lattice whose origin and axes are still arbitrary."""

from dataclasses import dataclass, field

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.targets.detection import Layout, TargetKind
from inspector.targets.lattice import Lattice


@dataclass(frozen=True)
class Sighting:
    kind: TargetKind
    lattice: Lattice
    mark_places: Floats
    """(M, 2) in cells: the dots, or the middles of squares, that were examined for a mark."""
    marked: Mask
    blur_px: float
    layout: Layout = "square"
    basis: Floats = field(default_factory=lambda: np.eye(2))
    """Its columns are the lattice's two steps on the plate, in pitches."""
    oversize: Ints = field(default_factory=lambda: np.empty((0, 2), int))
    """The cells of dots that are much larger than the rest."""
    warnings: tuple[str, ...] = ()
