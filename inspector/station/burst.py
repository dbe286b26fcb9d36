"""Several frames in a row from a live loop, to be averaged."""

import time
from concurrent.futures import Future
from typing import Any

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.progress import Progress, no_progress
from inspector.station.live import LiveLoop

_POLL_S = 0.005


def take_burst(loop: LiveLoop[Any], count: int, progress: Progress = no_progress) -> list[Image]:
    """`count` new frames of a camera. Files and a hardware trigger give just the frame at hand."""
    images: list[Image] = []
    seen = loop.newest_frame
    asked: Future[Any] | None = None
    while len(images) < count:
        progress(len(images) / count, "taking pictures")
        status, frame = loop.status, loop.newest_frame
        if status.state not in ("running", "ended") or status.info is None:
            raise InspectorError(status.message or "The camera is not open yet.")
        trigger = status.info.settings.trigger
        if frame is not None and (not status.info.live or trigger == "hardware"):
            return [frame.image]
        if frame is not None and frame is not seen:
            images.append(frame.image)
            seen = frame
        elif trigger == "software" and (asked is None or asked.done()):
            asked = loop.trigger()
        else:
            time.sleep(_POLL_S)
    return images
