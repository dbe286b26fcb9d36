"""The rig in use, and its file."""

from collections.abc import Callable
from pathlib import Path

from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.models.stereo.rig import Rig
from inspector.progress import Progress
from inspector.storage.rig_file import load_rig, save_rig
from inspector.storage.workspace import dated_path


class ActiveRig(Value[Rig | None]):
    """A rig comes into use only once it is on disk, and no earlier one is overwritten."""

    def __init__(self, state: AppState) -> None:
        super().__init__(None)
        self.folder = state.workspace / "rigs"
        self.path = state.preferences.value("rig", "")
        self._tasks = state.tasks
        if self.path.get():
            self.open(Path(self.path.get()))

    def open(self, path: Path) -> None:
        self._tasks.run("Opening the rig", lambda _: (load_rig(path), path), self._use)

    def make(self, title: str, work: Callable[[Progress], Rig], failed: Callable[[str], object]) -> None:
        def made_and_kept(progress: Progress) -> tuple[Rig, Path]:
            rig = work(progress)
            path = dated_path(self.folder)
            save_rig(path, rig)
            return rig, path

        self._tasks.run(title, made_and_kept, self._use, failed)

    def _use(self, opened: tuple[Rig, Path]) -> None:
        self.path.set(str(opened[1].absolute()))
        self.set(opened[0])
