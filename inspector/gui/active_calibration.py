"""The calibration in use, and its file."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from inspector.gui.preferences import Preferences
from inspector.gui.tasks import TaskRunner
from inspector.models.flat import Calibration
from inspector.storage.calibration_file import load_calibration, save_calibration
from inspector.storage.workspace import dated_path

_TASK = "Changing the calibration"


class ActiveCalibration(QObject):
    """A calibration comes into use only once it is on disk, and no earlier one is overwritten."""

    changed = Signal()

    def __init__(self, workspace: Path, preferences: Preferences, tasks: TaskRunner) -> None:
        super().__init__()
        self.folder = workspace / "calibrations"
        self._tasks = tasks
        self._path = preferences.value("calibration", "")
        self.doubt = preferences.value("calibration_doubt", "")
        """What the last verification found wrong with it."""
        self.value: Calibration | None = None
        self.problem = ""
        """Why the remembered calibration is not at hand. Nothing is measured meanwhile, not even in pixels."""
        if (path := self.path) is not None:
            self.problem = f"The calibration {path.name} is not open yet."
            self.open(path, self._lose)

    @property
    def path(self) -> Path | None:
        return Path(self._path.get()) if self._path.get() else None

    @property
    def unit(self) -> str:
        return self.value.unit if self.value else "px"

    def open(self, path: Path, failed: Callable[[str], object] | None = None) -> None:
        self._tasks.run(_TASK, lambda _: load_calibration(path), lambda opened: self.use(opened, path), failed)

    def adopt(self, calibration: Calibration, failed: Callable[[str], object] | None = None) -> None:
        """Keep a new calibration in the workspace, and use it."""
        self._tasks.run(_TASK, lambda _: self._keep(calibration), lambda path: self.use(calibration, path), failed)

    def drop(self) -> None:
        """Measure in pixels. The file stays."""
        self._tasks.cancel(_TASK)
        self.use(None, None)

    def _keep(self, calibration: Calibration) -> Path:
        path = dated_path(self.folder)
        save_calibration(path, calibration)
        return path

    def use(self, calibration: Calibration | None, path: Path | None) -> None:
        """Take one that has been read from `path`."""
        self.value, self.problem = calibration, ""
        if path != self.path:
            self.doubt.set("")
        self._path.set(str(path.absolute()) if path else "")
        self.changed.emit()

    def _lose(self, problem: str) -> None:
        self.problem = problem
        self.changed.emit()
