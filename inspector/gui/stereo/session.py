"""Measuring on a frozen picture: the user's spots, matched in turn away from the GUI thread."""

from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

from PySide6.QtCore import QObject, Signal

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.gui.state import AppState
from inspector.gui.stereo.active_rig import ActiveRig
from inspector.gui.stereo.feed import StereoFeed
from inspector.gui.value import Value
from inspector.measure.stereo.matching import Match, match_point, move_match
from inspector.measure.stereo.picture import StereoPicture
from inspector.measure.stereo.tools import TOOLS, ToolName
from inspector.storage.stereo_picture_file import SUFFIX
from inspector.storage.workspace import dated_path
from inspector.workflows.stereo_pictures import (
    Sizing,
    open_stereo_picture,
    require_own_cameras,
    save_stereo_picture,
    size_spots,
)

TASK = "Measuring"

_Edit: TypeAlias = Callable[[StereoPicture, tuple[Match, ...]], Sequence[Match]]


class MeasureSession(QObject):
    """Actions wait their turn, so that quick clicks are neither lost nor mixed up."""

    changed = Signal()
    matched = Signal(object)

    def __init__(self, state: AppState, feed: StereoFeed, rig: ActiveRig) -> None:
        super().__init__()
        self._state, self._tasks, self._feed, self._rig = state, state.tasks, feed, rig
        self.folder = state.workspace / "stereo"
        self.tool: Value[ToolName] = state.preferences.value("stereo_tool", "length", ToolName)
        self.picture: StereoPicture | None = None
        """`None` while the live pictures are shown."""
        self.name = ""
        """Of the file that the picture came from."""
        self.sizings: list[Sizing] = []
        self.chosen: int | None = None
        self.spot = 0
        """Which spot of the chosen sizing was touched last."""
        self.refusal = ""
        self._open = False
        self._saved: list[Sizing] = []
        self._waiting: deque[Callable[[], None]] = deque()
        self._tasks.changed.connect(self._go_on)
        self.tool.changed.connect(self.finish)

    @property
    def sizing(self) -> Sizing | None:
        return None if self.chosen is None else self.sizings[self.chosen]

    @property
    def takes_more(self) -> bool:
        """The next click adds to the chosen sizing."""
        sizing = self.sizing
        if sizing is None or not self._open:
            return False
        return not sizing.has_all_spots or bool(TOOLS[sizing.tool].more) or bool(sizing.spots[-1].refusal)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting) or self._tasks.is_running(TASK)

    def live_picture(self) -> StereoPicture:
        rig = self._rig.get()
        if rig is None:
            raise InspectorError("There is no rig yet. Calibrate one, or open one.")
        frames = self._feed.still_frames()
        require_own_cameras(rig, [camera.info for camera in self._feed.cameras])
        return StereoPicture(rig, frames)

    def freeze(self) -> None:
        try:
            self.show(self.live_picture())
        except InspectorError as error:
            self._refuse(str(error))

    def show(self, picture: StereoPicture | None, sizings: Sequence[Sizing] = (), name: str = "") -> None:
        self._waiting.clear()
        self._tasks.cancel(TASK)
        self.keep_unsaved()
        self._saved = list(sizings)
        self.picture, self.sizings, self.name = picture, list(sizings), name
        self._choose(len(sizings) - 1 if sizings else None)

    def save(self, path: Path) -> None:
        picture, sizings = self.picture, list(self.sizings)

        def done(_: None) -> None:
            self._saved = sizings
            self._state.succeeded.emit(f"Saved {path}.")

        if picture is not None:
            self._tasks.run(f"Saving {path.name}", lambda _: save_stereo_picture(path, picture, sizings), done)

    def keep_unsaved(self, at_once: bool = False) -> None:
        """Sizes are never thrown away: before their picture goes, the workspace gets a copy."""
        if self.picture is None or all(each in self._saved or not each.measurement for each in self.sizings):
            return
        try:
            path = dated_path(self.folder, SUFFIX)
            if at_once:
                save_stereo_picture(path, self.picture, self.sizings)
            else:
                self.save(path)
        except InspectorError as error:
            self._state.warned.emit(str(error))

    def open(self, path: Path) -> None:
        self._tasks.run(
            "Opening the picture",
            lambda progress: open_stereo_picture(path, progress),
            lambda opened: self.show(opened[0], opened[1], path.name),
        )

    def click(self, channel: int, pixel: Floats, pointing_px: float) -> None:
        """Add a spot. It takes the place of a last spot that was refused."""
        if self.picture is None:
            self.freeze()

        def add(picture: StereoPicture, spots: tuple[Match, ...]) -> list[Match]:
            kept = spots[:-1] if spots and spots[-1].refusal else spots
            return [*kept, match_point(picture, pixel, channel, pointing_px)]

        self._in_turn(lambda: self._edit(self.chosen if self.takes_more else None, add))

    def move(self, index: int, channel: int, pixel: Floats, pointing_px: float) -> None:
        """Move a spot of the chosen sizing where it was clicked, or its match in the other view."""
        chosen = self.chosen

        def moved(picture: StereoPicture, spots: tuple[Match, ...]) -> list[Match]:
            if channel == spots[index].channel:
                spot = match_point(picture, pixel, channel, pointing_px)
            else:
                spot = move_match(picture, spots[index], pixel, pointing_px)
            return [*spots[:index], spot, *spots[index + 1 :]]

        if not self.is_busy and chosen is not None:
            self._edit(chosen, moved, index)

    def undo(self) -> None:
        def remove_spot() -> None:
            if self.sizing is not None and len(self.sizing.spots) > 1:
                self._edit(self.chosen, lambda picture, spots: spots[:-1])
            else:
                self._remove()

        self._in_turn(remove_spot)

    def remove(self) -> None:
        self._in_turn(self._remove)

    def finish(self) -> None:
        def close() -> None:
            if self.sizing is not None and not self.sizing.has_all_spots:
                self._remove()
            self._choose(self.chosen)

        self._in_turn(close)
        self.changed.emit()

    def choose(self, index: int) -> None:
        if not self.is_busy:
            self._choose(index)
            self._open = not self.sizings[index].has_all_spots
        self.changed.emit()

    def _remove(self) -> None:
        if self.chosen is not None:
            del self.sizings[self.chosen]
            self._choose(len(self.sizings) - 1 if self.sizings else None)

    def _choose(self, index: int | None) -> None:
        self.chosen, self._open, self.refusal = index, False, ""
        self.spot = len(self.sizing.spots) - 1 if self.sizing else 0
        self.changed.emit()

    def _edit(self, index: int | None, edit: _Edit, touched: int | None = None) -> None:
        """Change the spots of the sizing at `index`, or begin a new one."""
        picture = self.picture
        before = Sizing(self.tool.get(), ()) if index is None else self.sizings[index]
        assert picture is not None

        def done(sizing: Sizing) -> None:
            self.chosen = len(self.sizings) if index is None else index
            self.sizings[self.chosen : self.chosen + 1] = [sizing]
            self.spot = len(sizing.spots) - 1 if touched is None else touched
            self._open, self.refusal = self._open or touched is None, ""
            if sizing.spots[self.spot].refusal:
                # Later clicks were meant for later spots.
                self._waiting.clear()
            self.changed.emit()
            self.matched.emit(sizing.spots[self.spot])

        self._tasks.run(
            TASK,
            lambda progress: size_spots(picture, before.tool, edit(picture, before.spots), progress),
            done,
            self._refuse,
        )

    def _refuse(self, message: str) -> None:
        self._waiting.clear()
        self.refusal = message
        self.changed.emit()

    def _in_turn(self, action: Callable[[], None]) -> None:
        if self.picture is not None:
            self._waiting.append(action)
            self._go_on()

    def _go_on(self) -> None:
        while self._waiting and not self._tasks.is_running(TASK):
            self._waiting.popleft()()
