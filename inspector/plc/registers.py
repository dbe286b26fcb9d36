"""The register map. Addresses count from 0, and the high word of a 32-bit value comes first."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from inspector.measure.results import Presence, Verdict

TRIGGER = 0
RECIPE_WANTED = 1
SERIAL = slice(2, 18)
BATCH = slice(18, 34)
COMMAND_COUNT = 34

STATUS = 100
STATUS_COUNT = 94
MOST_GAUGES = 32

VERDICT_CODES: dict[Verdict, int] = {"pass": 1, "fail": 2, "undecided": 3, "error": 4}
UNIT_CODES = {"px": 1, "mm": 2, "um": 3, "in": 4}
PRESENCE_CODES: dict[Presence | None, int] = {None: 0, "found": 1, "none": 2, "partial": 3, "wrong": 4}
_WORD = 0xFFFF


@dataclass(frozen=True)
class StationState:
    heartbeat: int
    ready: bool
    busy: bool
    faults: int
    warnings: int
    recipe: int


@dataclass(frozen=True)
class PartResult:
    number: int
    """In the records; 0 if it could not be stored."""
    verdict: Verdict
    defects: int
    unit: str
    largest: tuple[float, float, float, float]
    """Length, width, area and path length."""
    presence: Presence | None
    pose: tuple[float, float, float]
    """x, y and degrees."""
    gauges: tuple[tuple[float, bool], ...]
    """Each one's value, and whether it passed."""


def status_registers(state: StationState, result: PartResult | None, trigger: int) -> list[int]:
    """`trigger` is the number that asked for `result`. During a fault a pass reads as an error."""
    head = [state.heartbeat & _WORD, int(state.ready), int(state.busy), state.faults, state.warnings, state.recipe]
    if result is None:
        return head + [0] * (STATUS_COUNT - len(head))
    verdict = VERDICT_CODES["error" if state.faults and result.verdict == "pass" else result.verdict]
    counts = (result.number & 0xFFFF_FFFF, min(result.defects, _WORD), UNIT_CODES[result.unit])
    gauges = result.gauges[:MOST_GAUGES]
    not_passed = sum(1 << place for place, (_, passed) in enumerate(gauges) if not passed)
    values = [value for value, _ in gauges] + [0.0] * (MOST_GAUGES - len(gauges))
    packed = struct.pack(">HHIHH4f", trigger, verdict, *counts, *result.largest)
    packed += struct.pack(
        f">HHI3f{MOST_GAUGES}f", PRESENCE_CODES[result.presence], len(gauges), not_passed, *result.pose, *values
    )
    return [*head, *struct.unpack(f">{len(packed) // 2}H", packed)]


def text_in(registers: Sequence[int]) -> str:
    """Two characters a register, the first in the high byte, up to the first zero."""
    return struct.pack(f">{len(registers)}H", *registers).partition(b"\0")[0].decode(errors="replace").strip()
