"""How often something happens."""

import time
from collections import deque


class RateMeter:
    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=30)

    def tick(self) -> None:
        self._times.append(time.monotonic())

    @property
    def rate(self) -> float:
        """Ticks a second, of late. It falls away when they stop."""
        intervals = len(self._times) - 1
        if intervals < 1:
            return 0.0
        span, silence = self._times[-1] - self._times[0], time.monotonic() - self._times[-1]
        return intervals / max(span + max(0.0, silence - span / intervals), 1e-3)
