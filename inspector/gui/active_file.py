"""Something in use that has a file of its own, such as the calibration or the taught part."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from inspector.gui.preferences import Preferences
from inspector.gui.tasks import TaskRunner
from inspector.storage.workspace import dated_path

T = TypeVar("T")


class ActiveFile(QObject, Generic[T]):
    """It comes into use only once it is on disk, and no earlier one is overwritten."""

    changed = Signal()
    name: str
    suffix: str

    def __init__(self, folder: Path, preferences: Preferences, tasks: TaskRunner) -> None:
        super().__init__()
        self.folder = folder
        self._tasks, self._task = tasks, f"Changing the {self.name}"
        self._path = preferences.value(self.name.replace(" ", "_"), "")
        self.value: T | None = None
        self.problem = ""
        """Why the remembered one is not at hand. Nothing is measured meanwhile."""
        if (path := self.path) is not None:
            self.problem = f"The {self.name} {path.name} is not open yet."
            self.open(path, self._lose)

    def read(self, path: Path) -> T:
        raise NotImplementedError

    def write(self, path: Path, value: T) -> None:
        raise NotImplementedError

    @property
    def path(self) -> Path | None:
        return Path(self._path.get()) if self._path.get() else None

    def open(self, path: Path, failed: Callable[[str], object] | None = None) -> None:
        self._tasks.run(self._task, lambda _: self.read(path), lambda opened: self.use(opened, path), failed)

    def adopt(self, value: T, failed: Callable[[str], object] | None = None) -> None:
        """Keep a new one in the workspace, and use it."""
        self._tasks.run(self._task, lambda _: self.keep(value), lambda path: self.use(value, path), failed)

    def drop(self) -> None:
        """Do without. The file stays."""
        self.use(None, None)

    def keep(self, value: T) -> Path:
        """Write it to a new file of the workspace. This may run on any thread."""
        path = dated_path(self.folder, self.suffix)
        self.write(path, value)
        return path

    def use(self, value: T | None, path: Path | None) -> None:
        """Take one that has been read from `path`."""
        self._tasks.cancel(self._task)
        self.value, self.problem = value, ""
        self._path.set(str(path.absolute()) if path else "")
        self.changed.emit()

    def _lose(self, problem: str) -> None:
        self.problem = problem
        self.changed.emit()
