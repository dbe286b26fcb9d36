"""The live loop of the window and the station: capture, processing and polling each keep their own pace."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from queue import SimpleQueue
from typing import Any, Generic, Self

from inspector.errors import InspectorError
from inspector.sources.repeats import RepeatGuard
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost
from inspector.station.capture import Capture
from inspector.station.live_status import LiveState, LiveStatus, Outcome, Patience, Result
from inspector.station.rate import RateMeter

log = logging.getLogger(__name__)

MAX_WAITING_TRIGGERS = 16
_WATCH_S = 0.02
_OVERRUN = "Triggers come faster than frames are inspected. Slow the line or inspect a smaller region."


@dataclass(eq=False)
class _Job:
    """A frame to process. A trigger's job has a future, and waits for its frame."""

    future: Future[Outcome[Any]] | None = None
    frame: Frame | None = None
    error: str | None = None
    made: float = field(default_factory=time.monotonic)
    settled: bool = False


class LiveLoop(Generic[Result]):
    """Reads a source and runs `process` on its frames. Every method is safe from any thread and returns at once.

    Of free-running frames only the newest waits for processing, and the others are counted as skipped; files wait
    their turn. With `triggered_only`, nothing but triggers' frames is processed. `on_outcome` hears every outcome,
    on one of the loop's threads. `file_interval_s` paces files: by default a video's own rate, or an image a second.
    """

    def __init__(
        self,
        opener: Callable[[], Source],
        process: Callable[[Frame], Result] | None = None,
        *,
        settings: CameraSettings | None = None,
        on_outcome: Callable[[Outcome[Result]], object] | None = None,
        triggered_only: bool = False,
        file_interval_s: float | None = None,
        patience: Patience | None = None,
    ) -> None:
        self._opener, self._process, self._on_outcome = opener, process, on_outcome
        self._settings = settings or CameraSettings()
        self._triggered_only, self._file_interval_s = triggered_only, file_interval_s
        self._patience = patience or Patience()
        self._changed = threading.Condition()
        self._status = LiveStatus()
        self._frame: Frame | None = None
        self._outcome: Outcome[Result] | None = None
        self._triggers: deque[_Job] = deque()
        self._free_job: _Job | None = None
        self._busy: tuple[_Job, float] | None = None
        self._capture: Capture | None = None
        self._actions: SimpleQueue[Callable[[Source], object]] = SimpleQueue()
        self._frame_rate, self._processing_rate = RateMeter(), RateMeter()
        self._stopping = threading.Event()
        self._worker = threading.Thread(target=self._work, name="processing", daemon=True)
        self._watcher = threading.Thread(target=self._watch, name="live-watch", daemon=True)

    def start(self) -> Self:
        self._worker.start()
        self._watcher.start()
        return self

    def stop(self, wait_s: float = 2.0) -> None:
        """Answer waiting triggers with errors and close the source. A thread that hangs is left after `wait_s`."""
        self._stopping.set()
        capture = self._capture
        self._leave("stopped", "Inspection was stopped.")
        deadline = time.monotonic() + wait_s
        for thread in (self._watcher, self._worker, capture and capture.thread):
            if thread and thread.is_alive() and thread is not threading.current_thread():
                thread.join(max(0.0, deadline - time.monotonic()))

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @property
    def status(self) -> LiveStatus:
        with self._changed:
            return replace(self._status, frame_rate=self._frame_rate.rate, processing_rate=self._processing_rate.rate)

    @property
    def newest_frame(self) -> Frame | None:
        return self._frame

    @property
    def newest_outcome(self) -> Outcome[Result] | None:
        """`None` while the source is lost or the loop has failed: an old verdict must not stand."""
        return self._outcome

    def set_process(self, process: Callable[[Frame], Result] | None) -> None:
        """Swap the processing. The frame at hand is processed again, so that a still picture follows too."""
        with self._changed:
            self._process, self._outcome = process, None
            if self._frame and not self._triggered_only and self._status.state in ("running", "ended"):
                self._free_job = _Job(frame=self._frame)
                self._changed.notify_all()

    def configure(self, changes: CameraSettings) -> None:
        """Ask for settings, now and after every reopening. `status.info` tells what the camera did."""
        with self._changed:
            self._settings = self._settings.merged(changes)

    def with_source(self, action: Callable[[Source], object]) -> None:
        """Run `action` once on the open source, between two reads."""
        self._actions.put(action)

    def trigger(self) -> Future[Outcome[Result]]:
        """Ask for one frame taken after now. The future always gets exactly one outcome."""
        future: Future[Outcome[Result]] = Future()
        future.set_running_or_notify_cancel()
        job = _Job(future)
        with self._changed:
            refusal = self._trigger_refusal()
            if refusal is None:
                self._triggers.append(job)
        if refusal is not None:
            self._settle(job, None, refusal)
        return future

    # What a capture calls, on its thread.

    def wanted_settings(self) -> CameraSettings:
        return self._settings

    def waiting_trigger(self) -> object | None:
        with self._changed:
            return next((job for job in self._triggers if job.frame is None and job.error is None), None)

    def wants_next_file(self, info: SourceInfo) -> bool:
        interval = self._file_interval_s
        if interval is None:
            interval = 1 / (info.settings.frame_rate or 1.0)
        due = self._frame is None or time.monotonic() >= self._frame.time + interval
        return due and not self._triggered_only and self._free_job is None

    def describe(self, capture: Capture, info: SourceInfo) -> None:
        with self._changed:
            if capture is self._capture:
                self._status = replace(self._status, info=info)
                # A lost camera that runs free is back only when it gives a frame.
                if self._status.state == "opening" or info.settings.trigger in ("software", "hardware"):
                    self._enter_running()

    def deliver(self, capture: Capture, taken: Frame | DamagedFrame, trigger: object | None) -> None:
        overrun = False
        with self._changed:
            if capture is not self._capture:
                return
            self._enter_running()
            info = self._status.info
            job = trigger if isinstance(trigger, _Job) else _Job()
            if isinstance(taken, Frame):
                job.frame = self._frame = taken
                self._frame_rate.tick()
                self._count("frames")
            else:
                job.error = str(taken)
                self._status = replace(self._status, damaged=self._status.damaged + 1, damage=job.error)
            if info and info.settings.trigger == "hardware":
                job.future = Future()
                overrun = len(self._triggers) >= MAX_WAITING_TRIGGERS
                if overrun:
                    self._count("skipped")
                else:
                    self._triggers.append(job)
            elif trigger is None and not self._triggered_only and (job.frame or (info and not info.live)):
                if self._free_job and self._process:
                    self._count("skipped")
                self._free_job = job
            self._changed.notify_all()
        if overrun:
            self._settle(job, None, _OVERRUN)

    # The loop's own threads.

    def _work(self) -> None:
        while job := self._next_job():
            process, result, error = self._process, None, job.error
            if process and job.frame:
                try:
                    result = process(job.frame)
                except InspectorError as refusal:
                    error = str(refusal)
                except Exception as fault:
                    log.exception("Processing failed")
                    error = f"Inspection failed: {fault!r}. The log has the details."
            if process or job.future or error:
                self._settle(job, result, error, made_by=process)

    def _next_job(self) -> _Job | None:
        with self._changed:
            self._busy = None
            while not self._stopping.is_set():
                if self._triggers and (self._triggers[0].frame or self._triggers[0].error):
                    job = self._triggers.popleft()
                elif self._free_job:
                    job, self._free_job = self._free_job, None
                else:
                    self._changed.wait()
                    continue
                self._busy = job, time.monotonic()
                return job
        return None

    def _watch(self) -> None:
        guard, reopen_at = RepeatGuard(), 0.0
        while not self._stopping.is_set():
            capture, busy, now = self._capture, self._busy, time.monotonic()
            if not self._worker.is_alive() or (busy and now > busy[1] + self._patience.process_s):
                self._leave("failed", "Inspection has stopped working. Open the source again.")
            elif capture is None:
                with self._changed:
                    if self._status.state in ("opening", "lost") and now >= reopen_at:
                        self._capture = Capture(self._opener, self, self._actions, guard, self._patience)
                        self._capture.thread.start()
            elif capture.ending or capture.overdue or not capture.thread.is_alive():
                self._end_capture(capture)
                reopen_at = now + self._patience.reopen_s
            self._stopping.wait(_WATCH_S)

    def _end_capture(self, capture: Capture) -> None:
        info = self._status.info
        error = capture.ending.error if capture.ending else SourceLost("It does not answer. Check its cable and power.")
        if error is None:
            self._leave("ended", "There are no more frames.")
        elif isinstance(error, SourceLost) or (info and info.live):
            self._leave("lost", f"Camera lost. {error}" if info else str(error))
        else:
            self._leave("failed", str(error))

    def _leave(self, state: LiveState, message: str) -> None:
        """Give up the source, and answer the triggers that can no longer be served."""
        with self._changed:
            if self._status.state == "stopped" or (self._status.state == "failed" and state != "stopped"):
                return
            if self._capture:
                self._capture.abandoned.set()
            self._capture = None
            self._status = replace(self._status, state=state, message=message)
            final = state in ("failed", "stopped")
            unserved = [job for job in self._triggers if final or not (job.frame or job.error)]
            self._triggers = deque(job for job in self._triggers if job not in unserved)
            if state != "ended":
                self._outcome = self._free_job = None
                if self._busy and (final or self._busy[0].future is None):
                    unserved.insert(0, self._busy[0])
            free = [job for job in unserved if job.future is None]
            for job in free:
                job.settled = True
            self._changed.notify_all()
        for job in unserved:
            try:
                self._settle(job, None, message)
            except Exception:
                log.exception("An outcome could not be handed on")

    def _settle(self, job: _Job, result: Result | None, error: str | None, made_by: object = None) -> None:
        """Hand out a job's outcome, once however many threads try."""
        outcome = Outcome(job.frame, result, error, triggered=job.future is not None)
        with self._changed:
            if job.settled:
                return
            job.settled = True
            if error is None:
                self._processing_rate.tick()
                self._count("processed")
            if (error or made_by is self._process) and self._status.state in ("running", "ended"):
                self._outcome = outcome
        if job.future:
            job.future.set_result(outcome)
        if self._on_outcome:
            self._on_outcome(outcome)

    def _trigger_refusal(self) -> str | None:
        status = self._status
        if status.state != "running":
            return status.message or "The camera is not open yet."
        if status.info and status.info.settings.trigger == "hardware":
            return "The camera takes its triggers from its input line. Choose the software trigger instead."
        return _OVERRUN if len(self._triggers) >= MAX_WAITING_TRIGGERS else None

    def _enter_running(self) -> None:
        if self._status.state == "lost" and self._status.frames:
            self._count("reconnections")
        self._status = replace(self._status, state="running", message="")

    def _count(self, name: str) -> None:
        self._status = replace(self._status, **{name: getattr(self._status, name) + 1})
