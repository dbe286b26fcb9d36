"""A read-only table of text."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from inspector.gui import theme

_ROW_HEIGHT = 28
_LONG_TEXT = 20


class Table(QTableWidget):
    """For up to some hundred rows. Qt holds the cells itself, so painting never waits for a busy Python thread."""

    row_chosen = Signal(int)
    """The user chose a row, by mouse or keyboard."""

    def __init__(self, headers: Sequence[str]) -> None:
        super().__init__()
        self.rows: Sequence[Sequence[str]] = []
        self._headers: list[str] = []
        self.set_headers(headers)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)
        self.itemSelectionChanged.connect(self._tell_choice)

    def set_headers(self, headers: Sequence[str]) -> None:
        if list(headers) != self._headers:
            self._headers = list(headers)
            self.set_rows([])
            self.setColumnCount(len(headers))
            self.setHorizontalHeaderLabels(self._headers)

    def set_widths(self, widths: Sequence[int]) -> None:
        """Of the first columns; the others share what is left."""
        for column, width in enumerate(widths):
            self.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Interactive)
            self.setColumnWidth(column, width)

    def set_rows(self, rows: Sequence[Sequence[str]], colours: Sequence[str | None] = ()) -> None:
        self.rows = rows
        with QSignalBlocker(self):
            self.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            ink = QColor((colours[row] if colours else None) or theme.TEXT)
            for column, text in enumerate(cells):
                if (item := self.item(row, column)) is None:
                    self.setItem(row, column, item := QTableWidgetItem())
                if item.text() != text:
                    item.setText(text)
                    item.setToolTip(f"<qt>{html.escape(text)}</qt>" if len(text) > _LONG_TEXT else "")
                item.setForeground(ink)

    def chosen_row(self) -> int | None:
        return next((index.row() for index in self.selectionModel().selectedRows()), None)

    def choose_row(self, row: int | None) -> None:
        if row == self.chosen_row():
            return
        with QSignalBlocker(self):
            if row is None:
                self.clearSelection()
            else:
                self.selectRow(row)

    def _tell_choice(self) -> None:
        if (row := self.chosen_row()) is not None:
            self.row_chosen.emit(row)
