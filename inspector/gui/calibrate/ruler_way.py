"""A calibration from known lengths, for a user with a ruler and no plate."""

import numpy as np

from inspector.calibration.incremental import MIN_STEPS, KnownSteps, nominal_calibration
from inspector.gui import theme
from inspector.gui.calibrate.session import CalibrateSession
from inspector.gui.calibrate.ways import Way
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Label, Mark, Outline, Points
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.fields import NumberField
from inspector.imaging.pixels import image_size

_DIRECTIONS = ("across the picture", "up and down", "slantwise")


class KnownLengths(Way):
    title = "Ruler only, no plate"
    needs_plate = False

    def __init__(self, session: CalibrateSession, view: ImageView) -> None:
        super().__init__(session)
        self._ends: list[tuple[float, float]] = []
        self._steps: list[tuple[float, ...]] = []
        """u and v of both ends, then the length."""
        self._length = NumberField(minimum=1e-6, blank="needed")
        session.entries.watch(lambda entries: self._length.set_unit(entries.unit))
        self.add_field("Length between them", self._length)
        self.add(row(button("Add this length", self._add), button("Start again", self.reset)))
        view.clicked.connect(self._pick)

    @property
    def action(self) -> str:
        return "Calibrate from these lengths"

    @property
    def ready(self) -> bool:
        return len(self._steps) >= MIN_STEPS and self.session.state.camera.frame is not None

    @property
    def instruction(self) -> str:
        if len(self._ends) == 2:
            return "Type the length between the two points, and add it."
        if len(self._steps) >= len(_DIRECTIONS):
            return "Calibrate now, or add more lengths to get a better result."
        return f"Lay the ruler {_DIRECTIONS[len(self._steps)]}, and click two of its marks that lie far apart."

    def act(self) -> None:
        if frame := self.session.state.camera.frame:
            table, entries = np.array(self._steps), self.session.entries.get()
            steps = KnownSteps(table[:, :2], table[:, 2:4], table[:, 4:])
            self.session.solve(lambda _: nominal_calibration(steps, image_size(frame.image), entries.options().fit))

    def reset(self) -> None:
        self._ends, self._steps = [], []
        super().reset()

    def marks(self) -> list[Mark]:
        marks: list[Mark] = [Points(self._ends, theme.WARNING), Outline(self._ends, theme.WARNING, closed=False)]
        for step in self._steps:
            ends = np.reshape(step[:4], (2, 2))
            words = f"{step[4]:g} {self.session.entries.get().unit}"
            marks += [Outline(ends, closed=False), Points(ends, theme.ACCENT), Label(ends.mean(axis=0), words)]
        return marks

    def _pick(self, u: float, v: float) -> None:
        if self.isVisible():
            self._ends = [*self._ends, (u, v)] if len(self._ends) < 2 else [(u, v)]
            self.session.refusal.set("")
            self.changed.emit()

    def _add(self) -> None:
        length = self._length.value()
        if len(self._ends) < 2 or length is None:
            self.session.refusal.set("Click two points on the picture, and type the length between them.")
            return
        self._steps.append((*self._ends[0], *self._ends[1], length))
        self._ends = []
        self.session.refusal.set("")
        self.changed.emit()
