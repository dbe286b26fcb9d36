"""The Prove page."""

from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.calibration_notice import CalibrationNotice
from inspector.gui.page import Page
from inspector.gui.prove.outcome import OutcomeView
from inspector.gui.prove.plan_form import PlanForm
from inspector.gui.prove.session import ProveSession
from inspector.gui.prove.steps import Steps
from inspector.gui.state import AppState
from inspector.gui.view.live_view import LiveView
from inspector.gui.view.marks import Mark, Outline
from inspector.gui.widgets.controls import button, column, label, row
from inspector.gui.widgets.file_dialogs import ask_file
from inspector.gui.widgets.messages import MessageStrip
from inspector.measure.results import Inspection
from inspector.units import format_size
from inspector.workflows.gauge_study import StudyData, guided_data, read_study, studied_size
from inspector.workflows.guided_study import reading_of
from inspector.workflows.results.sizes import SizeKey


class ProvePage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Prove the gauge")
        self.session = session = ProveSession(state)
        self.form, self.steps, self.outcome = PlanForm(session), Steps(session), OutcomeView(session)
        self.live, self._reading, self._problem = LiveView(state.camera), label(role="title"), MessageStrip()
        self._reading.setContentsMargins(16, 8, 16, 8)
        self._picture = QWidget()
        layout = QVBoxLayout(self._picture)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(CalibrationNotice(state))
        layout.addWidget(self.live, 1)
        layout.addWidget(self._reading)
        self._stack = QStackedWidget()
        for widget in (self._picture, self.outcome):
            self._stack.addWidget(widget)
        self.content.addWidget(self._problem)
        self.content.addWidget(self._stack, 1)

        files = row(button("From a table…", self._from_table), button("Open a study…", self._open))
        self._planning = column(button("Start the study", self._start, primary=True), files)
        for widget in (self._planning, self.steps.head, self.outcome.head):
            self.header.addWidget(widget)
        for widget in (self.form, self.steps.table, self.outcome.controls):
            self.panel.addWidget(widget)

        self._in_view = False
        session.problem.watch(self._problem.show_error)
        session.study.changed.connect(self._take_study)
        session.inspect.judged.changed.connect(self._show_reading)
        self.form.size_changed.connect(self._show_reading)
        self.outcome.closed.connect(self._close_outcome)
        state.unit.changed.connect(self.form.offer_sizes)

    def entered(self) -> None:
        self._in_view = True
        self.state.camera.show_demo_scene(self.state.demo_scene)
        self.form.offer_sizes()
        self._arrange()

    def left(self) -> None:
        self._in_view = False
        self.session.asked_at.set(None)
        self.session.inspect.set_running(False)

    def _start(self) -> None:
        try:
            self.session.begin(self.form.planned())
        except InspectorError as error:
            self.session.problem.set(str(error))

    def _open(self) -> None:
        if path := ask_file(self, "Open a study", "Gauge studies (*.json)", self.session.folder):
            self.session.open(path)

    def _from_table(self) -> None:
        self.session.problem.set("")
        given = self.form.tolerance_and_reference()
        if path := ask_file(self, "Open a table of readings", "Tables (*.csv *.txt *.tsv)"):
            refuse = self.session.problem.set
            self.state.tasks.run("Reading the table", lambda _: read_study(path, *given), self._show_outcome, refuse)

    def _take_study(self) -> None:
        study = self.session.study.get()
        self._show_outcome(guided_data(study, self.session.path) if study and not study.next_turn else None)

    def _close_outcome(self) -> None:
        self.session.put_away()
        self._show_outcome(None)

    def _show_outcome(self, data: StudyData | None) -> None:
        self.outcome.show_study(data)
        self._arrange()

    def _arrange(self) -> None:
        data = self.outcome.data
        measuring = data is None and self.session.study.get() is not None
        newly_measuring = measuring and not self.steps.head.isVisibleTo(self)
        self._stack.setCurrentWidget(self.outcome if data else self._picture)
        for widget in (self._planning, self.form):
            widget.setVisible(data is None and not measuring)
        for widget in (self.steps.head, self.steps.table):
            widget.setVisible(measuring)
        self.outcome.head.setVisible(data is not None)
        self.outcome.controls.setVisible(data is not None and data.reference is None)
        if self._in_view:
            self.session.inspect.set_running(data is None)
            self._show_reading()
        if newly_measuring:
            self.focus_next_action()

    def _show_reading(self) -> None:
        judged, study = self.session.inspect.judged.get(), self.session.study.get()
        key = studied_size(study) if study else self.form.key
        self.live.hold(judged.frame if judged else None)
        self.live.view.set_marks("reading", _marks(key, judged.inspection) if judged and key else [])
        words = "–"
        if judged and key:
            try:
                words = format_size(*reading_of(key, judged.inspection)[:2], key.unit)
            except InspectorError as error:
                words = str(error)
        self._reading.setText(f"{key.title}: {words}" if key else "")


def _marks(key: SizeKey, inspection: Inspection) -> list[Mark]:
    """Only what is being read."""
    if key.is_gauge:
        edges = [edge for gauge in inspection.gauges if gauge.name == key.name for edge in gauge.edges]
        return [Outline(edge, theme.ACCENT, closed=False) for edge in edges]
    by_size = sorted(inspection.defects, key=lambda defect: getattr(defect, key.name))
    return [Outline(defect.outline) for defect in by_size[-1:]]
