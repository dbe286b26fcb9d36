"""The window's side of the live loop: it polls the loop, and tells the pages what is new."""

import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from inspector.gui.preferences import Preferences
from inspector.simulation.demo import DemoCamera
from inspector.sources.source import CameraSettings, Frame, Source, SourceInfo, TriggerMode
from inspector.station.live import LiveLoop
from inspector.station.live_status import LiveStatus, Outcome
from inspector.workflows.sources import open_source

DEMO_SOURCE = "demo:"

_POLL_MS = 15
_STATUS_EVERY_S = 0.5
_SILENCE_S = 1.5
_PROCESSING_LAG_S = 5.0
_STOPPED = LiveStatus("stopped", "No camera is open. Choose one on the Camera page.")


class LiveCamera(QObject):
    """`outcome` is `None` whenever the last result no longer describes what is in front of the camera."""

    frame_changed = Signal()
    outcome_changed = Signal()
    status_changed = Signal()

    def __init__(self, preferences: Preferences, source_key: str = "source", default_source: str = DEMO_SOURCE) -> None:
        super().__init__()
        self.source = preferences.value(source_key, default_source)
        self._asked = preferences.value("camera_settings", dict[str, CameraSettings](), dict[str, CameraSettings])
        self.loop: LiveLoop[Any] | None = None
        self.frame: Frame | None = None
        self.outcome: Outcome[Any] | None = None
        self.status = _STOPPED
        self.problem = _STOPPED.message
        """Why there is no current picture; empty if there is one."""
        self.lent: LiveStatus | None = None
        self._trigger_before: TriggerMode | None = None
        self._process: Callable[[Frame], object] | None = None
        self._demo_scene = "parts"
        self._is_folder = False
        self._closing: list[threading.Thread] = []
        self._changes_asked = self._changes_made = 0
        self._changed_at = self._status_told_at = 0.0
        self._poll = QTimer(self, interval=_POLL_MS, timerType=Qt.TimerType.PreciseTimer)
        self._poll.timeout.connect(self._refresh)

    @property
    def info(self) -> SourceInfo | None:
        return self.status.info

    @property
    def settings(self) -> CameraSettings:
        """What the user has asked of this source."""
        return self._asked.get().get(self.source.get(), CameraSettings())

    @property
    def waits_for_request(self) -> bool:
        """A new picture comes only on `next_picture`."""
        info = self.info
        return info is not None and (info.settings.trigger == "software" or self._is_folder)

    @property
    def at_end(self) -> bool:
        """The last of the files is on show."""
        status, count = self.status, self.info.frame_count if self.info and self._is_folder else None
        return status.state == "ended" or (count is not None and status.frames + status.damaged >= count)

    def open(self, source: str, settings: CameraSettings | None = None) -> None:
        """`settings` replace what was asked of this source before."""
        if self.lent:
            return
        self.stop()
        self.source.set(source)
        if settings is not None:
            self._asked.set({**self._asked.get(), source: settings})
        self._is_folder = _is_folder(source)
        self._changes_made, self._changed_at = self._changes_asked, 0.0
        closing = tuple(self._closing)

        def opener() -> Source:
            # A device cannot be opened until its last user has let go of it.
            for thread in closing:
                thread.join()
            return self._with_demo_scene(open_source(source))

        self.loop = LiveLoop(
            opener,
            self._process,
            settings=self.settings,
            file_interval_s=math.inf if self._is_folder else None,
        ).start()
        self._poll.start()
        self._refresh()

    def stop(self) -> None:
        """Returns at once, however long the driver takes."""
        self._poll.stop()
        if self.loop is not None:
            closing = threading.Thread(target=self.loop.stop, name="closing the camera", daemon=True)
            self._closing = [closing, *filter(threading.Thread.is_alive, self._closing)]
            closing.start()
        self.loop = None
        self._refresh()

    def lend(self, reason: str) -> tuple[threading.Thread, ...]:
        """Leave the camera to another user until `take_back`. It is free once the returned threads have ended."""
        self.lent = LiveStatus("stopped", reason)
        self._trigger_before = self.info.settings.trigger if self.info else None
        self.stop()
        return tuple(self._closing)

    def take_back(self) -> None:
        self.lent = None
        self.open(self.source.get())
        if self.loop is not None:
            self.loop.configure(CameraSettings(trigger=self._trigger_before))

    def close(self) -> None:
        self.stop()
        for thread in self._closing:
            thread.join()

    def set_process(self, process: Callable[[Frame], object] | None) -> None:
        """What to do with each frame, on the loop's thread. Results of the last process are dropped at once."""
        self._process = process
        if self.loop is not None:
            self.loop.set_process(process)
        self._refresh()

    def configure(self, changes: CameraSettings) -> None:
        self._asked.set({**self._asked.get(), self.source.get(): self.settings.merged(changes)})
        if self.loop is not None:
            self.loop.configure(changes)
            self._drop_frames_until(lambda source: None)

    def forget_settings(self) -> None:
        self._asked.set({source: asked for source, asked in self._asked.get().items() if source != self.source.get()})
        self.open(self.source.get())

    def next_picture(self) -> None:
        if self.loop is None or self.at_end:
            self.open(self.source.get())
        else:
            self.loop.trigger()

    def show_demo_scene(self, scene: str) -> None:
        """Put something else under the demo camera, unless the user has named a scene."""
        if scene != self._demo_scene:
            self._demo_scene = scene
            if self.source.get() == DEMO_SOURCE:
                self._drop_frames_until(self._with_demo_scene)

    def _with_demo_scene(self, source: Source) -> Source:
        if isinstance(source, DemoCamera) and self.source.get() == DEMO_SOURCE:
            source.scene = self._demo_scene
        return source

    def _drop_frames_until(self, change: Callable[[Source], object]) -> None:
        """Frames taken before `change` has been made no longer count."""
        if self.loop is None:
            return
        number = self._changes_asked = self._changes_asked + 1

        def make(source: Source) -> None:
            change(source)
            self._changed_at, self._changes_made = time.monotonic(), max(number, self._changes_made)

        self.loop.with_source(make)
        self._refresh()

    def _refresh(self) -> None:
        loop, now = self.loop, time.monotonic()
        status, frame, outcome = (
            (loop.status, loop.newest_frame, loop.newest_outcome) if loop else (self.lent or _STOPPED, None, None)
        )
        problem = _problem(status, frame, max(self._changed_at, frame.time if frame else now))
        if self._is_outdated(frame):
            frame = self.frame
        if outcome is not None and (problem or self._is_outdated(outcome.frame) or _lags(outcome, frame, status)):
            outcome = None
        is_news = (status.state, status.info, problem) != (self.status.state, self.status.info, self.problem)
        new_frame, new_outcome = frame is not self.frame, outcome is not self.outcome
        self.status, self.problem, self.frame, self.outcome = status, problem, frame, outcome
        if is_news or now > self._status_told_at + _STATUS_EVERY_S:
            self._status_told_at = now
            self.status_changed.emit()
        if new_frame:
            self.frame_changed.emit()
        if new_outcome or is_news:
            self.outcome_changed.emit()

    def _is_outdated(self, frame: Frame | None) -> bool:
        return frame is not None and (self._changes_made < self._changes_asked or frame.time < self._changed_at)


def _is_folder(source: str) -> bool:
    try:
        return Path(source).is_dir()
    except OSError:
        return False


def _runs_free(status: LiveStatus) -> bool:
    return status.info is not None and status.info.live and status.info.settings.trigger in (None, "free")


def _lags(outcome: Outcome[Any], newest: Frame | None, status: LiveStatus) -> bool:
    if outcome.frame is None or newest is None or status.info is None or not _runs_free(status):
        return False
    return newest.time - outcome.frame.time > _PROCESSING_LAG_S + status.info.settings.frame_time_s


def _problem(status: LiveStatus, frame: Frame | None, last_heard: float) -> str:
    if status.state == "opening":
        return "Opening the camera…"
    if status.state not in ("running", "ended"):
        return status.message
    if status.info is not None and _runs_free(status):
        silent = time.monotonic() - last_heard > _SILENCE_S + status.info.settings.frame_time_s
        if silent or (frame is None and status.damaged):
            return status.damage or "The camera sends no pictures. Check its cable and power."
    return ""
