"""The camera's picture with its tools, and what is wrong when there is none."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui.live_camera import LiveCamera
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.tool_bar import ViewToolBar
from inspector.gui.widgets.controls import button
from inspector.gui.widgets.messages import Level, MessageStrip
from inspector.sources.source import Frame


class LiveView(QWidget):
    """Shows the newest frame, unless it is told to `hold` another."""

    def __init__(self, camera: LiveCamera) -> None:
        super().__init__()
        self._camera = camera
        self._held: Frame | None = None
        self._frozen = False
        self.view = ImageView()
        self._next = button("", camera.next_picture, key="F5", tip="Get a new picture")
        self.tools = ViewToolBar(self.view, self._next)
        self._problem = MessageStrip()

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (self.tools, self._problem):
            layout.addWidget(widget)
        layout.addWidget(self.view, 1)
        camera.frame_changed.connect(self._show_frame)
        camera.status_changed.connect(self._show_status)

    def hold(self, frame: Frame | None, frozen: bool = False) -> None:
        """Show this frame; `None` goes back to the newest."""
        self._held, self._frozen = frame, frozen
        self._next.setEnabled(not frozen)
        self._show_frame()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_status()

    def _show_frame(self) -> None:
        frame, info = self._held or self._camera.frame, self._camera.info
        # A hidden page must neither spend time on frames nor keep one alive.
        self.view.set_image(frame.image if frame and self.isVisible() else None)
        notes = [
            "Simulated" if info and info.simulated else "",
            frame.name if frame and info and not info.live else "",
            "Frozen" if self._frozen else "Not live" if self._camera.problem else "",
        ]
        self.view.set_badge("  ·  ".join(filter(None, notes)))

    def _show_status(self) -> None:
        if not self.isVisible():
            return
        camera, state, info = self._camera, self._camera.status.state, self._camera.info
        replay = camera.at_end and info is not None and info.frame_count != 1
        self._next.setVisible(replay or (state == "running" and camera.waits_for_request and not camera.at_end))
        self._next.setText("Start again" if replay else "Take picture" if info and info.live else "Next picture")
        self._next.setShortcut("F5")  # Setting the text clears it.
        self.view.set_placeholder("" if camera.problem else "Waiting for a picture…")
        if camera.lent:
            self._problem.show_message(camera.problem)
        elif state in ("stopped", "failed"):
            level: Level = "error" if state == "failed" else "info"
            self._problem.show_message(camera.problem, level, ("Open again", lambda: camera.open(camera.source.get())))
        else:
            level = "info" if state == "opening" else "error"
            self._problem.show_message(camera.problem, level, ("Stop", camera.stop))
        self._show_frame()
