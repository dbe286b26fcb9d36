"""Collecting views of the board from the live pictures, and calibrating from them or from folders."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from inspector.arrays import Image
from inspector.calibration.pose_guide import STEADY_FRAMES
from inspector.calibration.stereo.fit import RigOptions
from inspector.calibration.stereo.guide import advise_view
from inspector.calibration.stereo.layouts import SEAM_PERCENT
from inspector.calibration.stereo.numbering import BoardView
from inspector.errors import InspectorError
from inspector.gui.calibrate.form import Entries
from inspector.gui.state import AppState
from inspector.gui.stereo.active_rig import ActiveRig
from inspector.gui.stereo.feed import StereoFeed
from inspector.gui.value import Value
from inspector.models.stereo.names import ModelChoice
from inspector.models.stereo.rig import FrameLayout, Rig
from inspector.progress import Progress
from inspector.simulation.endoscope import BOARD_PITCH_MM
from inspector.sources.source import Frame
from inspector.units import MILLIMETRES_PER
from inspector.workflows import stereo_calibration as work
from inspector.workflows.plate_views import PlateSpec

TASK = "Calibrating the rig"


@dataclass(frozen=True)
class RigEntries:
    model: ModelChoice = "auto"
    seam_percent: float = SEAM_PERCENT
    prism_thickness: float | None = None
    several_boards: bool = False
    """Each view keeps the pitch that was typed when it was taken. Otherwise a corrected pitch applies to all."""


@dataclass(frozen=True, eq=False)
class Sighting:
    view: BoardView
    layout: FrameLayout
    problems: Sequence[str]


class Capture(QObject):
    changed = Signal()

    def __init__(self, state: AppState, feed: StereoFeed, rig: ActiveRig) -> None:
        super().__init__()
        self.state, self.feed, self._rig = state, feed, rig
        self.board = Value(Entries())
        self.entries = state.preferences.value("stereo_entries", RigEntries())
        self.refusal = Value("")
        self.taken: list[Sighting] = []
        self.advice = advise_view([], [])
        self._real_board = state.preferences.value("stereo_board", Entries())
        self._recent: deque[BoardView] = deque(maxlen=STEADY_FRAMES)
        self._pitches_mm: list[float] = []
        self._active = False
        self._taken_from: list[str] = []
        self.board.changed.connect(lambda: None if feed.is_demo else self._real_board.set(self.board.get()))
        feed.left.outcome_changed.connect(self._see_frame)
        feed.right.frame_changed.connect(lambda: None if feed.is_running_free else self._watch())
        for changed in (feed.right.source.changed, feed.two_cameras.changed, rig.changed):
            changed.connect(self.reset)
        for changed in (self.board.changed, self.entries.changed):
            changed.connect(lambda: self.refusal.set(""))
            changed.connect(self._watch)

    @property
    def sighting(self) -> Sighting | None:
        outcome = self.feed.left.outcome
        return outcome.result if outcome and isinstance(outcome.result, Sighting) else None

    @property
    def can_take(self) -> bool:
        return self.sighting is not None and not self.sighting.problems and self.board.get().pitch is not None

    def set_active(self, active: bool) -> None:
        self._active = active
        if not active:
            self.feed.left.set_process(None)
            return
        sources = [camera.source.get() for camera in self.feed.cameras]
        if sources != self._taken_from:
            self._taken_from = sources
            self.reset()
            # The demo's pitch must never be taken for a real board's.
            self.board.set(Entries(pitch=BOARD_PITCH_MM) if self.feed.is_demo else self._real_board.get())
        self._watch()

    def layout_of(self, frames: Sequence[Image]) -> FrameLayout:
        return work.layout_of_frames(frames, self.entries.get().seam_percent)

    def take(self) -> None:
        sighting, board = self.sighting, self.board.get()
        if sighting is None or not self.can_take or sighting in self.taken:
            return
        if self.taken and sighting.layout != self.taken[0].layout:
            self.refusal.set("The picture's size or seam has changed since the first view. Press Start again.")
            return
        self.taken.append(sighting)
        self._pitches_mm.append(board.plate().true_pitch * MILLIMETRES_PER[board.unit])
        self.refusal.set("")
        self._advise()

    def reset(self) -> None:
        self.taken, self._pitches_mm = [], []
        self._recent.clear()
        self.refusal.set("")
        self._advise()

    def solve(self) -> None:
        board, entries, layout = self.board.get(), self.entries.get(), self.taken[0].layout
        views, serials = self._views(), tuple(each.info.serial if each.info else None for each in self.feed.cameras)

        def solved(progress: Progress) -> Rig:
            rig = work.calibrate_rig_views(views, layout, entries.model, _options(board, entries), progress=progress)
            return replace(rig, camera_serials=serials)

        self._run(solved)

    def solve_folders(self, folders: Sequence[Path], board: Entries) -> None:
        entries, plate = self.entries.get(), board.plate()
        options = _options(board, entries)
        self._run(
            lambda progress: work.calibrate_rig_pictures(
                work.paired_pictures(folders), plate, entries.model, options, entries.seam_percent, progress
            )
        )

    def _run(self, solved: Callable[[Progress], Rig]) -> None:
        self.refusal.set("")
        self._rig.make(TASK, solved, self.refusal.set)

    def _views(self) -> list[BoardView]:
        board = self.board.get()
        pitches = [pitch / MILLIMETRES_PER[board.unit] for pitch in self._pitches_mm]
        if board.pitch is not None and not self.entries.get().several_boards:
            pitches = [board.plate().true_pitch] * len(pitches)
        return [
            BoardView(f"view {index + 1}", pitch, self.taken[index].view.detections)
            for index, pitch in enumerate(pitches)
        ]

    def _watch(self) -> None:
        if self._active:
            self.feed.left.set_process(self._find)

    def _find(self, frame: Frame) -> Sighting:
        """On the live loop's thread."""
        if self.state.tasks.is_running(TASK):
            raise InspectorError("Calibrating…")
        frames, board = self.feed.frames(frame), self.board.get()
        if frames is None:
            raise InspectorError("Waiting for the right camera's picture…")
        layout = self.layout_of(frames)
        view, problems = work.find_board(frame.name, frames, layout, board.plate() if board.pitch else PlateSpec(1.0))
        return Sighting(view, layout, problems)

    def _see_frame(self) -> None:
        if not self._active:
            return
        if self.sighting is None or not self.can_take:
            self._recent.clear()
        else:
            # A picture that was asked for stays as it is, so it counts as steady.
            self._recent.extend([self.sighting.view] * (1 if self.feed.is_running_free else STEADY_FRAMES))
        self._advise()
        # The demo's plate is square on only at first, and does not wait for the user.
        if self.advice.take or (self.feed.is_demo and self.feed.is_running_free and not self.taken):
            self.take()

    def _advise(self) -> None:
        self.advice = advise_view(self._views(), self._recent)
        self.changed.emit()


def _options(board: Entries, entries: RigEntries) -> RigOptions:
    return RigOptions(board.unit, entries.prism_thickness, plate_tolerance=(board.tolerance_percent or 0.0) / 100)
