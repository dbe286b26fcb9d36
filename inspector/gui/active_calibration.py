"""The calibration in use, and its file."""

from pathlib import Path

from inspector.gui.active_file import ActiveFile
from inspector.gui.preferences import Preferences
from inspector.gui.tasks import TaskRunner
from inspector.models.flat import Calibration
from inspector.storage.calibration_file import load_calibration, save_calibration


class ActiveCalibration(ActiveFile[Calibration]):
    """Without one, sizes are in pixels."""

    name, suffix = "calibration", ".json"

    def __init__(self, workspace: Path, preferences: Preferences, tasks: TaskRunner) -> None:
        super().__init__(workspace / "calibrations", preferences, tasks)
        self.doubt = preferences.value("calibration_doubt", "")
        """What the last verification found wrong with it."""
        self._path.changed.connect(lambda: self.doubt.set(""))

    def read(self, path: Path) -> Calibration:
        return load_calibration(path)

    def write(self, path: Path, value: Calibration) -> None:
        save_calibration(path, value)

    @property
    def unit(self) -> str:
        return self.value.unit if self.value else "px"
