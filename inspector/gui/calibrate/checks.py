"""What can be done with a calibration in use: verify it, and move its origin."""

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.verification import Verification
from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.calibrate.session import CalibrateSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Label, Points
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.progress import Progress
from inspector.storage.verifications import note_verification
from inspector.workflows.verify import calibrated_plate, verify_calibration

_TASK = "Verifying"
_SNAP_ON_SCREEN = 10.0


class ChecksSection(Section):
    def __init__(self, session: CalibrateSession, view: ImageView) -> None:
        super().__init__("Verify and align")
        self.heading.hide()
        self._session, self._view, self._state = session, view, session.state
        self._tools = PointerTools(view)
        self._origin: Floats | None = None
        self._message = MessageStrip()
        verify = button("Verify", self._verify, tip="Lay the plate down again to learn if the calibration still holds")
        self.add(row(verify, self._tools.button("origin", "Set origin and x axis")))
        self.add(self._message)
        self._tools.active.changed.connect(self._prompt)
        view.clicked.connect(self._pick)

    def reset(self) -> None:
        self._state.tasks.cancel(_TASK)
        self._tools.active.set("")
        self._message.clear()

    def _verify(self) -> None:
        calibration = self._state.calibration.value
        if calibration is None:
            return

        def work(progress: Progress) -> Verification:
            plate = self._session.entries.get().plate() if calibration.pitch is None else calibrated_plate(calibration)
            result = verify_calibration(calibration, self._session.capture("The picture", plate, progress), plate)
            note_verification(self._state.workspace, calibration, result.holds, result.headline)
            return result

        self._message.clear()
        self._state.tasks.run(_TASK, work, self._show_verification, self._message.show_error)

    def _show_verification(self, verification: Verification) -> None:
        words = "\n".join([verification.headline, *verification.findings])
        self._state.calibration.doubt.set("" if verification.holds else verification.headline)
        self._message.show_message(words, "good" if verification.holds else "error")

    def _prompt(self) -> None:
        self._origin = None
        self._view.set_marks("origin", [])
        self._message.show_message("Click where the origin shall be." if self._tools.active.get() else "")

    def _pick(self, u: float, v: float) -> None:
        calibration = self._state.calibration.value
        if calibration is None or not self._tools.active.get():
            return
        points, pixel = calibration.views[0].pixels, np.array([u, v])
        distances = np.hypot(*(points - pixel).T) * self._view.zoom
        pixel = points[distances.argmin()] if distances.min() < _SNAP_ON_SCREEN else pixel
        if (origin := self._origin) is None:
            self._origin = pixel
            self._view.set_marks("origin", [Points(pixel, theme.ACCENT, 6), Label(pixel, "Origin", theme.ACCENT)])
            self._message.show_message("Now click a point on the x axis, far from the origin.")
            return
        self._tools.active.set("")
        try:
            self._state.calibration.adopt(calibration.with_axes(origin, pixel))
        except InspectorError as error:
            self._message.show_error(str(error))
