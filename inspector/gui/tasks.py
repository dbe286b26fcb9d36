"""The one owner of the window's background work."""

import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from inspector.errors import Cancelled, InspectorError
from inspector.progress import Progress

T = TypeVar("T")

_POLL_MS = 15
_CLOSING_WAIT_S = 3.0


class Task:
    """One piece of work on a thread of its own."""

    def __init__(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object],
    ) -> None:
        self.title, self.fraction, self.step = title, 0.0, ""
        self.cancelled = False
        self._work, self._done, self._failed = work, done, failed
        self._result: object = None
        self._error: Exception | None = None
        # A daemon, so that work stuck in a driver cannot keep the program from ending.
        self.thread = threading.Thread(target=self._run, name=f"task: {title}", daemon=True)

    def deliver(self) -> None:
        """Hand the outcome over, on the GUI thread."""
        if self.cancelled or isinstance(self._error, Cancelled):
            return
        if self._error is None:
            self._done(self._result)
        elif isinstance(self._error, InspectorError):
            self._failed(str(self._error))
        else:
            self._failed(f"{self.title} stopped on an unexpected error.")
            sys.excepthook(type(self._error), self._error, self._error.__traceback__)

    def _run(self) -> None:
        try:
            self._result = self._work(self._report)
        except Exception as error:
            self._error = error

    def _report(self, fraction: float, step: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction, self.step = fraction, step


class TaskRunner(QObject):
    """Runs work off the GUI thread. The status bar shows its progress and can cancel it."""

    changed = Signal()
    """A task began or ended."""
    progressed = Signal()
    refused = Signal(str)
    """A task with no `failed` of its own raised `InspectorError`."""

    def __init__(self) -> None:
        super().__init__()
        self._tasks: list[Task] = []
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._collect)

    def run(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object] = lambda result: None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Call `work(progress)` on a thread, then `done(result)` or `failed(message)` on the GUI thread.

        `work` must not touch widgets. It supersedes a task of the same title. A cancelled task calls nothing.
        """
        self.cancel(title)
        task = Task(title, work, done, failed or self.refused.emit)
        self._tasks.append(task)
        task.thread.start()
        self._poll.start()
        self.changed.emit()

    @property
    def running(self) -> list[Task]:
        return [task for task in self._tasks if not task.cancelled]

    def is_running(self, title: str) -> bool:
        return any(task.title == title for task in self.running)

    def cancel(self, title: str | None = None) -> None:
        """Cancel the task of this title, or all."""
        chosen = [task for task in self.running if title in (None, task.title)]
        for task in chosen:
            task.cancelled = True
        if chosen:
            self.changed.emit()

    def close(self) -> None:
        self.cancel()
        self._poll.stop()
        deadline = time.monotonic() + _CLOSING_WAIT_S
        for task in self._tasks:
            task.thread.join(max(0.0, deadline - time.monotonic()))

    def _collect(self) -> None:
        ended = next((task for task in self._tasks if not task.thread.is_alive()), None)
        if ended is None:
            self.progressed.emit()
            return
        self._tasks.remove(ended)
        if not self._tasks:
            self._poll.stop()
        ended.deliver()
        self.changed.emit()
