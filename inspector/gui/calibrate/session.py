"""The Calibrate page's work: watching for the plate, capturing it, and solving."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject

from inspector.calibration.assessment import assess
from inspector.errors import InspectorError
from inspector.gui.calibrate.form import remembered_entries
from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.models.flat import Calibration
from inspector.progress import Progress
from inspector.sources.source import Frame
from inspector.station.burst import take_burst
from inspector.storage.lens_import import ImportedLens
from inspector.targets.detection import Detection
from inspector.targets.find import find_target
from inspector.targets.guidance import Guidance, guide
from inspector.workflows.calibrate import calibrate_shots
from inspector.workflows.camera_match import for_camera
from inspector.workflows.plate_views import PlateSpec, Shot, average_shot

TASK = "Calibrating"

_AVERAGED_FRAMES = 8


@dataclass(frozen=True, eq=False)
class Sighting:
    detection: Detection
    guidance: Guidance


class CalibrateSession(QObject):
    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.entries = remembered_entries(state)
        self.lens = Value[ImportedLens | None](None)
        self.redoing = Value(False)
        """The user wants a new calibration although one is in use."""
        self.doubtful = Value[Calibration | None](None)
        """A poor result. It is shown, but the last good one stays in use unless the user insists."""
        self.refusal = Value("")
        state.calibration.changed.connect(self.start_over)
        self.entries.changed.connect(lambda: self.refusal.set(""))

    @property
    def reviewed(self) -> Calibration | None:
        """The calibration on show; `None` while a new one is being made."""
        return self.doubtful.get() or (None if self.redoing.get() else self.state.calibration.value)

    @property
    def sighting(self) -> Sighting | None:
        outcome = self.state.camera.outcome
        return outcome.result if outcome and isinstance(outcome.result, Sighting) else None

    def start_over(self, redoing: bool = False) -> None:
        self.state.tasks.cancel(TASK)
        self.refusal.set("")
        self.redoing.set(redoing)
        self.doubtful.set(None)

    def plate_finder(self) -> Callable[[Frame], Sighting]:
        """For the live loop."""
        earlier: list[Detection] = []

        def find(frame: Frame) -> Sighting:
            detection = find_target(frame.image, self.entries.get().kind)
            info = self.state.camera.info
            guidance = guide(frame.image, detection, earlier[0] if earlier and info and info.live else None)
            earlier[:] = [detection]
            return Sighting(detection, guidance)

        return find

    def capture(self, name: str, plate: PlateSpec, progress: Progress) -> Shot:
        """The plate in view, averaged over several frames. It waits for them, so call it from a task."""
        if (loop := self.state.camera.loop) is None:
            raise InspectorError("No camera is open. Choose one on the Camera page.")
        shot = average_shot(name, take_burst(loop, _AVERAGED_FRAMES, progress), plate)
        info = loop.status.info
        return replace(shot, camera_serial=info.serial if info else None)

    def take_view(self, name: str, done: Callable[[Shot], object]) -> None:
        entries = self.entries.get()
        self.refusal.set("")
        self.state.tasks.run(
            TASK, lambda progress: self.capture(name, entries.plate(), progress), done, self.refusal.set
        )

    def solve_views(self, shots: Sequence[Shot] = (), heights: tuple[float, ...] | None = None) -> None:
        """Without `shots`, the plate in view is captured first."""
        entries, lens = self.entries.get(), self.lens.get()

        def work(progress: Progress) -> Calibration:
            views = shots or [self.capture("The view", entries.plate(), progress)]
            return calibrate_shots(views, entries.plate(), entries.options(lens, heights), progress)

        self.solve(work)

    def solve(self, work: Callable[[Progress], Calibration], from_camera: bool = True) -> None:
        info = self.state.camera.info if from_camera else None

        def graded(progress: Progress) -> tuple[Calibration, bool]:
            calibration = for_camera(work(progress), info)
            return calibration, assess(calibration).grade != "poor"

        self.refusal.set("")
        self.state.tasks.run(TASK, graded, lambda result: self._take_result(*result), self.refusal.set)

    def _take_result(self, calibration: Calibration, sound: bool) -> None:
        if sound:
            self.state.calibration.adopt(calibration, self.refusal.set)
        else:
            self.doubtful.set(calibration)
