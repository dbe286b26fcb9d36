"""Telling a frozen picture from a still scene: a sensor's noise never gives the same frame twice."""

import numpy as np

from inspector.sources.source import Frame, SourceInfo, SourceLost


class RepeatGuard:
    """Keep one guard over reopenings, or the frozen frame would be new after each."""

    def __init__(self) -> None:
        self._last_new: Frame | None = None

    def is_repeat(self, frame: Frame, info: SourceInfo) -> bool:
        """Whether the frame was seen before. Raises `SourceLost` once that has lasted too long."""
        if info.repeat_limit_s is None:
            return False
        last, image = self._last_new, frame.image
        # A blank frame has no noise either, but it is a fault of the exposure, and inspection says so.
        if last is None or not np.array_equal(last.image, image) or (image == image[0, 0]).all():
            self._last_new = frame
            return False
        if frame.time - last.time > info.repeat_limit_s:
            raise SourceLost(f"{info.name} repeats its last picture. Check its cable and power.")
        return True
