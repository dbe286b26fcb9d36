"""Units of length, and how numbers are shown in them."""

import math
from typing import Literal, TypeAlias

Unit: TypeAlias = Literal["mm", "um", "in"]

MILLIMETRES_PER: dict[Unit, float] = {"mm": 1.0, "um": 0.001, "in": 25.4}


def unit_factor(old: str, new: str) -> float | None:
    """What takes a length from one unit to another. Pixels convert to none."""
    millimetres = {str(unit): size for unit, size in MILLIMETRES_PER.items()}
    if old == new:
        return 1.0
    return millimetres[old] / millimetres[new] if old in millimetres and new in millimetres else None


def supported_decimals(uncertainty: float) -> int:
    """Decimal places that show `uncertainty` to two significant digits if it starts with 1 or 2, else to one."""
    if not (math.isfinite(uncertainty) and uncertainty > 0):
        return 3
    return min(6, max(0, -math.floor(math.log10(uncertainty / 3))))


def format_size(value: float, uncertainty: float, unit: str) -> str:
    """For example "4.213 ± 0.012 mm": only the digits that the uncertainty supports."""
    decimals = supported_decimals(uncertainty)
    return f"{value:.{decimals}f} ± {uncertainty:.{decimals}f} {unit}"
