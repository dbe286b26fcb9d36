"""The Calibrate page. It shows the calibration in use, or the making of a new one."""

from inspector.gui.calibrate.capture_panel import CapturePanel
from inspector.gui.calibrate.files import CalibrationFiles
from inspector.gui.calibrate.review_panel import ReviewPanel
from inspector.gui.calibrate.session import CalibrateSession
from inspector.gui.calibration_notice import CalibrationNotice
from inspector.gui.page import Page
from inspector.gui.state import AppState
from inspector.gui.view.live_view import LiveView


class CalibratePage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Calibrate")
        self.session = session = CalibrateSession(state)
        self.live = LiveView(state.camera)
        self._in_view = False
        self._files = CalibrationFiles(session, self)
        for tool in self._files.buttons:
            self.live.tools.add_tool(tool)
        self.content.addWidget(CalibrationNotice(state, calibrating=True))
        self.content.addWidget(self.live, 1)
        self.capture, self.review = CapturePanel(session, self.live.view), ReviewPanel(session, self.live.view)
        for panel in (self.capture, self.review):
            self.header.addWidget(panel.head)
            self.panel.addWidget(panel)
        for changed in (state.calibration.changed, session.redoing.changed, session.doubtful.changed):
            changed.connect(self._show_step)

    def entered(self) -> None:
        self._in_view = True
        self._show_step()

    def left(self) -> None:
        self._in_view = False
        self.capture.set_active(False)
        self.review.show_calibration(None)

    def _show_step(self) -> None:
        if not self._in_view:
            return
        reviewed = self.session.reviewed
        self.capture.set_active(reviewed is None)
        self.review.show_calibration(reviewed)
        self.focus_next_action()
        if reviewed is not None:
            self.state.camera.set_process(None)
            self.state.camera.show_demo_scene("plate")
