"""The frames that wait for processing. The live loop's lock guards all of it."""

import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from inspector.sources.source import Frame
from inspector.station.live_status import Outcome

MAX_WAITING_TRIGGERS = 16


@dataclass(eq=False)
class Job:
    """A frame to process, or an error to report. A trigger's job has a future, and waits for either."""

    future: Future[Outcome[Any]] | None = None
    frame: Frame | None = None
    error: str | None = None
    damaged_file: str = ""
    settled: bool = False

    @property
    def ready(self) -> bool:
        return self.frame is not None or self.error is not None


class JobQueue:
    """Triggers in their order, and before any free-running frame; of those, only the newest."""

    def __init__(self) -> None:
        self.triggers: deque[Job] = deque()
        self.free: Job | None = None
        self._in_hand: Job | None = None
        self._taken_at = 0.0

    @property
    def full(self) -> bool:
        return len(self.triggers) >= MAX_WAITING_TRIGGERS

    @property
    def busy_for_s(self) -> float:
        return time.monotonic() - self._taken_at if self._in_hand else 0.0

    def first_waiting(self) -> Job | None:
        return next((job for job in self.triggers if not job.ready), None)

    def take(self) -> Job | None:
        if self.triggers and self.triggers[0].ready:
            job: Job | None = self.triggers.popleft()
        else:
            job, self.free = self.free, None
        self._taken_at, self._in_hand = time.monotonic(), job
        return job

    def fail_waiting(self, error: str) -> None:
        """Triggers that have no frame yet will report `error`, in their turn."""
        while job := self.first_waiting():
            job.error = error

    def drop_free(self) -> None:
        """No free-running frame will be reported, not even the one in hand."""
        self.free = None
        if self._in_hand and self._in_hand.future is None:
            self._in_hand.settled = True

    def take_all(self) -> list[Job]:
        jobs = [job for job in (self._in_hand, *self.triggers) if job]
        self.triggers.clear()
        return jobs
