"""The side panel while a rig is being calibrated."""

from dataclasses import replace

import cv2
import numpy as np
from PySide6.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from inspector.calibration.stereo.checks import FEWEST_VIEWS
from inspector.calibration.stereo.guide import GOALS
from inspector.gui import theme
from inspector.gui.calibrate.form import PlateSection
from inspector.gui.stereo.capture import TASK, Capture
from inspector.gui.stereo.views import StereoViews
from inspector.gui.view.marks import Mark, Outline, Points
from inspector.gui.widgets.controls import button, column, label, row
from inspector.gui.widgets.dialog import FormDialog
from inspector.gui.widgets.fields import Choice, NumberField, Switch, bind
from inspector.gui.widgets.file_dialogs import ask_folder
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.models.stereo.names import MODEL_NAMES


class CapturePanel(QWidget):
    """`head` belongs in the page's header."""

    def __init__(self, capture: Capture, views: StereoViews) -> None:
        super().__init__()
        self._capture, self._views = capture, views
        self._message = MessageStrip()
        self._message.setMinimumHeight(74)
        self._go = button("", self._act, primary=True, key="Ctrl+Return", tip="Go on")
        self._bar = QProgressBar(textVisible=False, maximum=len(GOALS))
        self.head = column(self._message, self._go, self._bar)

        self._seen = label()
        self._seen.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self._take = button("Take this view", capture.take, tip="For a pose that was not taken by itself")
        entries, advanced = capture.entries, Section("Advanced", folded=True)
        models = Choice({"auto": "Automatic"} | {name: name for name in MODEL_NAMES})
        advanced.add_field("Model", bind(models, entries, "model"), "Automatic compares them all on held-out views")
        seam = bind(NumberField(unit="%", maximum=50), entries, "seam_percent")
        advanced.add_field("Seam", seam, "The middle of the frame's width, where both halves overlap, is left out")
        thickness = bind(NumberField(minimum=1e-6, blank="fit it"), entries, "prism_thickness")
        capture.board.watch(lambda board: thickness.set_unit(board.unit))
        advanced.add_field("Prism thickness", thickness, "Held fixed by the prism-pupil model")
        advanced.add(bind(Switch("Several plates: I retype the pitch for each"), entries, "several_boards"))
        advanced.add(button("Calibrate from folders…", lambda: _FolderDialog(self, capture).open()))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        board = PlateSection(capture.state, capture.board, lies_on_table=False)
        for widget in (self._seen, row(self._take, button("Start again", capture.reset)), board, advanced):
            layout.addWidget(widget)
        for changed in (capture.changed, capture.refusal.changed, capture.board.changed, capture.state.tasks.changed):
            changed.connect(self._show)

    def set_active(self, active: bool) -> None:
        self.setVisible(active)
        self.head.setVisible(active)
        self._capture.set_active(active)
        self._show()

    def _act(self) -> None:
        if self._capture.taken:
            self._capture.solve()
        else:
            self._capture.take()

    def _show(self) -> None:
        capture, count = self._capture, len(self._capture.taken)
        for channel in (0, 1):
            self._views.set_marks(channel, "capture", [] if self.isHidden() else self._marks(channel))
        if self.isHidden():
            return
        busy, lacks_pitch = capture.state.tasks.is_running(TASK), capture.board.get().pitch is None
        self._go.setText(f"Calibrate from {count} view{'s' * (count > 1)}" if count else "Take the first view")
        self._go.setEnabled(not busy and not lacks_pitch and (count >= FEWEST_VIEWS if count else capture.can_take))
        self._take.setEnabled(capture.can_take and not busy)
        self._bar.setValue(len(GOALS) - len(capture.advice.missing))
        if capture.refusal.get():
            self._message.show_error(capture.refusal.get())
        elif lacks_pitch:
            self._message.show_message("Type the pitch below: from one dot or corner to the next.", "warning")
        elif capture.advice.missing:
            self._message.show_message(
                capture.advice.message + " Steady new poses are taken by themselves." * bool(count)
            )
        else:
            self._message.show_message(capture.advice.message, "good")
        self._show_sighting()

    def _show_sighting(self) -> None:
        sighting, outcome = self._capture.sighting, self._capture.feed.left.outcome
        if sighting and not sighting.problems:
            found = list(filter(None, sighting.view.detections))
            marks = "Its origin marks are read." if all(each.anchored for each in found) else "It has to be seen whole."
            text = "✓  The plate is in both views: {} and {} points. {}".format(*(len(e.pixels) for e in found), marks)
        else:
            text = f"!  {sighting.problems[0] if sighting else (outcome and outcome.error) or 'Looking for the plate…'}"
        self._seen.setText(text)
        self._seen.setStyleSheet(f"color: {theme.GOOD if text[0] == '✓' else theme.WARNING};")

    def _marks(self, channel: int) -> list[Mark]:
        taken = [found.pixels for each in self._capture.taken if (found := each.view.detections[channel])]
        marks: list[Mark] = []
        if taken:
            marks.append(Outline(cv2.convexHull(np.concatenate(taken).astype(np.float32))[:, 0], width=1, fill=0.12))
        sighting = self._capture.sighting
        if sighting and (found := sighting.view.detections[channel]):
            marks.append(Points(found.pixels, radius=3))
        return marks


class _FolderDialog(FormDialog):
    def __init__(self, parent: QWidget, capture: Capture) -> None:
        advice = "Pictures of the plate in about 12 poses. Two folders are paired in the order of their names."
        super().__init__(parent, "Calibrate from folders", advice, "Choose the pictures…")
        self._capture = capture
        self._two = Choice({False: "One folder, both views a frame", True: "A left and a right folder"})
        self._two.set_value(capture.feed.two_cameras.get())
        board = capture.board.get()
        self._pitch = NumberField(None if capture.feed.is_demo else board.pitch, board.unit, 1e-6, blank="needed")
        self.form.add_field("Pictures", self._two)
        self.form.add_field("Pitch in these pictures", self._pitch)

    def confirm(self) -> None:
        board = replace(self._capture.board.get(), pitch=self._pitch.value())
        board.plate()
        titles = ("The left camera's pictures", "The right camera's pictures") if self._two.value() else ("The frames",)
        folders = []
        for title in titles:
            if (folder := ask_folder(self, title)) is None:
                return
            folders.append(folder)
        self._capture.solve_folders(folders, board)
