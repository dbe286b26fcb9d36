"""The live loop of the window and the station: capture, processing and polling each keep their own pace."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from queue import SimpleQueue
from typing import Generic, Self

from inspector.errors import InspectorError
from inspector.sources.repeats import RepeatGuard
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost
from inspector.station.capture import Capture
from inspector.station.jobs import Job, JobQueue
from inspector.station.live_status import LiveState, LiveStatus, Outcome, Patience, Result
from inspector.station.rate import RateMeter

log = logging.getLogger(__name__)

_MAX_HUNG_CAPTURES = 8
_STALE_S = 1.0
_WIRED = "The camera takes its triggers from its input line. Choose the software trigger instead."
_WATCH_S = 0.02
_OVERRUN = "Triggers come faster than frames are inspected. Slow the line or inspect a smaller region."


class LiveLoop(Generic[Result]):
    """Reads a source and runs `process` on its frames. Every method is safe from any thread and returns at once.

    Of free-running frames only the newest waits for processing, and the others are counted as skipped; files wait
    their turn. With `triggered_only`, nothing but triggers' frames is processed. `on_outcome` hears every outcome,
    in order on the processing thread; only a trigger refused outright is reported at once, on the refusing thread.
    `file_interval_s` paces files: by default a video's own rate, or an image a second.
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
        self._jobs = JobQueue()
        self._has_run = False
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
                self._jobs.free = Job(frame=self._frame)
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
        job = Job(future)
        with self._changed:
            refusal = self._trigger_refusal()
            if refusal is None:
                self._jobs.triggers.append(job)
        if refusal is not None:
            self._settle(job, None, refusal)
        return future

    # What a capture calls, on its thread.

    def wanted_settings(self) -> CameraSettings:
        return self._settings

    def waiting_trigger(self) -> object | None:
        with self._changed:
            return self._jobs.first_waiting()

    def wants_next_file(self, info: SourceInfo) -> bool:
        interval = self._file_interval_s
        if interval is None:
            interval = 1 / (info.settings.frame_rate or 1.0)
        due = self._frame is None or time.monotonic() >= self._frame.time + interval
        return due and not self._triggered_only and self._jobs.free is None

    def describe(self, capture: Capture, info: SourceInfo) -> None:
        with self._changed:
            if capture is not self._capture:
                return
            self._status = replace(self._status, info=info)
            # A lost camera that runs free is back only when it gives a frame.
            if self._status.state == "opening" or info.settings.trigger in ("software", "hardware"):
                self._enter_running()
            if info.settings.trigger == "hardware":
                self._jobs.fail_waiting(_WIRED)
                self._changed.notify_all()

    def deliver(self, capture: Capture, taken: Frame | DamagedFrame, trigger: object | None) -> None:
        with self._changed:
            info = self._status.info
            if capture is not self._capture or info is None:
                return
            self._enter_running()
            job = trigger if isinstance(trigger, Job) else Job()
            self._record(job, taken)
            if info.settings.trigger == "hardware":
                job.future = Future()
                if self._jobs.full:
                    # The error waits its turn, without the frame, so that outcomes keep the order of the pulses.
                    job.frame, job.error = None, _OVERRUN
                    self._count("skipped")
                self._jobs.triggers.append(job)
            elif trigger is None and not self._triggered_only and (job.frame or self._verdict_is_stale(info)):
                if self._jobs.free and self._jobs.free.frame and self._process:
                    self._count("skipped")
                self._jobs.free = job
            self._changed.notify_all()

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

    def _next_job(self) -> Job | None:
        with self._changed:
            while not self._stopping.is_set():
                if job := self._jobs.take():
                    return job
                self._changed.wait()
        return None

    def _watch(self) -> None:
        guard, reopen_at = RepeatGuard(), 0.0
        left_behind: list[threading.Thread] = []
        while not self._stopping.is_set():
            capture, now = self._capture, time.monotonic()
            if not self._worker.is_alive() or self._jobs.busy_for_s > self._patience.process_s:
                self._leave("failed", "Inspection has stopped working. Open the source again.")
            elif capture is None:
                left_behind = [thread for thread in left_behind if thread.is_alive()]
                with self._changed:
                    due = now >= reopen_at and len(left_behind) < _MAX_HUNG_CAPTURES
                    if due and self._status.state in ("opening", "lost"):
                        self._capture = Capture(self._opener, self, self._actions, guard, self._patience)
                        self._capture.thread.start()
            elif capture.ending or capture.overdue or not capture.thread.is_alive():
                self._end_capture(capture)
                left_behind.append(capture.thread)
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
            self._jobs.fail_waiting(message)
            if state != "ended":
                self._outcome = None
                self._jobs.drop_free()
            unserved = self._jobs.take_all() if state in ("failed", "stopped") else []
            self._changed.notify_all()
        for job in unserved:
            try:
                self._settle(job, None, message)
            except Exception:
                log.exception("An outcome could not be handed on")

    def _settle(self, job: Job, result: Result | None, error: str | None, made_by: object = None) -> None:
        """Hand out a job's outcome, once however many threads try."""
        outcome = Outcome(job.frame, result, error, job.future is not None, job.damaged_file)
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
            return _WIRED
        return _OVERRUN if self._jobs.full else None

    def _record(self, job: Job, taken: Frame | DamagedFrame) -> None:
        if isinstance(taken, Frame):
            job.frame = self._frame = taken
            self._frame_rate.tick()
            self._count("frames")
            self._count("skipped", taken.missed)
        else:
            job.error, job.damaged_file = str(taken), taken.name
            self._status = replace(self._status, damaged=self._status.damaged + 1, damage=job.error)

    def _verdict_is_stale(self, info: SourceInfo) -> bool:
        """A stray damaged frame of a live camera is only counted; a run of them replaces the last verdict."""
        return not info.live or self._frame is None or time.monotonic() > self._frame.time + _STALE_S

    def _enter_running(self) -> None:
        if self._status.state == "lost" and self._has_run:
            self._count("reconnections")
        self._has_run = True
        self._status = replace(self._status, state="running", message="")

    def _count(self, name: str, more: int = 1) -> None:
        self._status = replace(self._status, **{name: getattr(self._status, name) + more})
