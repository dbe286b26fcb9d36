"""A report in the window: the recommendation on top, and one of its parts below."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHeaderView, QScrollArea, QStackedWidget, QVBoxLayout, QWidget

from inspector.gui.design.figure_view import FigureView
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.messages import Level, MessageStrip
from inspector.gui.widgets.table import Table
from inspector.simulation.study.report import Figure, Report, TextTable


class ReportView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.report: Report | None = None
        self.message = MessageStrip()
        self._parts: list[Callable[[], QWidget]] = []
        self._choice: Choice[int] = Choice({})
        self._choice.setAccessibleName("Show")
        self._choice.setMinimumWidth(360)
        self._choice.setMaxVisibleItems(25)
        self._choice.edited.connect(lambda: self._turn(0))
        turners = button("Previous", partial(self._turn, -1)), button("Next", partial(self._turn, 1))
        self._bar = row(label("Show", wrap=False), self._choice, *turners, None)
        self._stack = QStackedWidget()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(14, 14, 14, 10)
        layout.setSpacing(10)
        layout.addWidget(self.message)
        layout.addWidget(self._bar)
        layout.addWidget(self._stack, 1)

    def show_message(self, text: str, level: Level = "info", figure: Figure | None = None) -> None:
        self.report = None
        self.message.show_message(text, level)
        self._offer({figure.title: partial(FigureView, figure)} if figure else {})

    def show_report(self, report: Report) -> None:
        self.report = report
        self.message.show_message(report.headline, report.grade)
        parts: dict[str, Callable[[], QWidget]] = {"Summary": partial(_summary, report)}
        parts |= {figure.title: partial(FigureView, figure) for figure in report.figures}
        parts |= {table.title: partial(_table, table) for table in (*report.tables[1:], report.settings)}
        self._offer(parts)

    def _offer(self, parts: dict[str, Callable[[], QWidget]]) -> None:
        shown = self._choice.currentText()
        self._parts = list(parts.values())
        self._choice.set_options(dict(enumerate(parts)))
        if self._bar.isVisibleTo(self):
            self._choice.setCurrentText(shown)
        self._bar.setVisible(len(parts) > 1)
        self._turn(0)

    def _turn(self, step: int) -> None:
        if old := self._stack.currentWidget():
            self._stack.removeWidget(old)
            old.deleteLater()
        if self._parts:
            self._choice.set_value((self._choice.value() + step) % len(self._parts))
            self._stack.addWidget(self._parts[self._choice.value()]())


def _summary(report: Report) -> QWidget:
    body = QWidget()
    layout = QVBoxLayout(body)
    layout.setContentsMargins(0, 0, 8, 0)
    layout.setSpacing(8)
    for finding in report.findings:
        layout.addWidget(label(f"•  {finding}"))
    layout.addWidget(label(report.tables[0].title, "heading"))
    table = _table(report.tables[0])
    table.setFixedHeight(table.verticalHeader().length() + table.horizontalHeader().sizeHint().height() + 4)
    layout.addWidget(table)
    layout.addStretch()
    scroll = QScrollArea(widgetResizable=True)
    scroll.setFrameShape(QScrollArea.Shape.NoFrame)
    scroll.setWidget(body)
    return scroll


def _table(text: TextTable) -> Table:
    table = Table(text.header)
    table.set_rows(text.rows)
    table.setStyleSheet("QTableView::item { padding-right: 20px; }")
    table.horizontalHeader().setMinimumSectionSize(95)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setStretchLastSection(True)
    return table
