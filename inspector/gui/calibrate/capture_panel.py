"""The side panel while a calibration is being made."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui import theme
from inspector.gui.calibrate.form import AdvancedSection, PlateSection
from inspector.gui.calibrate.ruler_way import KnownLengths
from inspector.gui.calibrate.session import TASK, CalibrateSession
from inspector.gui.calibrate.ways import GuidedViews, SeveralHeights, Way
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Arrows, Label, Mark, Points
from inspector.gui.widgets.controls import button, column, label
from inspector.gui.widgets.fields import Choice, Switch
from inspector.gui.widgets.messages import MessageStrip
from inspector.targets.detection import Detection

_CHECKS = 4


class CapturePanel(QWidget):
    """`head` belongs in the page's header."""

    def __init__(self, session: CalibrateSession, view: ImageView) -> None:
        super().__init__()
        self._session, self._view, state = session, view, session.state
        self._active = False
        self._ways = (Way(session), GuidedViews(session), SeveralHeights(session), KnownLengths(session, view))
        self.way = self._ways[0]

        self._go = button("", lambda: self.way.act(), primary=True)
        self._message = MessageStrip()
        self._message.setMinimumHeight(74)
        self._back = button("Keep the present calibration", session.start_over)
        self.head = column(self._message, self._go, self._back)

        self._checks = [label() for _ in range(_CHECKS)]
        self._checklist = column(*self._checks, spacing=3)
        self._checklist.setMinimumHeight(5 * (self.fontMetrics().lineSpacing() + 3))
        self._guided = Switch("Use several views, for the best accuracy")
        self._guided.edited.connect(lambda: self._choose(self._ways[self._guided.value()]))
        self._choice = Choice({way: way.title for way in self._ways})
        self._choice.edited.connect(lambda: self._choose(self._choice.value()))
        advanced = AdvancedSection(state, session.entries, session.lens, self._choice)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._checklist, self._guided, *self._ways, PlateSection(state, session.entries), advanced):
            layout.addWidget(widget)

        for way in self._ways:
            way.changed.connect(self._show)
        for changed in (session.entries.changed, session.refusal.changed, state.tasks.changed):
            changed.connect(self._show)
        state.camera.outcome_changed.connect(self._see_frame)
        for changed in (state.camera.source.changed, state.calibration.changed):
            changed.connect(lambda: self.way.reset())
        self._choose(self.way)

    def set_active(self, active: bool) -> None:
        self._active = active
        self.setVisible(active)
        self.head.setVisible(active)
        self._watch_plate()
        self._show()

    def _choose(self, way: Way) -> None:
        self._session.state.tasks.cancel(TASK)
        self.way = way
        for other in self._ways:
            other.setVisible(other is way)
        self._choice.set_value(way)
        self._guided.set_value(isinstance(way, GuidedViews))
        self._checklist.setVisible(way.needs_plate)
        self._watch_plate()
        way.reset()

    def _watch_plate(self) -> None:
        if self._active:
            self._session.state.camera.set_process(self._session.plate_finder() if self.way.needs_plate else None)

    def _see_frame(self) -> None:
        if self._active:
            self.way.see_frame()
            self._show()

    def _show(self) -> None:
        if not self._active:
            self._view.set_marks("capture", [])
            return
        session, way, state = self._session, self.way, self._session.state
        state.camera.show_demo_scene(way.demo_scene)
        sighting, entries = session.sighting, session.entries.get()
        lacks_pitch = way.needs_plate and entries.pitch is None
        self._go.setText(way.action)
        self._go.setEnabled(way.ready and not lacks_pitch and not state.tasks.is_running(TASK))
        self._back.setVisible(state.calibration.value is not None)
        if session.refusal.get():
            self._message.show_error(session.refusal.get())
        elif lacks_pitch and sighting:
            self._message.show_message("Type the pitch below: the length of the arrow on the plate.", "warning")
        else:
            self._message.show_message(way.instruction)
        self._show_checks()
        pitch = f"Pitch {entries.pitch:g} {entries.unit}" if entries.pitch else "Pitch?"
        self._view.set_marks("capture", way.marks() + (_plate_marks(sighting.detection, pitch) if sighting else []))

    def _show_checks(self) -> None:
        sighting, outcome = self._session.sighting, self._session.state.camera.outcome
        if sighting:
            lines = [(advice.good, advice.text) for advice in sighting.guidance.advice]
        else:
            lines = [(False, (outcome and outcome.error) or "Looking for the plate…")]
        for index, check in enumerate(self._checks):
            check.setVisible(index < len(lines))
            if index < len(lines):
                good, text = lines[index]
                check.setText(f"{'✓' if good else '!'}  {text}")
                if check.property("good") != good:
                    check.setProperty("good", good)
                    check.setStyleSheet(f"color: {theme.GOOD if good else theme.WARNING};")


def _plate_marks(detection: Detection, pitch: str) -> list[Mark]:
    """Every point, and an arrow from the middle one to its nearest neighbour on the plate."""
    points, pixels = detection.plate_points, detection.pixels
    middle = np.abs(points - points.mean(axis=0) + 0.01).sum(axis=1).argmin()
    steps = points - points[middle]
    neighbours = np.flatnonzero(np.isclose(np.hypot(*steps.T), 1, atol=1e-3))
    marks: list[Mark] = [Points(pixels, radius=3)]
    if len(neighbours):
        ends = pixels[[middle, neighbours[steps[neighbours, 0].argmax()]]]
        marks += [Arrows(ends, ends[::-1], width=2.5), Label(ends[0], pitch, theme.WARNING, offset=(-16, -12))]
    return marks
