"""Windows of contrast on a budget, so that a cluttered frame gets a verdict in bounded time."""

import math

import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import Candidates, Window

SMALL_WINDOW = 20_000
"""Windows of up to this many pixels are free."""
_MOST_FRAMES_OF_WORK = 20
"""When larger ones add up to this many frames, only small marks are still traced."""


class WindowRefused(Exception):
    """The window is larger than is allowed just now, or the budget is spent."""


class Windows:
    def __init__(self, candidates: Candidates, inspected: Image | None) -> None:
        self.largest = math.inf
        """In pixels."""
        self._candidates, self._inspected = candidates, inspected
        self._pixels_left = _MOST_FRAMES_OF_WORK * max(math.prod(candidates.size), 1e6)
        self._hidden: Mask | None = None

    def contrast(self, window: Window) -> Floats:
        """Zero where the picture is not inspected, or is hidden."""
        pixels = math.prod(side.stop - side.start for side in window)
        if pixels > SMALL_WINDOW:
            if pixels > self.largest or self._pixels_left < 0:
                raise WindowRefused
            self._pixels_left -= pixels
        contrast = self._candidates.contrast(window)
        if self._inspected is not None:
            contrast[self._inspected[window] == 0] = 0
        if self._hidden is not None:
            contrast[self._hidden[window]] = 0
        return contrast

    def hide(self, window: Window, mask: Image) -> None:
        if self._hidden is None:
            self._hidden = np.zeros(self._candidates.size[::-1], bool)
        self._hidden[window] |= mask > 0
