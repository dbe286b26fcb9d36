"""The sizes that can be followed from part to part: each gauge, and the largest defect."""

from typing import Any, NamedTuple

from inspector.measure.settings import Limits

DEFECT_SIZES = {"length": "Longest defect", "width": "Widest defect", "area": "Largest defect area"}


class SizeKey(NamedTuple):
    is_gauge: bool
    name: str
    """A gauge's, or a key of `DEFECT_SIZES`."""
    unit: str

    @property
    def title(self) -> str:
        return self.name if self.is_gauge else DEFECT_SIZES[self.name]

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})"


class Measured(NamedTuple):
    value: float
    uncertainty: float
    lower: float | None = None
    upper: float | None = None
    flags: tuple[str, ...] = ()


def sizes_of(inspection: dict[str, Any], limits: Limits | None = None) -> dict[SizeKey, Measured]:
    """From `Inspection.record()`. A gauge that could not measure is missing, as are a clean part's defect sizes."""
    sizes = {
        SizeKey(True, gauge["name"], gauge["unit"]): Measured(*map(gauge.get, Measured._fields[:4]))
        for gauge in inspection.get("gauges", ())
        if gauge["value"] is not None
    }
    for size in DEFECT_SIZES if inspection["defects"] else ():
        largest = max(inspection["defects"], key=lambda defect: defect[size])
        upper = limits.maxima.get(size) if limits else None
        measured = Measured(largest[size], largest["uncertainty"][size], None, upper, tuple(largest["flags"]))
        sizes[defect_key(size, inspection["unit"])] = measured
    return sizes


def defect_key(size: str, unit: str) -> SizeKey:
    return SizeKey(False, size, f"{unit}²" if size == "area" else unit)


def describe_limits(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "none" if upper is None else f"up to {upper:.7g}"
    return f"from {lower:.7g}" if upper is None else f"{lower:.7g} to {upper:.7g}"
