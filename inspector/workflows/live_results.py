"""The live loop's results one after another, for a command that prints them."""

import contextlib
import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

from inspector.errors import InspectorError
from inspector.sources.source import Frame, Source, SourceInfo
from inspector.station.live import LiveLoop
from inspector.station.live_status import Outcome

Result = TypeVar("Result")

GIVE_UP_S = 30.0
_SILENCE_S = 1.0


@contextlib.contextmanager
def live_results(
    source: Source,
    reopen: Callable[[], Source],
    process: Callable[[Frame, SourceInfo], Result],
    warn: Callable[[str], object],
) -> Iterator[Iterator[Result | str]]:
    """Each result, or the reason why there is none: once a second while the camera is lost or its frames are damaged.

    The loop takes over the open `source`. After `GIVE_UP_S` without a whole frame, the reason is raised.
    """
    for warning in source.info.warnings:
        warn(warning)
    unused = [source]
    outcomes: queue.Queue[Outcome[Result]] = queue.Queue(maxsize=1)

    def hand_over(outcome: Outcome[Result]) -> None:
        # A slow reader holds the loop back, which then skips frames and counts them.
        while loop.status.state != "stopped":
            with contextlib.suppress(queue.Full):
                return outcomes.put(outcome, timeout=0.05)

    loop: LiveLoop[Result] = LiveLoop(
        lambda: unused.pop() if unused else reopen(),
        lambda frame: process(frame, loop.status.info or source.info),
        on_outcome=hand_over,
    )
    with loop:
        try:
            yield _results(loop, outcomes)
        finally:
            status = loop.status
            if status.damaged:
                warn(f"{status.damaged} damaged frames were not measured. {status.damage}")
            if status.skipped:
                warn(f"{status.skipped} of {status.frames} frames came too fast and were not measured.")


def _results(loop: LiveLoop[Result], outcomes: queue.Queue[Outcome[Result]]) -> Iterator[Result | str]:
    last_whole, damaged = time.monotonic(), 0
    asked: Future[Outcome[Result]] | None = None
    while True:
        status = loop.status
        on_request = status.state == "running" and status.info and status.info.settings.trigger == "software"
        if on_request and (asked is None or asked.done()):
            asked = loop.trigger()
        with contextlib.suppress(queue.Empty):
            outcome = outcomes.get(timeout=_SILENCE_S)
            if not (outcome.frame or outcome.triggered) and time.monotonic() > last_whole + GIVE_UP_S:
                raise InspectorError(outcome.error)
            yield (outcome.error or "") if outcome.result is None else outcome.result
            last_whole, damaged = time.monotonic() if outcome.frame else last_whole, loop.status.damaged
            continue
        status = loop.status
        if status.state == "ended":
            return
        reason = status.message or (status.damage if status.damaged > damaged else "")
        if status.state == "failed" or (reason and time.monotonic() > last_whole + GIVE_UP_S):
            raise InspectorError(reason)
        if reason:
            damaged = status.damaged
            yield reason
