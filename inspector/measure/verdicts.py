"""Sizes against limits, as in ISO 14253-1: a size conforms, or fails, only if its whole interval does."""

import math
from collections.abc import Sequence
from dataclasses import replace

from inspector.measure.results import FLAG_TEXT, Defect, Flag, Inspection, Verdict
from inspector.measure.settings import Limits
from inspector.units import format_size

_GRAVITY: tuple[Verdict, ...] = ("pass", "undecided", "error", "fail")
_OPEN_ENDED: tuple[Flag, ...] = ("cut_by_frame", "cut_by_region")
_EXTRA_DOUBT: dict[Flag, float] = {"outside_calibration": 0.1}
"""The share by which a flagged length may be off beyond its interval."""


def judge(defects: Sequence[Defect], limits: Limits, unit: str, notes: tuple[str, ...] = ()) -> Inspection:
    kept = [defect for defect in defects if _is_cut(defect) or _bounds(defect, "length")[1] >= limits.min_length]
    kept.sort(key=lambda defect: -defect.length)
    judged = [_judge_defect(defect, limits, unit) for defect in kept]
    findings = [*judged, _judge_count(kept, limits)]
    verdict, reason = min(findings, key=lambda finding: ("fail", "undecided", "pass").index(finding[0]))
    listed = tuple(
        defect if defect.verdict == own else replace(defect, verdict=own)
        for defect, (own, _) in zip(kept, judged, strict=True)
    )
    return Inspection(verdict, unit, listed, reason, notes)


def judge_interval(value: float, uncertainty: float, lower: float | None, upper: float | None) -> Verdict:
    """A limit that is None does not bind."""
    inside = min(math.inf if lower is None else value - lower, math.inf if upper is None else upper - value)
    return "pass" if inside >= uncertainty else "fail" if inside < -uncertainty else "undecided"


def with_finding(inspection: Inspection, verdict: Verdict, reason: str) -> Inspection:
    """The inspection with one more finding, which decides unless an earlier one is as grave."""
    is_graver = _GRAVITY.index(verdict) > _GRAVITY.index(inspection.verdict)
    return replace(inspection, verdict=verdict, reason=reason) if is_graver else inspection


def _judge_defect(defect: Defect, limits: Limits, unit: str) -> tuple[Verdict, str]:
    maxima = limits.maxima
    doubt = ""
    if not maxima and limits.max_count is None:
        if _surely_counts(defect, limits):
            return "fail", f"A defect is {_shown(defect, 'length', unit)} long, and no limit allows any."
        doubt = f"A mark {_shown(defect, 'length', unit)} long may or may not reach the least length that counts."
    for size, limit in maxima.items():
        low, high = _bounds(defect, size)
        if high > limit:
            found = f"A defect's {size.replace('_', ' ')} is {_shown(defect, size, unit)}"
            allowed = f"the limit of {limit:g} {_unit_of(size, unit)}"
            if low > limit:
                return "fail", f"{found}, over {allowed}."
            flagged = f" (it is {' and '.join(FLAG_TEXT[flag] for flag in defect.flags)})" if defect.flags else ""
            doubt = doubt or f"{found}{flagged}, too near {allowed} to decide."
    if _is_cut(defect):
        cut = next(flag for flag in defect.flags if flag in _OPEN_ENDED)
        doubt = f"A defect is {FLAG_TEXT[cut]}, so it may be of any size."
    return ("undecided", doubt) if doubt else ("pass", "")


def _judge_count(defects: Sequence[Defect], limits: Limits) -> tuple[Verdict, str]:
    if limits.max_count is None or len(defects) <= limits.max_count:
        return "pass", ""
    sure = sum(_surely_counts(defect, limits) for defect in defects)
    if sure > limits.max_count:
        return "fail", f"The count of defects is {sure}, over the limit of {limits.max_count}."
    return "undecided", f"The count of defects is {sure} to {len(defects)}, against a limit of {limits.max_count}."


def _bounds(defect: Defect, size: str) -> tuple[float, float]:
    """What the part in view of a defect may truly measure."""
    value = getattr(defect, size)
    share = sum(_EXTRA_DOUBT.get(flag, 0.0) for flag in defect.flags) * (2 if size == "area" else 1)
    margin = getattr(defect.uncertainty, size) + share * value
    return value - margin, value + margin


def _surely_counts(defect: Defect, limits: Limits) -> bool:
    return not limits.min_length or _bounds(defect, "length")[0] >= limits.min_length


def _is_cut(defect: Defect) -> bool:
    return any(flag in _OPEN_ENDED for flag in defect.flags)


def _unit_of(size: str, unit: str) -> str:
    return f"{unit}²" if size == "area" else unit


def _shown(defect: Defect, size: str, unit: str) -> str:
    return format_size(getattr(defect, size), getattr(defect.uncertainty, size), _unit_of(size, unit))
