"""Square, staggered or hexagonal?

Each is a slanted view of the others, so the centres alone cannot tell. But the dots are round on the plate: in the
frame that makes them round again, the lattice has its true angles, whatever the tilt or the pixels' shape.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.imaging.blobs import determinants
from inspector.targets.detection import Layout

LAYOUT_BASES: dict[Layout, Floats] = {
    "square": np.eye(2),
    "hexagonal": np.array([[1, 0.5], [0, math.sqrt(0.75)]]),
    "staggered": np.array([[1, 0.5], [0, 1]]),
}
"""Staggered: every other row shifted by half a pitch. With rows half as far apart it is a square lattice, turned."""

_ALL_SMALL = np.array(list(itertools.product(range(-2, 3), repeat=4))).reshape(-1, 2, 2)
RENUMBERINGS = _ALL_SMALL[determinants(_ALL_SMALL) == 1]
"""Changes of a lattice's two steps that keep every point and do not mirror."""

_PRINTING_OVALITY = 0.06


@dataclass(frozen=True)
class LayoutChoice:
    layout: Layout
    basis: Floats
    warnings: tuple[str, ...]


def choose_layout(dot_form: Floats, doubt: float) -> LayoutChoice:
    """The layout on which a dot is round. `dot_form` (2, 2) maps the unit circle to its outline, in lattice steps.

    `doubt` is how oval, as the logarithm of its axes' ratio, blur alone could make a round dot seem.
    """
    fits: dict[Layout, tuple[float, Floats]] = {}
    for layout, basis in LAYOUT_BASES.items():
        bases = basis @ RENUMBERINGS
        axes = np.linalg.svd(bases @ dot_form, compute_uv=False)
        ovality = np.log(axes[:, 0] / axes[:, 1])
        fits[layout] = float(ovality.min()), bases[ovality.argmin()]
    allowed = _PRINTING_OVALITY + doubt
    # Rows a whole pitch apart are rare and close to hexagonal, so they need the clearer evidence.
    best = min(fits, key=lambda layout: fits[layout][0] + (doubt if layout == "staggered" else 0))
    ovality_left, basis = fits[best]
    if ovality_left > 2 * allowed:
        raise InspectorError(
            f"The dots would have to be {math.expm1(ovality_left):.0%} longer than wide to lie on a square, staggered "
            "or hexagonal plate. Use a plate with round dots and the same pitch both ways, and hold it still."
        )
    warnings = []
    if ovality_left > allowed:
        warnings.append(
            f"Read as a {best} plate, the dots are {math.expm1(ovality_left):.0%} longer than wide. "
            "Check that the pitch is the same both ways, or sizes will be wrong."
        )
    rivals = [
        layout for layout, (left, _) in fits.items() if layout != best and left < min(allowed, ovality_left + doubt)
    ]
    if rivals:
        warnings.append(
            f"The dots are too small or blurred to be sure that the plate is {best} and not {rivals[0]}. "
            "If that is wrong, so are the sizes: move closer or use larger dots."
        )
    return LayoutChoice(best, basis, tuple(warnings))
