"""What an inspection found."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from inspector.arrays import Floats
from inspector.measure.gauges.gauge import Gauge
from inspector.units import format_size

Verdict: TypeAlias = Literal["pass", "fail", "undecided", "error"]
Presence: TypeAlias = Literal["found", "none", "partial", "wrong"]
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
class GaugeResult:
    gauge: Gauge
    unit: str
    verdict: Verdict
    value: float | None = None
    uncertainty: float | None = None
    """The half-width of a 95 % interval. Both are None where the gauge could not measure."""
    reason: str = ""
    """Why it did not pass."""
    edges: tuple[Floats, ...] = field(default=(), repr=False)
    """For each feature, pixels (N, 2) along the fitted edge, or along where it was looked for."""
    span: Floats | None = field(default=None, repr=False)
    """The two pixels between which the value was taken."""
    flags: tuple[Flag, ...] = ()
    """What has widened the uncertainty."""

    @property
    def name(self) -> str:
        return self.gauge.name

    @property
    def reading(self) -> str:
        if self.value is None or self.uncertainty is None:
            return "not measured"
        return format_size(self.value, self.uncertainty, self.unit)

    def record(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.gauge.kind,
            "value": None if self.value is None else _significant(self.value),
            "uncertainty": None if self.uncertainty is None else _significant(self.uncertainty, 3),
            "unit": self.unit,
            **{key: getattr(self.gauge, key) for key in ("nominal", "lower", "upper")},
            "flags": list(self.flags),
            "verdict": self.verdict,
            **({"reason": self.reason} if self.reason else {}),
        }


@dataclass(frozen=True, eq=False)
class PartPose:
    position: tuple[float, float]
    """Of the part's centre, in the world."""
    angle: float
    """Degrees from x toward y, since the first teaching picture."""
    match: float
    """The share of the taught edges that were found."""
    outline: Floats = field(repr=False)
    """(N, 2) pixels."""

    def record(self) -> dict[str, Any]:
        position = [_significant(value) for value in self.position]
        return {"position": position, "angle": round(self.angle, 4), "match": round(self.match, 3)}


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
    gauges: tuple[GaugeResult, ...] = ()
    presence: Presence | None = None
    """With a taught part: whether it was found, or the view holds nothing, only some of it, or something else."""
    pose: PartPose | None = None

    def record(self) -> dict[str, Any]:
        """The fields of a line of `inspector measure --json`, but for `source` and `frame`."""
        return {
            "unit": self.unit,
            "verdict": self.verdict,
            **({"reason": self.reason} if self.reason else {}),
            "defects": [defect.record() for defect in self.defects],
            **({"gauges": [gauge.record() for gauge in self.gauges]} if self.gauges else {}),
            **({"presence": self.presence} if self.presence else {}),
            **({"pose": self.pose.record()} if self.pose else {}),
            **({"notes": list(self.notes)} if self.notes else {}),
        }


def _significant(value: float, digits: int = 7) -> float:
    return float(f"{value:.{digits}g}")
