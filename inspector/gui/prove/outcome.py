"""A finished study: its report, and saving it."""

from PySide6.QtCore import Signal

from inspector.gui.prove.session import ProveSession
from inspector.gui.reports.saving import save_file, save_report, uses_decimal_comma
from inspector.gui.reports.views import ReportView
from inspector.gui.widgets.controls import button, column, row
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.section import Section
from inspector.quality.gauge_rr import METHOD_NAMES
from inspector.workflows.gauge_study import StudyData
from inspector.workflows.guided_study import export_readings
from inspector.workflows.reports.content import Finding, Report
from inspector.workflows.reports.gauge import gauge_report

_TASK = "Working out the study"


class OutcomeView(ReportView):
    """`head` belongs in the page's header, `controls` in its panel."""

    closed = Signal()

    def __init__(self, session: ProveSession) -> None:
        super().__init__()
        self._session = session
        self.data: StudyData | None = None
        self.report: Report | None = None
        self._save = button("Study report…", self._save_report, primary=True)
        self._guided = row(button("Export readings…", self._export), button("Undo last", session.undo))
        self.head = column(self._save, button("New study", self.closed.emit), self._guided)
        self._method = Choice(METHOD_NAMES)
        self._method.edited.connect(lambda: self.show_study(self.data))
        self.controls = Section("Analysis")
        self.controls.add_field("Method", self._method)

    def show_study(self, data: StudyData | None) -> None:
        self.data, self.report = data, None
        tasks, method = self._session.state.tasks, self._method.value()
        tasks.cancel(_TASK)
        self._save.setEnabled(False)
        self._guided.setVisible(self._session.study.get() is not None)
        self.set_report(Report("", ()))
        if data:
            tasks.run(_TASK, lambda _: gauge_report(data, data.evaluate(method)), self._show, self._refuse)

    def _show(self, report: Report) -> None:
        self.report = report
        self._save.setEnabled(True)
        self.set_report(report)

    def _refuse(self, problem: str) -> None:
        self.set_report(Report("The study cannot be worked out", [Finding(problem, "poor")]))

    def _save_report(self) -> None:
        if report := self.report:
            save_report(self, self._session.state, "gauge-study", lambda _: report)

    def _export(self) -> None:
        state = self._session.state
        comma = state.preferences.value("decimal_comma", uses_decimal_comma()).get()
        if study := self._session.study.get():
            save_file(self, state, "readings.csv", lambda path, _: export_readings(path, study, comma))
