"""A read-only table of text."""

from collections.abc import Sequence
from typing import TypeAlias

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

_Index: TypeAlias = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_ROW_HEIGHT = 28


class _Rows(QAbstractTableModel):
    def __init__(self, headers: Sequence[str]) -> None:
        super().__init__()
        self.headers = list(headers)
        self.rows: Sequence[Sequence[str]] = []
        self.colours: Sequence[str | None] = []

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.headers)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ForegroundRole and self.colours and (colour := self.colours[index.row()]):
            return QColor(colour)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.headers[section] if wanted else None


class Table(QTableView):
    row_chosen = Signal(int)
    """The user chose a row, by mouse or keyboard."""

    def __init__(self, headers: Sequence[str]) -> None:
        super().__init__()
        self._model = _Rows(headers)
        self._choosing = False
        self.setModel(self._model)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)
        self.selectionModel().selectionChanged.connect(self._tell_choice)

    @property
    def rows(self) -> Sequence[Sequence[str]]:
        return self._model.rows

    def set_headers(self, headers: Sequence[str]) -> None:
        if list(headers) != self._model.headers:
            self._model.beginResetModel()
            self._model.headers, self._model.rows = list(headers), []
            self._model.endResetModel()

    def set_rows(self, rows: Sequence[Sequence[str]], colours: Sequence[str | None] = ()) -> None:
        """While the number of rows stays the same, so does the chosen row."""
        resized = len(rows) != len(self.rows)
        if resized:
            self._model.beginResetModel()
        self._model.rows, self._model.colours = rows, colours
        if resized:
            self._model.endResetModel()
        self.viewport().update()

    def chosen_row(self) -> int | None:
        return next((index.row() for index in self.selectionModel().selectedRows()), None)

    def choose_row(self, row: int | None) -> None:
        if row == self.chosen_row():
            return
        self._choosing = True
        if row is None:
            self.clearSelection()
        else:
            self.selectRow(row)
        self._choosing = False

    def _tell_choice(self) -> None:
        if not self._choosing and (row := self.chosen_row()) is not None:
            self.row_chosen.emit(row)
