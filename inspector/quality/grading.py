"""What gauge studies and capability share."""

import math
from typing import Literal, TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError

Grade: TypeAlias = Literal["good", "fair", "poor"]

CAPABLE = 1.33
"""What Cg, Cgk and Cpk are usually asked to reach."""
_LARGEST_READING = 1e100


def format_index(index: float) -> str:
    """Rounded down, so that an index that misses its mark never seems to reach it."""
    return f"{np.floor(index * 100 + 1e-9) / 100:.2f}"


def require_tolerance(tolerance: float) -> None:
    if not (math.isfinite(tolerance) and tolerance > 0):
        raise InspectorError(f"The tolerance is {tolerance:g}. Give the upper limit minus the lower, above zero.")


def require_scatter(repeats: Floats) -> None:
    """`repeats` has the readings of one part along its last axis."""
    if not np.all(np.abs(repeats) < _LARGEST_READING):
        raise InspectorError("A reading is not a number that a gauge can give. Correct it.")
    if not np.any(np.var(repeats - repeats[..., :1], axis=-1)):
        raise InspectorError(
            "Every repeat of a part reads exactly the same, so the gauge's scatter cannot be told. Record more digits, "
            "and take the part away and put it back for each reading."
        )
