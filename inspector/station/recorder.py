"""Storing each part before anyone hears of it, and what happens when that cannot be done."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from inspector.errors import InspectorError
from inspector.storage.records.part import Part
from inspector.storage.records.writer import PictureFile, RecordWriter

MOST_WAITING = 10_000
_FAULT_LASTS_S = 1.0
"""After a failed write, so that the line sees the fault even if the next write works."""


class Recorder:
    """While there is a `problem` no part passes, and parts that cannot be stored wait in memory, in their order."""

    def __init__(self, writer: RecordWriter, announce: Callable[[Part], object]) -> None:
        self._writer, self._announce = writer, announce
        self._waiting: deque[Part] = deque()
        self._dropped = 0
        self._faulty_until = 0.0
        self.problem = ""

    @property
    def unstored(self) -> int:
        return len(self._waiting) + self._dropped

    def check(self) -> None:
        """Store the parts that wait, and find out whether there is room."""
        try:
            while self._waiting:
                stored = self._writer.add(self._waiting[0])
                self._waiting.popleft()
                self._announce(stored)
            self._writer.require_room()
        except InspectorError as error:
            self.problem = str(error)
        else:
            self.problem = self.problem if time.monotonic() < self._faulty_until else ""

    def record(self, part: Part, picture: PictureFile | None) -> Part:
        """The part as the line must treat it. Its number is 0 if it is not stored yet, and it has then not passed."""
        self.check()
        if not self.problem and (stored := self._stored(part, picture)):
            return stored
        part = withheld(part, self.problem)
        if not self._waiting and (stored := self._stored(part, None)):
            return stored
        if len(self._waiting) < MOST_WAITING:
            self._waiting.append(part)
        else:
            self._dropped += 1
        return part

    def _stored(self, part: Part, picture: PictureFile | None) -> Part | None:
        try:
            stored = self._writer.add(part, picture)
        except InspectorError as error:
            self.problem, self._faulty_until = str(error), time.monotonic() + _FAULT_LASTS_S
            return None
        self._announce(stored)
        return stored


def withheld(part: Part, fault: str) -> Part:
    """A pass becomes an error. What was measured stays in the record."""
    if part.verdict != "pass":
        return part
    measured = part.inspection
    error = {"unit": measured["unit"], "verdict": "error", "reason": fault, "defects": [], "withheld": measured}
    return replace(part, inspection=error)
