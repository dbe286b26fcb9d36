"""A report's charts, tables and findings as widgets."""

import numpy as np
from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from inspector.gui.reports.charts import SCREEN, ChartPainting
from inspector.gui.widgets.controls import column, label
from inspector.gui.widgets.messages import Level, MessageStrip
from inspector.gui.widgets.table import Table
from inspector.workflows.reports.content import Block, Chart, Finding, Grid, Report, Text, Tone

LEVELS: dict[Tone, Level] = {"good": "good", "fair": "warning", "poor": "error", "data": "info", "muted": "info"}

_CLICK_REACH_PX = 14
_MOST_ROWS_IN_VIEW = 12
_REPORT_CHART_PX = 230


class ChartView(QWidget):
    point_clicked = Signal(float, float)
    """The values of the dot or cross that was clicked."""

    def __init__(self, chart: Chart | None = None) -> None:
        super().__init__()
        self.chart = chart
        self.painted: ChartPainting | None = None
        self.setMinimumHeight(110)

    def set_chart(self, chart: Chart | None) -> None:
        self.chart, self.painted = chart, None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.chart:
            with QPainter(self) as painter:
                self.painted = ChartPainting(painter, QRectF(self.rect()), self.chart, SCREEN)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not (self.chart and self.painted):
            return
        marks = [np.c_[series.x, series.y] for series in self.chart.series if series.style in ("dots", "crosses")]
        values = np.vstack([np.empty((0, 2)), *marks])
        distances = np.hypot(*(self.painted.places(*values.T) - [event.position().x(), event.position().y()]).T)
        if distances.min(initial=np.inf) <= _CLICK_REACH_PX:
            self.point_clicked.emit(*values[distances.argmin()].tolist())


class GridView(Table):
    """As high as its rows, up to `most_rows`, and hidden while it has none."""

    def __init__(self, most_rows: int = _MOST_ROWS_IN_VIEW) -> None:
        super().__init__([])
        self._most_rows = most_rows

    def set_grid(self, grid: Grid) -> None:
        self.set_headers(grid.header or ["", ""])
        self.horizontalHeader().setVisible(bool(grid.header))
        self.set_rows(grid.rows)
        heading = self.horizontalHeader().sizeHint().height() if grid.header else 0
        rows = min(len(grid.rows), self._most_rows + 0.5)
        self.setFixedHeight(round(heading + rows * self.verticalHeader().defaultSectionSize()) + 4)
        if self.parent():
            self.setVisible(bool(grid.rows))


class ReportView(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def set_report(self, report: Report) -> None:
        page = column(label(report.title, "title"), *map(_widget, report.blocks), spacing=12)
        page.setContentsMargins(16, 12, 16, 12)
        self.setWidget(page)


def _widget(block: Block) -> QWidget:
    if isinstance(block, Text):
        return label(block.words, "heading" if block.role == "heading" else "hint" if block.role == "note" else "")
    if isinstance(block, Grid):
        table = GridView()
        table.set_grid(block)
        return table
    if isinstance(block, Finding):
        strip = MessageStrip()
        holder = column(strip)
        strip.show_message(block.words, LEVELS[block.tone])
        return holder
    assert isinstance(block, Chart), "Pictures are drawn only on paper."
    view = ChartView(block)
    view.setMinimumHeight(_REPORT_CHART_PX)
    return view
