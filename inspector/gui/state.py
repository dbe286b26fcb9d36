"""What the pages share."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from inspector.arrays import Size
from inspector.gui.active_calibration import ActiveCalibration
from inspector.gui.active_part import ActivePart
from inspector.gui.live_camera import LiveCamera
from inspector.gui.preferences import Preferences
from inspector.gui.tasks import TaskRunner
from inspector.gui.value import Value
from inspector.measure.settings import InspectionSettings, Region
from inspector.measure.unit_change import settings_in_unit

_Drawn = tuple[tuple[Region, ...], Size]


class AppState(QObject):
    warned = Signal(str)
    succeeded = Signal(str)
    """These two tell the user something, whichever page is shown."""

    def __init__(self, workspace: Path) -> None:
        super().__init__()
        self.workspace = workspace
        self.preferences = Preferences(workspace / "window.json")
        self.tasks = TaskRunner()
        self.camera = LiveCamera(self.preferences)
        self.calibration = ActiveCalibration(workspace, self.preferences, self.tasks)
        self.part = ActivePart(workspace / "parts", self.preferences, self.tasks)
        self.settings = self.preferences.value("inspection", InspectionSettings())
        self.unit = self.preferences.value("unit", "px")
        """Of the lengths in `settings`. They are converted when a calibration of another unit comes into use."""
        self.regions_drawn: Value[_Drawn] = self.preferences.value("regions_drawn", ((), (0, 0)), _Drawn)
        """The regions as last drawn, and the size of the frame that they were drawn on."""
        self.operator_mode = self.preferences.value("operator_mode", False)
        self.page = self.preferences.value("page", "Camera")
        """The title of the page shown."""
        self.calibration.changed.connect(self._follow_unit)
        self._follow_unit()

    @property
    def demo_scene(self) -> str:
        """What the demo camera shows for inspection."""
        return "bracket" if self.part.path else "parts"

    def close(self) -> None:
        self.camera.close()
        self.tasks.close()
        self.preferences.save()

    def _follow_unit(self) -> None:
        old, new, before = self.unit.get(), self.calibration.unit, self.settings.get()
        if self.calibration.problem or old == new:
            return
        self.settings.set(settings_in_unit(before, old, new))
        self.unit.set(new)
        if "px" in (old, new) and self.settings.get() != before:
            self.warned.emit(
                f"Sizes are now in {new}, so the limits, gauges and height in {old} were cleared. Set them again."
            )
