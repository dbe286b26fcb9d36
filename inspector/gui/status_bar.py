"""The line at the foot of the window: what is running, and a way to stop it."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QSizePolicy

from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, label
from inspector.imaging.pixels import image_size

_STEPS = 1000


class StatusBar(QFrame):
    def __init__(self, state: AppState) -> None:
        super().__init__()
        self._state = state
        self.setProperty("role", "panel")
        self.setFixedHeight(34)
        self.summary = label(role="hint", wrap=False)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._task = label(wrap=False)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedWidth(160)
        self.cancel_button = button("Cancel", self._cancel_newest, key="Esc")
        self.cancel_button.setStyleSheet("min-height: 24px;")

        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 0, 12, 0)
        layout.setSpacing(10)
        layout.addWidget(self.summary, 1)
        for widget in (self._task, self._bar, self.cancel_button):
            layout.addWidget(widget)
        state.tasks.changed.connect(self._show_task)
        state.tasks.progressed.connect(self._show_task)
        state.camera.status_changed.connect(self._show_camera)
        self._show_task()

    def _cancel_newest(self) -> None:
        for task in self._state.tasks.running[-1:]:
            self._state.tasks.cancel(task.title)

    def _show_camera(self) -> None:
        camera = self._state.camera
        status, frame = camera.status, camera.frame
        words = [status.info.name if status.info else "The station is running" if camera.lent else "No camera"]
        if frame is not None and not camera.problem:
            words.append("{} × {}".format(*image_size(frame.image)))
            if status.info and status.info.live:
                words.append(f"{status.frame_rate:.0f} frames/s")
        if status.damaged:
            words.append(f"{status.damaged:,} damaged frames")
        self.summary.setText("  ·  ".join(words))

    def _show_task(self) -> None:
        running = self._state.tasks.running
        for widget in (self._task, self._bar, self.cancel_button):
            widget.setVisible(bool(running))
        if running:
            task = running[-1]
            self._task.setText(f"{task.title}: {task.step}"[:70] if task.step else task.title)
            self._bar.setRange(0, _STEPS if task.fraction else 0)
            self._bar.setValue(round(task.fraction * _STEPS))
