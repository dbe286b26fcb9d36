"""What the pages share."""

from pathlib import Path

from PySide6.QtCore import QObject

from inspector.gui.preferences import Preferences
from inspector.gui.tasks import TaskRunner


class AppState(QObject):
    def __init__(self, workspace: Path) -> None:
        super().__init__()
        self.workspace = workspace
        self.preferences = Preferences(workspace / "window.json")
        self.tasks = TaskRunner()
        self.page = self.preferences.value("page", "Camera")
        """The title of the page shown."""

    def close(self) -> None:
        self.tasks.close()
        self.preferences.save()
