"""The tabs that chart the parts: their trend, the map of their defects, and their sizes."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QGridLayout

from inspector.gui.reports.views import LEVELS, ChartView, GridView
from inspector.gui.results.session import ResultsSession, ResultsTab
from inspector.gui.widgets.controls import label
from inspector.gui.widgets.fields import Choice, bind
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.progress import Progress
from inspector.quality.capability import Capability
from inspector.storage.records.reader import Records
from inspector.workflows.reports.content import Chart, Grid
from inspector.workflows.results.charts import capability_grid, control_charts, defect_map, histogram
from inspector.workflows.results.pictures import backdrop_of
from inspector.workflows.results.sizes import SizeKey
from inspector.workflows.results.survey import Survey, survey_parts

_MAPPING, _CHARTING = "Mapping defects", "Charting sizes"
_DEPTHS = {count: f"{count:,} parts" for count in (125, 500, 2000, 10_000, 100_000)}
_SUBGROUPS = {1: "Single parts", **{size: f"Groups of {size}" for size in (3, 5, 10)}}


def depth_section(title: str, session: ResultsSession) -> Section:
    section = Section(title)
    section.add_field("From the newest", bind(Choice(_DEPTHS), session.depth))
    return section


class TrendTab(ResultsTab):
    def __init__(self, session: ResultsSession) -> None:
        super().__init__(session)
        self.chart = ChartView()
        self.body.addWidget(self.chart, 1)
        self.body.addWidget(label("A bar above its control limit is more than chance. Ask what changed then.", "hint"))
        session.overview.watch(lambda overview: self.chart.set_chart(overview.trend if overview else None))


class MapTab(ResultsTab):
    def __init__(self, session: ResultsSession) -> None:
        super().__init__(session)
        self.chart, self._note = ChartView(), label(role="hint")
        self._places = np.empty((0, 4))
        self.chart.point_clicked.connect(self._open_part)
        self.body.addWidget(self.chart, 1)
        self.body.addWidget(self._note)
        self.add_controls(depth_section("Map", session))

    def forget(self) -> None:
        self.session.state.tasks.cancel(_MAPPING)
        self.chart.set_chart(None)
        self._note.clear()

    def refresh(self) -> None:
        choice, depth = self.session.one_recipe, self.session.depth.get()

        def read(records: Records, progress: Progress) -> tuple[Survey, Chart]:
            survey = survey_parts(records, choice, depth, progress)
            return survey, defect_map(survey, backdrop_of(records, choice) if survey.places else None)

        if not self.session.state.tasks.is_running(_MAPPING):
            self.session.look(_MAPPING, read, lambda found: self._show(*found))

    def _show(self, survey: Survey, chart: Chart) -> None:
        self._places = np.asarray(survey.places).reshape(-1, 4)
        self.chart.set_chart(chart if survey.places else None)
        advice = " Click one to see its part. A tight heap points to a tool, or to dirt on the lens." * bool(
            survey.places
        )
        self._note.setText(f"{len(self._places):,} defects in {_scope(survey)}.{advice}")

    def _open_part(self, x: float, y: float) -> None:
        self.session.opened.set(int(self._places[np.hypot(*(self._places[:, :2] - (x, y)).T).argmin(), 2]))


@dataclass(frozen=True, eq=False)
class _Sizes:
    survey: Survey
    grid: Grid
    figures: list[Capability]
    charts: list[list[Chart]]


class SizesTab(ResultsTab):
    def __init__(self, session: ResultsSession) -> None:
        super().__init__(session)
        self._sizes: _Sizes | None = None
        self._chosen: SizeKey | None = None
        self.table, self.finding, self._note = GridView(3), MessageStrip(), label(role="hint")
        self.table.setAccessibleName("Sizes")
        self.table.row_chosen.connect(self._choose)
        self.charts = [ChartView() for _ in range(3)]
        grid = QGridLayout()
        for view, place in zip(self.charts, ((0, 0, 2, 1), (0, 1, 1, 1), (1, 1, 1, 1)), strict=True):
            grid.addWidget(view, *place)
        for view in self.charts[1:]:
            view.point_clicked.connect(lambda number, _: session.opened.set(int(number)))
        for index, (across, down) in enumerate(((2, 3), (3, 2))):
            grid.setColumnStretch(index, across)
            grid.setRowStretch(index, down)
        self.body.addWidget(self.table)
        self.body.addWidget(self.finding)
        self.body.addLayout(grid, 1)
        self.body.addWidget(self._note)

        self._subgroup = session.state.preferences.value("results_subgroup", 1)
        self._subgroup.changed.connect(self._regroup)
        section = depth_section("Charts", session)
        section.add_field("Chart", bind(Choice(_SUBGROUPS), self._subgroup), "Groups are parts in a row")
        self.add_controls(section)

    def forget(self) -> None:
        self.session.state.tasks.cancel(_CHARTING)
        self._sizes = None
        self.table.hide()
        self.finding.clear()
        self._note.clear()
        for view in self.charts:
            view.set_chart(None)

    def refresh(self) -> None:
        choice, depth, subgroup = self.session.one_recipe, self.session.depth.get(), self._subgroup.get()

        def read(records: Records, progress: Progress) -> _Sizes:
            survey = survey_parts(records, choice, depth, progress)
            figures = [history.capability(subgroup) for history in survey.listed]
            charts = [[histogram(history), *control_charts(history, subgroup)] for history in survey.listed]
            return _Sizes(survey, capability_grid(zip(survey.listed, figures, strict=True)), figures, charts)

        if not self.session.state.tasks.is_running(_CHARTING):
            self.session.look(_CHARTING, read, self._show)

    def _regroup(self) -> None:
        self.forget()
        self.refresh()

    def _show(self, sizes: _Sizes) -> None:
        self._sizes, keys = sizes, [history.key for history in sizes.survey.listed]
        self.table.set_grid(sizes.grid)
        self.table.set_widths([230, 70, 140])
        if keys:
            self._choose(keys.index(self._chosen) if self._chosen in keys else 0)
        else:
            self.forget()
            self.finding.show_message(f"There is no size to chart: no gauge and no defect in {_scope(sizes.survey)}.")

    def _choose(self, row: int) -> None:
        if (sizes := self._sizes) is None:
            return
        self._chosen, figures = sizes.survey.listed[row].key, sizes.figures[row]
        self.table.choose_row(row)
        self.finding.show_message(" ".join([figures.headline, *figures.cautions]), LEVELS[figures.grade or "muted"])
        for view, chart in zip(self.charts, [*sizes.charts[row], None, None], strict=False):
            view.set_chart(chart)
        some = "" if self._chosen.is_gauge else "those with a defect among "
        self._note.setText(f"From {some}{_scope(sizes.survey)}. Click a point to see its part.")


def _scope(survey: Survey) -> str:
    return f"the newest {survey.parts:,} parts of the recipe {survey.recipe}"
