"""The ways to collect what a calibration is made from. Each decides what the page's main button says and does."""

from collections import deque
from typing import ClassVar

import cv2
import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar

from inspector.calibration.pose_guide import STEADY_FRAMES, advise_pose
from inspector.gui import theme
from inspector.gui.calibrate.session import TASK, CalibrateSession
from inspector.gui.view.marks import Mark, Outline
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.fields import NumberField
from inspector.gui.widgets.section import Section
from inspector.targets.detection import Detection
from inspector.workflows.plate_views import Shot


class Way(Section):
    """One view of the plate: the usual way, and the base of the others."""

    title: ClassVar[str] = "One view"
    needs_plate: ClassVar[bool] = True
    changed = Signal()

    def __init__(self, session: CalibrateSession) -> None:
        super().__init__(self.title)
        self.heading.hide()
        self.session = session
        self.shots: list[Shot] = []

    @property
    def action(self) -> str:
        return "Calibrate"

    @property
    def ready(self) -> bool:
        return self.session.sighting is not None

    @property
    def instruction(self) -> str:
        return "Lay the plate flat where the parts will lie, and press Calibrate."

    @property
    def demo_scene(self) -> str:
        return "plate"

    def act(self) -> None:
        self.session.solve_views()

    def see_frame(self) -> None:
        """The session has a new sighting, or has lost the plate."""

    def reset(self) -> None:
        self.shots = []
        self.changed.emit()

    def marks(self) -> list[Mark]:
        hulls = (cv2.convexHull(shot.detection.pixels.astype(np.float32))[:, 0] for shot in self.shots)
        return [Outline(hull, theme.ACCENT, width=1, fill=0.12) for hull in hulls]

    def keep(self, shot: Shot) -> None:
        self.shots = [*self.shots, shot]
        self.changed.emit()


class GuidedViews(Way):
    title = "Several views, guided"

    def __init__(self, session: CalibrateSession) -> None:
        super().__init__(session)
        self._recent: deque[Detection] = deque(maxlen=STEADY_FRAMES)
        self._advice = advise_pose([], [])
        self._bar = QProgressBar(textVisible=False)
        self.add(self._bar)
        tip = "For a picture that was not taken by itself"
        self.add(row(button("Take this view", self._take_by_hand, tip=tip), button("Start again", self.reset)))
        self.changed.connect(self._advise)

    @property
    def action(self) -> str:
        count = len(self.shots)
        return f"Calibrate from {count} view{'s' * (count > 1)}" if count else "Take the first view"

    @property
    def ready(self) -> bool:
        return bool(self.shots) or super().ready

    @property
    def instruction(self) -> str:
        if not self.shots:
            return "Lay the plate flat where the parts will lie. This first view sets the measuring plane."
        return f"{self._advice.message} Steady new poses are taken by themselves."

    @property
    def demo_scene(self) -> str:
        return "moving-plate" if self.shots else "plate"

    def act(self) -> None:
        if self.shots:
            self.session.solve_views(self.shots)
        else:
            self._take_by_hand()

    def see_frame(self) -> None:
        sighting = self.session.sighting
        if sighting is None or not self.shots or self.session.state.tasks.is_running(TASK):
            self._recent.clear()
            return
        self._recent.append(sighting.detection)
        self._advise()
        if self._advice.take:
            self._recent.clear()
            self.keep(Shot(f"View {len(self.shots) + 1}", sighting.detection))
            if not self._advice.missing:
                self.act()

    def _advise(self) -> None:
        self._advice = advise_pose([shot.detection for shot in self.shots], list(self._recent))
        self._bar.setValue(round(100 * self._advice.progress))

    def _take_by_hand(self) -> None:
        self.session.take_view(f"View {len(self.shots) + 1}", self.keep)


class SeveralHeights(Way):
    title = "Plate at several heights"

    def __init__(self, session: CalibrateSession) -> None:
        super().__init__(session)
        self._heights: list[float] = []
        self._raised, self._taken = NumberField(0), label(role="hint")
        session.entries.watch(lambda entries: self._raised.set_unit(entries.unit))
        self.add_field("Raised by", self._raised, "The height of the blocks under the plate")
        self.add(row(button("Take this height", self._take), button("Start again", self.reset)))
        self.add(self._taken)

    @property
    def action(self) -> str:
        return "Calibrate from these heights"

    @property
    def ready(self) -> bool:
        return len(set(self._heights)) > 1

    @property
    def instruction(self) -> str:
        if not self.shots:
            return "Lay the plate on the table and press 'Take this height'."
        return "Raise the plate on blocks without shifting or turning it. Type their height, and take it."

    def act(self) -> None:
        self.session.solve_views(self.shots, tuple(self._heights))

    def reset(self) -> None:
        self._heights = []
        self._raised.set_value(0)
        self._taken.clear()
        super().reset()

    def _take(self) -> None:
        height = self._raised.number()
        if height in self._heights:
            self.session.refusal.set(f"The height {height:g} has been taken. Type the new one, or start again.")
        else:
            self.session.take_view(f"Height {height:g}", lambda shot: self._keep_at(height, shot))

    def _keep_at(self, height: float, shot: Shot) -> None:
        self._heights = [*self._heights, height]
        self._taken.setText("Taken at " + ", ".join(f"{height:g}" for height in self._heights))
        self.keep(shot)
