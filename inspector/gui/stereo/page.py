"""The Stereo page. It shows the making of a rig until there is one, and then measures with it."""

from pathlib import Path

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.camera.chooser import SourceSection
from inspector.gui.page import Page
from inspector.gui.state import AppState
from inspector.gui.stereo import marks
from inspector.gui.stereo.active_rig import ActiveRig
from inspector.gui.stereo.capture import Capture
from inspector.gui.stereo.capture_panel import CapturePanel
from inspector.gui.stereo.feed import StereoFeed
from inspector.gui.stereo.measure_panel import MeasurePanel
from inspector.gui.stereo.profile_plot import ProfilePlot
from inspector.gui.stereo.rig_section import RIG_FILES, RigSection
from inspector.gui.stereo.session import MeasureSession
from inspector.gui.stereo.views import StereoViews
from inspector.gui.value import Value
from inspector.gui.view.marks import Mark, Outline
from inspector.gui.view.tool_bar import ViewToolBar
from inspector.gui.widgets.controls import button
from inspector.gui.widgets.fields import Choice, bind
from inspector.gui.widgets.file_dialogs import ask_file, ask_save_path
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.measure.stereo.matching import POINTING_PX, Match
from inspector.measure.stereo.picture import StereoPicture
from inspector.storage.stereo_picture_file import SUFFIX
from inspector.workflows.stereo_pictures import require_own_cameras

_PICTURE_FILES = f"Stereo pictures (*{SUFFIX})"
_FINEST_POINTING_PX = 0.3


class StereoPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Stereo")
        self.feed, self.rig = StereoFeed(state), ActiveRig(state)
        self.session, self.capture = MeasureSession(state, self.feed, self.rig), Capture(state, self.feed, self.rig)
        self.views, self.profile = StereoViews(), ProfilePlot()
        self._redoing = Value(False)
        self._in_view = False
        self._calibrating: bool | None = None
        self._build_content()
        self._build_panel()

        self.views.clicked.connect(self._click)
        self.views.dragging.connect(self._drag)
        self.views.dropped.connect(self._drop)
        self.session.matched.connect(self._align)
        self.rig.changed.connect(self._use_rig)
        self.feed.changed.connect(self._show_frames)
        self.capture.entries.changed.connect(self._show_frames)
        for changed in (self.session.changed, self._redoing.changed):
            changed.connect(self._show)

    def entered(self) -> None:
        self._in_view, self._calibrating = True, None
        self.feed.set_active(True)
        self._show()

    def left(self) -> None:
        self._in_view = False
        self.capture_panel.set_active(False)
        self.feed.set_active(False)
        self.views.show_frames(None, None)

    def shut_down(self) -> None:
        self.session.keep_unsaved(at_once=True)

    def _build_content(self) -> None:
        self._freeze = button("Freeze", self._switch_freezing)
        self._next = button("Next picture", self.feed.next_pictures, key="F5")
        self._save = button("Save picture…", self._save_picture, key="Ctrl+S", tip="With its rig, to measure again")
        opening = button("Open picture…", self._open_picture, key="Ctrl+O"), button("Open rig…", self._open_rig)
        self._problem = MessageStrip()
        self.content.addWidget(ViewToolBar(self.views.views[0], self._freeze, self._next, self._save, *opening))
        self.content.addWidget(self._problem)
        self.content.addWidget(self.views, 1)
        self.content.addWidget(self.profile)

    def _build_panel(self) -> None:
        self.capture_panel, self.measure_panel = CapturePanel(self.capture, self.views), MeasurePanel(self.session)
        self._back = button("Keep the present rig", lambda: self._redoing.set(False))
        self._rig_section = RigSection(self.state, self._calibrate_again)
        cameras = Section("Cameras")
        kinds = Choice({False: "One frame", True: "Two cameras"})
        cameras.add_field("Both views come from", bind(kinds, self.feed.two_cameras))
        right = SourceSection(self.state, self.feed.right, "Right camera")
        cameras.add(right)
        self.feed.two_cameras.watch(right.setVisible)
        for widget in (self.capture_panel.head, self._back, self.measure_panel.head):
            self.header.addWidget(widget)
        for widget in (self.capture_panel, self.measure_panel, self._rig_section, cameras):
            self.panel.addWidget(widget)

    def _use_rig(self) -> None:
        if rig := self.rig.get():
            self.feed.two_cameras.set(not rig.layout.split)
        self._redoing.set(False)
        self.session.show(None)

    def _calibrate_again(self) -> None:
        self.session.show(None)
        self._redoing.set(True)

    def _switch_freezing(self) -> None:
        if self.session.picture is None:
            self.session.freeze()
        else:
            self.session.show(None)

    def _show(self) -> None:
        if not self._in_view:
            return
        session, picture, rig = self.session, self.session.picture, self.rig.get()
        calibrating = picture is None and (rig is None or self._redoing.get())
        if calibrating != self._calibrating:
            self._calibrating = calibrating
            self.feed.show_demo(board=calibrating)
            self.capture_panel.set_active(calibrating)
            self.measure_panel.set_active(not calibrating)
        self._back.setVisible(calibrating and rig is not None)
        self._rig_section.show_rig(None if calibrating else picture.rig if picture else rig)
        self._freeze.setVisible(not calibrating)
        self._freeze.setText("Freeze" if picture is None else "Go live")
        self._freeze.setShortcut("F2")
        self._save.setVisible(picture is not None)
        self.profile.show_profile(session.sizing.measurement if session.sizing else None)
        self._show_frames()
        for channel in (0, 1):
            self._show_marks(channel)

    def _show_frames(self) -> None:
        if not self._in_view:
            return
        picture, feed, info = self.session.picture, self.feed, self.feed.left.info
        self._next.setVisible(picture is None and feed.left.waits_for_request)
        if picture is not None:
            self._problem.clear()
            simulated = "Simulated  ·  " if info and info.simulated else ""
            self.views.show_frames(picture.frames, picture.rig.layout, self.session.name or f"{simulated}Frozen")
            return
        frames, rig, problem = feed.frames(), self.rig.get(), feed.problem
        if frames is None and not problem and feed.two_cameras.get():
            return
        layout = self.capture.layout_of(frames) if frames else None
        if frames and rig and not self._calibrating:
            try:
                require_own_cameras(rig, [camera.info for camera in feed.cameras])
                layout = StereoPicture(rig, frames).rig.layout
            except InspectorError as error:
                problem = problem or str(error)
        self._problem.show_message(problem, "info" if problem.endswith("…") else "error")
        self.views.show_frames(frames, layout, "Simulated" if info and info.simulated else "Not live" * bool(problem))

    def _show_marks(self, channel: int) -> None:
        session, sizing = self.session, self.session.sizing
        rig = session.picture.rig if session.picture else None if self._calibrating else self.rig.get()
        drawn: list[Mark] = [Outline(rig.areas[channel], theme.GOOD, width=1)] if rig else []
        if rig and sizing and sizing.spots[session.spot].other == channel:
            drawn += marks.curve_marks(rig, sizing.spots[session.spot])
        for index, each in enumerate(session.sizings):
            drawn += marks.sizing_marks(each, channel, index + 1, index == session.chosen)
        self.views.set_marks(channel, "sizes", drawn)
        self.views.set_marks(channel, "dragged", [])
        self.views.set_handles(channel, marks.spot_pixels(sizing, channel) if sizing else [])

    def _pointing_px(self, channel: int) -> float:
        """A click is good to half a pixel of the screen, so zooming in makes it surer."""
        return max(POINTING_PX / self.views.views[channel].zoom, _FINEST_POINTING_PX)

    def _click(self, channel: int, pixel: Floats) -> None:
        if not self._calibrating:
            self.session.click(channel, pixel, self._pointing_px(channel))

    def _drag(self, channel: int, index: int, pixel: Floats) -> None:
        self.views.set_marks(channel, "dragged", [marks.Cross(pixel, theme.WARNING)])
        self.measure_panel.preview(channel, pixel)

    def _drop(self, channel: int, index: int, pixel: Floats) -> None:
        self.session.move(index, channel, pixel, self._pointing_px(channel))

    def _align(self, spot: Match) -> None:
        if spot.other < 2 and spot.channel < 2:
            self.views.align(spot.pixels[:2], spot.channel)

    def _open_rig(self) -> None:
        if path := ask_file(self, "Open a rig", RIG_FILES, self.rig.folder):
            self.rig.open(path)

    def _open_picture(self) -> None:
        if path := ask_file(self, "Open a stereo picture", _PICTURE_FILES, self.session.folder):
            self.session.open(path)

    def _save_picture(self) -> None:
        if path := ask_save_path(self, "Save the picture", _PICTURE_FILES, Path(f"picture{SUFFIX}")):
            self.session.save(path)
