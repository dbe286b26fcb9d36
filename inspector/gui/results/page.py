"""The Results page."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from inspector.gui.page import Page
from inspector.gui.reports.saving import save_file, save_report, uses_decimal_comma
from inspector.gui.results.chart_tabs import MapTab, SizesTab, TrendTab
from inspector.gui.results.filters import FilterSection
from inspector.gui.results.gallery import GalleryTab
from inspector.gui.results.part_view import PartView
from inspector.gui.results.session import ResultsSession, ResultsTab
from inspector.gui.results.tiles import YieldTiles
from inspector.gui.results.trial_tab import TrialTab
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, column, row
from inspector.gui.widgets.notice import EmptyNotice
from inspector.progress import Progress
from inspector.storage.records.reader import Records
from inspector.workflows.reports.batch import batch_report
from inspector.workflows.reports.calibration import stored_calibration_report
from inspector.workflows.results.export import export_parts, too_long_warning
from inspector.workflows.results.overview import Overview, overview_of

_TASK = "Counting parts"
_REFRESH_MS = 5000
_HOW_TO_FILL = (
    "Each part that the station inspects is stored and shown here, with the yield, pictures of the rejects and charts. "
    "Choose a recipe on the Run page and start it. The Demo recipe needs no camera."
)


class ResultsPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Results")
        self.session = session = ResultsSession(state)
        self.filters, self.tiles, self.notice = FilterSection(session), YieldTiles(), EmptyNotice()
        self.gallery, self.trend, self.map = GalleryTab(session), TrendTab(session), MapTab(session)
        self.sizes, self.trial, self.part = SizesTab(session), TrialTab(session), PartView(session)
        self._tabs: dict[str, ResultsTab] = {
            "Rejects": self.gallery,
            "Trend": self.trend,
            "Defect map": self.map,
            "Sizes and Cpk": self.sizes,
            "Try limits": self.trial,
        }
        self.tabs = QTabWidget()
        for title, tab in self._tabs.items():
            self.tabs.addTab(tab, title)
        self._parts = QWidget()
        layout = QVBoxLayout(self._parts)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.tiles)
        layout.addWidget(self.tabs, 1)
        self._stack = QStackedWidget()
        for widget in (self._parts, self.notice, self.part):
            self._stack.addWidget(widget)
        self.content.addWidget(self._stack)

        self._saving = self._saving_buttons()
        for widget in (self._saving, self.trial.head, self.part.head):
            self.header.addWidget(widget)
        for widget in (self.trial.controls, self.filters, self.part.controls):
            self.panel.addWidget(widget)
        for tab in (self.gallery, self.trend, self.map, self.sizes):
            self.panel.addWidget(tab.controls)

        self._empty = False
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(lambda: None if state.tasks.is_running(_TASK) else self._count())
        for changed in (self.filters.changed, session.depth.changed):
            changed.connect(self._start_over)
        session.opened.changed.connect(self._arrange)
        self.tabs.currentChanged.connect(self._show_tab)

    def entered(self) -> None:
        self._timer.start()
        self._start_over()

    def left(self) -> None:
        self._timer.stop()
        self.state.tasks.cancel(_TASK)
        self.session.opened.set(None)
        for tab in self._tabs.values():
            tab.forget()

    def _saving_buttons(self) -> QWidget:
        export, menu = button("Export CSV…", lambda: None), QMenu(self)
        menu.addAction("A row for each part…", lambda: self._export(each_defect=False))
        menu.addAction("A row for each defect…", lambda: self._export(each_defect=True))
        menu.addSeparator()
        self._decimal_comma = self.state.preferences.value("decimal_comma", uses_decimal_comma())
        comma = menu.addAction("Decimal commas and semicolons")
        comma.setCheckable(True)
        comma.setChecked(self._decimal_comma.get())
        comma.toggled.connect(self._decimal_comma.set)
        export.setMenu(menu)
        calibration = button("Calibration report…", self._save_calibration_report, tip="Of the newest part chosen")
        return column(button("Batch report…", self._save_report, primary=True), row(export, calibration))

    def _start_over(self) -> None:
        self.session.overview.set(None)
        self.tiles.show_counts(None)
        for tab in self._tabs.values():
            tab.forget()
        self._arrange()
        self._count()

    def _count(self) -> None:
        choice = self.session.choice = self.filters.present_choice()
        work = self.session.reading(lambda records, _: overview_of(records, choice))
        self.state.tasks.run(_TASK, work, self._show, self._show_problem)

    def _show(self, overview: Overview) -> None:
        before = self.session.overview.get()
        if before and (before.counts, before.batches) == (overview.counts, overview.batches):
            return
        self.session.overview.set(overview)
        self.tiles.show_counts(overview.counts)
        self._empty = not overview.counts.total()
        if not overview.recipes:
            self.notice.say("No parts yet", _HOW_TO_FILL, "Go to Run", lambda: self.state.page.set("Run"))
        elif self._empty:
            self.notice.say("No part matches", "Change the filter on the right.", "Show all parts", self.filters.clear)
        self._show_tab()

    def _show_problem(self, problem: str) -> None:
        self.session.overview.set(None)
        self._empty = True
        self.notice.say("The records cannot be read", problem, "Try again", self._start_over)
        self._arrange()

    def _show_tab(self) -> None:
        self._arrange()
        if self.session.overview.get() and not self._empty:
            self._tabs[self.tabs.tabText(self.tabs.currentIndex())].refresh()

    def _arrange(self) -> None:
        one_part = self.session.opened.get() is not None
        self._stack.setCurrentWidget(self.part if one_part else self.notice if self._empty else self._parts)
        shown = None if one_part or self._empty else self.tabs.currentWidget()
        for tab in self._tabs.values():
            tab.controls.setVisible(tab is shown)
        self._saving.setVisible(shown not in (None, self.trial))
        self.trial.head.setVisible(shown is self.trial)
        self.filters.setVisible(not one_part)
        for widget in (self.part.head, self.part.controls):
            widget.setVisible(one_part)

    def _save_report(self) -> None:
        choice = self.session.choice
        build = self.session.reading(lambda records, progress: batch_report(records, choice, progress))
        save_report(self, self.state, f"batch-{choice.batch or 'all'}", build)

    def _save_calibration_report(self) -> None:
        choice, workspace = self.session.choice, self.state.workspace
        build = self.session.reading(lambda records, _: stored_calibration_report(records, choice, workspace))
        save_report(self, self.state, "calibration", build)

    def _export(self, each_defect: bool) -> None:
        choice, comma, workspace = self.session.choice, self._decimal_comma.get(), self.state.workspace

        def write(path: Path, progress: Progress) -> str:
            with Records(workspace) as records:
                return too_long_warning(export_parts(path, records, choice, each_defect, comma, progress))

        save_file(self, self.state, "defects.csv" if each_defect else "parts.csv", write)
