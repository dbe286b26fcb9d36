"""The page's live pictures: the window's camera alone, or with a second one on its right."""

from PySide6.QtCore import QObject, Signal

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.gui.live_camera import DEMO_SOURCE, LiveCamera
from inspector.gui.state import AppState
from inspector.sources.source import Frame
from inspector.workflows.stereo_pictures import require_still

_DEMO_SURFACE, _DEMO_BOARD = "demo:endoscope", "demo:endoscope-board"
_MOST_LAG_S = 0.5


class StereoFeed(QObject):
    changed = Signal()
    """There are new frames, or a new reason why there are none."""

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.left = state.camera
        self.right = LiveCamera(state.preferences, "stereo_right_source", "")
        self.two_cameras = state.preferences.value("stereo_two_cameras", False)
        self._active = False
        self._source_before: str | None = None
        self._earlier: list[Frame] = []
        self.left.frame_changed.connect(self._remember_frame)
        for camera in (self.left, self.right):
            camera.frame_changed.connect(self.changed)
            camera.status_changed.connect(self.changed)
        self.two_cameras.changed.connect(self._run_right)

    @property
    def cameras(self) -> list[LiveCamera]:
        return [self.left, self.right] if self.two_cameras.get() else [self.left]

    @property
    def is_demo(self) -> bool:
        return self.left.source.get() in (DEMO_SOURCE, _DEMO_SURFACE, _DEMO_BOARD)

    @property
    def is_running_free(self) -> bool:
        return bool(self.left.info and self.left.info.live and not self.left.waits_for_request)

    @property
    def problem(self) -> str:
        if not self.two_cameras.get() or self.left.problem:
            return self.left.problem
        if not self.right.source.get():
            return "Choose the right camera in the panel. The left one is that of the Camera page."
        return self.right.problem and f"Right camera: {self.right.problem}"

    def frames(self, left: Frame | None = None) -> list[Image] | None:
        """The newest frames, or `left` with its partner, if they belong together. Safe on any thread."""
        first, second = left or self.left.frame, self.right.frame
        if first is None or not self.two_cameras.get():
            return None if first is None else [first.image]
        info = self.left.info
        if second is None or info is None:
            return None
        slack = _MOST_LAG_S + info.settings.frame_time_s
        together = abs(first.time - second.time) < slack if info.live else first.index == second.index
        return [first.image, second.image] if together else None

    def still_frames(self) -> list[Image]:
        """The newest frames, if they can be measured."""
        frames = self.frames()
        if self.problem or frames is None:
            raise InspectorError(self.problem or "There is no picture from both views yet. Wait a moment.")
        if self.two_cameras.get() and self.is_running_free and len(self._earlier) > 1:
            require_still(self._earlier[0].image, self._earlier[1].image)
        return frames

    def next_pictures(self) -> None:
        for camera in self.cameras:
            camera.next_picture()

    def show_demo(self, board: bool) -> None:
        """The demo camera gives way to the demo endoscope while this page is shown."""
        wanted, present = _DEMO_BOARD if board else _DEMO_SURFACE, self.left.source.get()
        if self._active and self.is_demo and present != wanted:
            self._source_before = self._source_before or present
            self.left.open(wanted)

    def set_active(self, active: bool) -> None:
        self._active, self._earlier = active, []
        self._run_right()
        if not active and self._source_before:
            before, self._source_before = self._source_before, None
            if self.is_demo and self.left.source.get() != before:
                self.left.open(before)

    def _run_right(self) -> None:
        if self._active and self.two_cameras.get() and self.right.source.get():
            self.right.open(self.right.source.get())
        else:
            self.right.stop()
        self.changed.emit()

    def _remember_frame(self) -> None:
        if self._active and self.left.frame is not None:
            self._earlier = [*self._earlier[-1:], self.left.frame]
