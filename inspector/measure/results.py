"""What an inspection found."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from inspector.arrays import Floats

Verdict: TypeAlias = Literal["pass", "fail", "undecided", "error"]
Flag: TypeAlias = Literal["cut_by_frame", "cut_by_region", "outside_calibration", "thinner_than_blur", "saturated"]

FLAG_TEXT: dict[Flag, str] = {
    "cut_by_frame": "cut by the frame's edge",
    "cut_by_region": "cut by a region's edge",
    "outside_calibration": "outside the calibrated area",
    "thinner_than_blur": "thinner than the blur",
    "saturated": "saturated",
}


class Uncertainty(NamedTuple):
    """Half-widths of 95 % intervals."""

    length: float
    width: float
    area: float
    path_length: float


class Budget(NamedTuple):
    """Each source's part in the uncertainty of a length. They add in squares."""

    edge_noise: float
    blur: float
    calibration: float
    height: float
    plate: float

    @property
    def dominant(self) -> str:
        """The largest source, in words."""
        return self._fields[self.index(max(self))].replace("_", " ")


@dataclass(frozen=True, eq=False)
class Defect:
    outline: Floats = field(repr=False)
    """(N, 2) pixels; the last point joins the first."""
    pixel: tuple[float, float]
    """The centroid."""
    box: tuple[int, int, int, int]
    """u0, v0, u1, v1: the outermost pixels of the defect."""
    position: tuple[float, float]
    length: float
    """The largest caliper extent."""
    width: float
    """The smallest caliper extent."""
    area: float
    path_length: float
    """Along a crack's curve; the length of anything straight or compact."""
    uncertainty: Uncertainty
    budget: Budget
    flags: tuple[Flag, ...] = ()
    verdict: Verdict = "fail"

    def record(self) -> dict[str, Any]:
        return {
            "pixel": [round(value, 3) for value in self.pixel],
            "box": list(self.box),
            "position": [_significant(value) for value in self.position],
            **{size: _significant(getattr(self, size)) for size in Uncertainty._fields},
            "uncertainty": {size: _significant(value, 3) for size, value in self.uncertainty._asdict().items()},
            "budget": {source: _significant(value, 3) for source, value in self.budget._asdict().items()},
            "flags": list(self.flags),
            "verdict": self.verdict,
        }


@dataclass(frozen=True, eq=False)
class Inspection:
    verdict: Verdict
    unit: str
    """The calibration's, or "px" without one."""
    defects: tuple[Defect, ...] = ()
    """The longest first."""
    reason: str = ""
    """Why the frame did not pass, in a technician's words."""
    notes: tuple[str, ...] = ()
    """What a reader of the sizes should know, such as an error that the intervals leave out."""

    def record(self) -> dict[str, Any]:
        """The fields of a line of `inspector measure --json`, but for `source` and `frame`."""
        return {
            "unit": self.unit,
            "verdict": self.verdict,
            **({"reason": self.reason} if self.reason else {}),
            "defects": [defect.record() for defect in self.defects],
            **({"notes": list(self.notes)} if self.notes else {}),
        }


def _significant(value: float, digits: int = 7) -> float:
    return float(f"{value:.{digits}g}")
