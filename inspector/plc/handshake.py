"""The PLC numbers each trigger, and a verdict is shown only beside the number that asked for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from inspector.plc import registers
from inspector.plc.registers import PartResult, StationState


class Line(Protocol):
    """The station. No method waits."""

    def state(self) -> StationState: ...
    def unasked_result(self) -> PartResult | None: ...
    def trigger(self, serial: str, batch: str, done: Callable[[PartResult], object]) -> None: ...
    def switch_recipe(self, number: int) -> None: ...


@dataclass
class _Request:
    """Each trigger has its own, so a late answer to an earlier one has nowhere to show."""

    number: int
    result: PartResult | None = None

    def answer(self, result: PartResult) -> None:
        self.result = result


class Handshake:
    """For the server's one thread. A register acts when its value changes, so writing it again does nothing."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self.commands = [0] * registers.COMMAND_COUNT
        self._request: _Request | None = None

    def write(self, address: int, values: Sequence[int]) -> None:
        before, now = self.commands.copy(), self.commands
        now[address : address + len(values)] = values
        recipe, trigger = now[registers.RECIPE_WANTED], now[registers.TRIGGER]
        if recipe and recipe != before[registers.RECIPE_WANTED]:
            self._line.switch_recipe(recipe)
        if trigger != before[registers.TRIGGER]:
            self._request = _Request(trigger) if trigger else None
            if self._request:
                serial, batch = (registers.text_in(now[place]) for place in (registers.SERIAL, registers.BATCH))
                self._line.trigger(serial, batch, self._request.answer)

    def status(self) -> list[int]:
        request = self._request
        result = request.result if request else self._line.unasked_result()
        state = self._line.state()
        if request and result is None:
            state = replace(state, busy=True)
        return registers.status_registers(state, result, request.number if request else 0)
