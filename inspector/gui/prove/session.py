"""The guided study in hand. A reading counts only once it is on disk."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject

from inspector.errors import InspectorError
from inspector.gui.inspect.session import InspectSession
from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.storage.gauge_study_file import GAUGE_STUDY_FORMAT, GuidedStudy
from inspector.storage.workspace import dated_path
from inspector.workflows.gauge_study import studied_size
from inspector.workflows.guided_study import conditions_of, with_reading, without_last_reading
from inspector.workflows.results.sizes import SizeKey

_TASK = "Keeping the study"


class ProveSession(QObject):
    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.folder = state.workspace / "gauge-studies"
        self.inspect = InspectSession(state)
        self.study = Value[GuidedStudy | None](None)
        self.problem = Value("")
        self.asked_at = Value[float | None](None)
        """When a reading was asked for that has not come yet."""
        self._path = state.preferences.value("gauge_study", "")
        self._last_frame_time: float | None = None
        self.inspect.judged.changed.connect(self._take_if_fresh)
        state.camera.status_changed.connect(self._take_if_fresh)
        if self._path.get():
            self.open(self.path)

    @property
    def path(self) -> Path:
        return Path(self._path.get())

    @property
    def busy(self) -> bool:
        return self.asked_at.get() is not None or self.state.tasks.is_running(_TASK)

    def conditions(self, key: SizeKey) -> str:
        return conditions_of(key, self.state.calibration.value, self.state.part.value, self.state.settings.get())

    def open(self, path: Path) -> None:
        self._run(lambda: (path, GAUGE_STUDY_FORMAT.read(path)))

    def begin(self, study: GuidedStudy) -> None:
        self._keep(study, lambda: dated_path(self.folder))

    def put_away(self) -> None:
        """Its file stays."""
        self.state.tasks.cancel(_TASK)
        self.asked_at.set(None)
        self._path.set("")
        self.state.preferences.save()
        self.problem.set("")
        self.study.set(None)

    def ask_reading(self) -> None:
        if self.busy:
            return
        self.problem.set("")
        self.asked_at.set(time.monotonic())
        camera = self.state.camera
        used = camera.frame is not None and camera.frame.time == self._last_frame_time
        if camera.info and camera.waits_for_request and (camera.info.live or (used and not camera.at_end)):
            camera.next_picture()
        self._take_if_fresh()

    def undo(self) -> None:
        if (study := self.study.get()) and study.taken and not self.busy:
            self._last_frame_time, path = None, self.path
            self._keep(without_last_reading(study), lambda: path)

    def _take_if_fresh(self) -> None:
        """No picture gives two readings, and a camera's is taken after the request: the part may just have moved."""
        asked_at, study, judged = self.asked_at.get(), self.study.get(), self.inspect.judged.get()
        camera, info = self.state.camera, self.state.camera.info
        if asked_at is None or study is None:
            return
        if problem := camera.problem or (camera.outcome and camera.outcome.error):
            return self._refuse(problem)
        if judged is None or info is None:
            return
        if judged.frame.time == self._last_frame_time:
            if camera.at_end and judged.frame is camera.frame:
                self._refuse("This picture has been read already, and no other follows. Each reading needs its own.")
            return
        if info.live and info.settings.trigger != "hardware" and judged.frame.time < asked_at:
            return
        try:
            read = with_reading(study, judged.inspection, self.conditions(studied_size(study)))
        except InspectorError as error:
            return self._refuse(str(error))
        self._last_frame_time, path = judged.frame.time, self.path
        self._keep(read, lambda: path)
        self.asked_at.set(None)

    def _refuse(self, problem: str) -> None:
        self.asked_at.set(None)
        self.problem.set(f"No reading was taken. {problem}")

    def _keep(self, study: GuidedStudy, where: Callable[[], Path]) -> None:
        def write() -> tuple[Path, GuidedStudy]:
            GAUGE_STUDY_FORMAT.write(path := where(), study)
            return path, study

        self._run(write)

    def _run(self, work: Callable[[], tuple[Path, GuidedStudy]]) -> None:
        self.problem.set("")
        self.state.tasks.run(_TASK, lambda _: work(), lambda kept: self._use(*kept), self.problem.set)

    def _use(self, path: Path, study: GuidedStudy) -> None:
        if path != self.path:
            self._path.set(str(path.absolute()))
            self.state.preferences.save()
        self.study.set(study)
