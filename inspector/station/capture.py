"""One opening of a source, on a thread of its own, so that a driver that hangs can be left behind."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Protocol

from inspector.errors import InspectorError
from inspector.sources.repeats import RepeatGuard
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost
from inspector.station.live_status import Patience

log = logging.getLogger(__name__)

_IDLE_S = 0.005


class Consumer(Protocol):
    """The loop, as a capture sees it. It ignores a capture that it has abandoned."""

    def wanted_settings(self) -> CameraSettings: ...
    def waiting_trigger(self) -> object | None: ...
    def wants_next_file(self, info: SourceInfo) -> bool: ...
    def describe(self, capture: "Capture", info: SourceInfo) -> None: ...
    def deliver(self, capture: "Capture", taken: Frame | DamagedFrame, trigger: object | None) -> None: ...


@dataclass(frozen=True)
class Ending:
    error: Exception | None
    """`None` at the end of files."""


class Capture:
    def __init__(
        self,
        opener: Callable[[], Source],
        consumer: Consumer,
        actions: SimpleQueue[Callable[[Source], object]],
        guard: RepeatGuard,
        patience: Patience,
    ) -> None:
        self._opener, self._consumer, self._actions = opener, consumer, actions
        self._guard, self._patience = guard, patience
        self._applied: CameraSettings | None = None
        self._described: SourceInfo | None = None
        self._deadline = time.monotonic() + patience.open_s
        self.abandoned = threading.Event()
        self.ending: Ending | None = None
        self.thread = threading.Thread(target=self._run, name="capture", daemon=True)

    @property
    def overdue(self) -> bool:
        return time.monotonic() > self._deadline

    def _run(self) -> None:
        try:
            with self._opener() as source:
                # The ending is told before closing, which can take long on a camera that has gone.
                self.ending = self._serve(source)
        except Exception as error:
            self.ending = self.ending or _ending_for(error)

    def _serve(self, source: Source) -> Ending:
        try:
            while not self.abandoned.is_set():
                self._obey(source)
                if not self._take_one(source):
                    break
        except Exception as error:
            return _ending_for(error)
        return Ending(None)

    def _obey(self, source: Source) -> None:
        # Counted first, so that an action never runs ahead of settings that were asked for before it.
        action_count = self._actions.qsize()
        wanted = self._consumer.wanted_settings()
        if wanted is self._applied and not action_count:
            return
        self._deadline = time.monotonic() + self._patience.open_s
        if wanted is not self._applied:
            source.configure(wanted)
            self._applied = wanted
        for _ in range(action_count):
            if self.abandoned.is_set():
                return
            try:
                self._actions.get_nowait()(source)
            except SourceLost:
                raise
            except InspectorError as refusal:
                log.warning("The source refused an action: %s", refusal)
        self._describe(source.info)

    def _describe(self, info: SourceInfo) -> None:
        if info != self._described:
            self._described = info
            self._consumer.describe(self, info)

    def _take_one(self, source: Source) -> bool:
        """False at the end of files."""
        info = source.info
        self._expect_answer(info)
        trigger = self._consumer.waiting_trigger()
        if not info.live and trigger is None and not self._consumer.wants_next_file(info):
            self.abandoned.wait(_IDLE_S)
            return True
        try:
            frame = self._read_after_trigger(source) if trigger is not None and info.live else self._read(source)
        except DamagedFrame as damage:
            self._consumer.deliver(self, damage, trigger)
            return True
        if frame is not None:
            self._describe(source.info)
            self._consumer.deliver(self, frame, trigger)
        return frame is not None or info.live

    def _read_after_trigger(self, source: Source) -> Frame | None:
        self._deadline = give_up = self._deadline + self._patience.trigger_s
        if source.info.settings.trigger == "software":
            source.trigger()
        else:
            source.discard_queued()
        while not self.abandoned.is_set():
            if (frame := self._read(source)) is not None:
                return frame
            if time.monotonic() > give_up - self._patience.read_s:
                # Reopening makes sure that a late frame is not taken for the next trigger's.
                raise SourceLost(f"{source.info.name} did not answer a trigger. Check its cable and trigger mode.")
        return None

    def _read(self, source: Source) -> Frame | None:
        frame = source.read()
        return None if frame is None or self._guard.is_repeat(frame, source.info) else frame

    def _expect_answer(self, info: SourceInfo) -> None:
        allowed = self._patience.read_s + info.settings.frame_time_s if info.live else self._patience.open_s
        self._deadline = time.monotonic() + allowed


def _ending_for(error: Exception) -> Ending:
    if not isinstance(error, InspectorError):
        log.error("The source failed", exc_info=error)
    return Ending(error)
