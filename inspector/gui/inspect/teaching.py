"""Gathering the pictures of good parts, and teaching from them."""

from collections.abc import Callable

from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Outline
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, column, label, make_primary, row
from inspector.gui.widgets.file_dialogs import IMAGE_FILES, ask_files
from inspector.gui.widgets.messages import MessageStrip
from inspector.measure.settings import InspectionSettings
from inspector.parts.silhouette import Box, part_outline
from inspector.parts.taught import TaughtPart
from inspector.parts.teaching import ADVISED_PICTURES, MOST_PICTURES, Picture
from inspector.progress import Progress
from inspector.workflows.teach import drawings_in_frame, read_pictures, teach_part

_TEACH_TASK, _LOOK_TASK, _READ_TASK = "Teaching the part", "Looking for the part", "Reading the pictures"
_BOX_TOOL = "part box"
_FIRST_ADVICE = "Lay a good part in view, clear of the picture's edges, and add its picture."
_NEXT_ADVICE = "Lay the next good part in view, in another place and at another angle, and add its picture."
_BOX_TIP = "If other things are in view, drag a box round the part for its first picture"


class TeachingPanel(QWidget):
    """`taught` gets the part, and the settings with their drawings carried over to it; None where they cannot be."""

    def __init__(
        self,
        session: InspectSession,
        view: ImageView,
        tools: PointerTools,
        taught: Callable[[TaughtPart, InspectionSettings | None], object],
    ) -> None:
        super().__init__()
        self._session, self._state, self._view, self._tools, self._taught = session, session.state, view, tools, taught
        self._pictures: list[Picture] = []
        self._box: Box | None = None
        self._count, self._advice, self._message = label(role="heading"), label(), MessageStrip()
        self._add = button("Add picture", self._add_frame, primary=True, key="F4")
        self._undo = button("Remove last", lambda: self._set_pictures(self._pictures[:-1]))
        self._teach = button("Teach", self._start)
        self._boxing = tools.button(_BOX_TOOL, "Box the part", True, tip=_BOX_TIP)
        cancel = button("Cancel", lambda: session.teaching.set(False))
        self._first = ImageView()
        self._first.setFixedHeight(170)
        self._first_shown = column(self._first, label("The green line is what is taken for the part.", "hint"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        rows = (row(self._add, self._undo), row(button("Add files…", self._add_files), self._boxing))
        for widget in (self._count, self._advice, *rows, self._message, row(self._teach, cancel), self._first_shown):
            layout.addWidget(widget)
        view.dragged.connect(self._set_box)
        view.drag_ended.connect(self._end_box)
        session.teaching.watch(self._begin_or_end)

    def _begin_or_end(self, teaching: bool) -> None:
        self.setVisible(teaching)
        self._state.tasks.cancel(_READ_TASK)
        self._tools.active.set("")
        self._box = None
        self._set_pictures([])
        if teaching:
            self._add.setFocus()

    def _set_pictures(self, pictures: list[Picture]) -> None:
        self._state.tasks.cancel(_TEACH_TASK)
        self._pictures, count = pictures, len(pictures)
        is_enough = count >= ADVISED_PICTURES
        self._count.setText(f"{count} pictures" if is_enough else f"{count} of {ADVISED_PICTURES} pictures")
        enough = "That is enough: press Teach. More pictures help if good parts differ much."
        self._advice.setText(enough if is_enough else _NEXT_ADVICE if count else _FIRST_ADVICE)
        self._add.setEnabled(count < MOST_PICTURES)
        for control in (self._undo, self._teach):
            control.setEnabled(count > 0)
        make_primary(self._teach, is_enough)
        make_primary(self._add, not is_enough)
        self._boxing.setEnabled(not count)
        self._message.clear()
        self._view.set_marks(_BOX_TOOL, [])
        if not count:
            self._state.tasks.cancel(_LOOK_TASK)
            self._first.set_image(None)
            self._first_shown.hide()
            self._show_box()

    def _add_frame(self) -> None:
        camera, frame = self._state.camera, self._session.frame
        if frame is None or camera.problem:
            self._message.show_error(camera.problem or "There is no picture yet.")
        elif refusal := self._session.calibration_refusal(frame):
            self._message.show_error(refusal)
        elif any(picture.image is frame.image for picture in self._pictures):
            self._message.show_error("This picture has been added. Show the next part first.")
        else:
            self._session.freeze(False)
            self._append([Picture(f"Picture {len(self._pictures) + 1}", frame.image)])

    def _add_files(self) -> None:
        if paths := ask_files(self, "Pictures of good parts", IMAGE_FILES):
            self._state.tasks.run(_READ_TASK, lambda _: read_pictures(paths), self._append, self._message.show_error)

    def _append(self, pictures: list[Picture]) -> None:
        is_first = not self._pictures
        self._set_pictures(self._pictures + pictures)
        if is_first:
            image, box = pictures[0].image, self._box
            self._state.tasks.run(
                _LOOK_TASK, lambda _: part_outline(image, box), self._show_outline, self._refuse_first
            )

    def _show_outline(self, outline: Floats) -> None:
        self._first.set_image(self._pictures[0].image)
        self._first.set_marks("outline", [Outline(outline, theme.GOOD)])
        self._first_shown.show()

    def _refuse_first(self, problem: str) -> None:
        self._set_pictures([])
        self._message.show_error(problem)

    def _set_box(self, start: Floats, end: Floats) -> None:
        if self._tools.active.get() == _BOX_TOOL:
            self._box = (*start.tolist(), *end.tolist())
            self._show_box()

    def _end_box(self, start: Floats, end: Floats) -> None:
        self._set_box(start, end)
        if self._tools.active.get() == _BOX_TOOL:
            self._tools.active.set("")

    def _show_box(self) -> None:
        if self._box:
            left, top, right, bottom = self._box
            corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
            self._view.set_marks(_BOX_TOOL, [Outline(corners, dashed=True)])

    def _start(self) -> None:
        state, pictures, box = self._state, tuple(self._pictures), self._box
        calibration, settings, before = state.calibration.value, state.settings.get(), state.part.value
        problem = state.calibration.problem

        def work(progress: Progress) -> tuple[TaughtPart, InspectionSettings | None]:
            if problem:
                raise InspectorError(problem)
            part = teach_part(pictures, calibration, settings.height, box, progress)
            return part, drawings_in_frame(settings, before, pictures[0].image, calibration) if before else settings

        self._message.clear()
        state.tasks.run(_TEACH_TASK, work, lambda result: self._taught(*result), self._message.show_error)
