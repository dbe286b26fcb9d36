"""The Camera page."""

import numpy as np

from inspector.gui.camera.aids import AidsSection
from inspector.gui.camera.chooser import SourceSection
from inspector.gui.camera.settings import ExposureSection, SensorSection
from inspector.gui.page import Page
from inspector.gui.state import AppState
from inspector.gui.view.live_view import LiveView
from inspector.gui.view.marks import Tint
from inspector.gui.widgets.controls import button, label
from inspector.gui.widgets.section import Section
from inspector.imaging.picture_quality import PictureQuality, assess_picture
from inspector.imaging.pixels import image_size

_CLIPPED_RGBA = np.array([255, 60, 50, 200], np.uint8)


class CameraPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Camera")
        self.live = LiveView(state.camera)
        self._stop = button("Stop camera", state.camera.stop, tip="Let go of it, so that another program can use it")
        self.live.tools.add_tool(self._stop)
        self.content.addWidget(self.live)
        self._next = button("Next: calibrate", lambda: state.page.set("Calibrate"), primary=True)
        self.header.addWidget(self._next)
        self._aids, self._counts = AidsSection(), label(role="hint")
        source, frames = SourceSection(state), Section("Frames")
        frames.add(self._counts)
        for section in (source, self._aids, ExposureSection(state.camera), SensorSection(state.camera), frames):
            self.panel.addWidget(section)
        state.camera.source.changed.connect(self._aids.restart)
        state.camera.outcome_changed.connect(self._show_quality)
        state.camera.status_changed.connect(self._show_counts)
        source.search(quietly=True)

    def entered(self) -> None:
        self._aids.restart()
        self.state.camera.show_demo_scene("plate")
        self.state.camera.set_process(lambda frame: assess_picture(frame.image))

    def _show_quality(self) -> None:
        outcome = self.state.camera.outcome
        marks = []
        if outcome and outcome.frame and isinstance(quality := outcome.result, PictureQuality):
            self._aids.show_quality(quality)
            if quality.clipped.any():
                marks = [Tint(quality.clipped[..., None] * _CLIPPED_RGBA, image_size(outcome.frame.image), False)]
        self.live.view.set_marks("clipped", marks)

    def _show_counts(self) -> None:
        status = self.state.camera.status
        self._stop.setEnabled(status.state != "stopped")
        self._aids.setVisible(not self.state.camera.problem)
        self._counts.setText(
            f"{status.frames:,} received, {status.damaged:,} damaged and not measured, "
            f"{status.skipped:,} skipped while busy, {status.reconnections:,} reconnections. {status.damage}"
        )
