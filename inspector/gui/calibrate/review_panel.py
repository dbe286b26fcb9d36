"""The side panel that says how good a calibration is."""

from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui.calibrate.checks import ChecksSection
from inspector.gui.calibrate.review import Review, review_calibration
from inspector.gui.calibrate.session import CalibrateSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.widgets.controls import button, column, label
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.messages import Level, MessageStrip
from inspector.gui.widgets.section import Section
from inspector.imaging.pixels import image_size
from inspector.models.flat import Calibration

if TYPE_CHECKING:
    from inspector.gui.widgets.plot import Plot

_TASK = "Checking the calibration"
_LEVELS: dict[str, Level] = {"good": "good", "fair": "warning", "poor": "error"}
_OVERLAYS = {"residuals": "Residual arrows", "uncertainty": "Uncertainty map", "": "Valid area only"}


class ReviewPanel(QWidget):
    """`head` belongs in the page's header."""

    def __init__(self, session: CalibrateSession, view: ImageView) -> None:
        super().__init__()
        self._session, self._view, state = session, view, session.state
        self._calibration: Calibration | None = None
        self.review: Review | None = None
        self._plot: Plot | None = None

        self._verdict, self._advice = MessageStrip(), MessageStrip()
        self._next = button("Next: inspect", lambda: state.page.set("Inspect"), primary=True)
        self._insist = button("Use it all the same", self._use_doubtful)
        again = button("Calibrate again", lambda: session.start_over(redoing=True))
        self.head = column(self._verdict, self._next, again, self._insist)

        self._overlay, self._legend = Choice(_OVERLAYS), label(role="hint")
        self._overlay.edited.connect(self._draw)
        self._checks = ChecksSection(session, view)
        picture = Section("On the picture")
        picture.add_field("Show", self._overlay)
        picture.add(self._legend)
        self._lens, details = Section("Lens distortion"), Section("Details", folded=True)
        self._details = label(role="hint")
        details.add(self._details)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._advice, self._checks, picture, self._lens, details):
            layout.addWidget(widget)
        state.camera.status_changed.connect(self._draw)

    def show_calibration(self, calibration: Calibration | None) -> None:
        self.setVisible(calibration is not None)
        self.head.setVisible(calibration is not None)
        if calibration is self._calibration:
            return
        self._calibration, self.review = calibration, None
        self._draw()
        self._checks.reset()
        tasks, doubtful = self._session.state.tasks, self._session.doubtful.get() is not None
        tasks.cancel(_TASK)
        self._next.setVisible(not doubtful)
        self._checks.setVisible(not doubtful)
        self._insist.setVisible(doubtful)
        self._verdict.clear()
        self._advice.clear()
        if calibration is not None:
            tolerance = self._session.state.settings.get().height_tolerance
            tasks.run(_TASK, lambda _: _review_with_plots_loaded(calibration, tolerance), self._show_review)

    def _show_review(self, review: Review) -> None:
        self.review, assessment = review, review.assessment
        unused = " It is not in use." if self._session.doubtful.get() else ""
        self._verdict.show_message(f"{assessment.headline}.{unused}", _LEVELS[assessment.grade])
        self._advice.show_message("\n\n".join(assessment.advice), "warning")
        self._details.setText("\n".join(f"{name}: {value}" for name, value in assessment.details))
        if self._plot is None:
            from inspector.gui.widgets.plot import Plot

            self._plot = Plot("Distance from the centre, px", "Shift, px")
            self._plot.setFixedHeight(180)
            self._lens.add(self._plot)
        self._plot.clear()
        self._plot.add_points(*review.distortion.T)
        self._draw()

    def _draw(self) -> None:
        review, calibration, frame = self.review, self._calibration, self._session.state.camera.frame
        if review is None or calibration is None or frame is None or image_size(frame.image) != calibration.image_size:
            self._view.set_marks("review", [])
            return
        overlay = {"residuals": review.residuals, "uncertainty": review.uncertainty}.get(self._overlay.value())
        self._legend.setText(overlay.legend if overlay else "Sizes outside the green area are flagged.")
        self._view.set_marks("review", review.area + (overlay.marks if overlay else []))

    def _use_doubtful(self) -> None:
        if self._calibration is not None:
            self._session.state.calibration.adopt(self._calibration)
            self._calibration = None


def _review_with_plots_loaded(calibration: Calibration, height_tolerance: float) -> Review:
    """The plotting library takes a while to load, so that is done here, off the GUI thread."""
    import_module("inspector.gui.widgets.plot")
    return review_calibration(calibration, height_tolerance)
