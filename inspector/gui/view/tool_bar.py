"""The row of buttons above a picture."""

from itertools import pairwise

from PySide6.QtWidgets import QFrame, QHBoxLayout, QWidget

from inspector.gui.view.image_view import ImageView
from inspector.gui.widgets.controls import button


class ViewToolBar(QFrame):
    """A page's own tools on the left, and zoom on the right."""

    def __init__(self, view: ImageView, *tools: QWidget) -> None:
        super().__init__()
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 6, 10, 6)
        self._row.setSpacing(6)
        self._row.addStretch()
        self._row.addWidget(button("–", lambda: view.zoom_by(1 / 2), key="Ctrl+-", tip="Zoom out"))
        self._row.addWidget(button("+", lambda: view.zoom_by(2), key="Ctrl++", tip="Zoom in"))
        self._row.addWidget(button("Fit", view.fit, key="Ctrl+0", tip="Show the whole picture"))
        self._tool_count = 0
        for tool in tools:
            self.add_tool(tool)

    def add_tool(self, tool: QWidget) -> None:
        self._row.insertWidget(self._tool_count, tool)
        self._tool_count += 1
        in_order = [item.widget() for index in range(self._row.count()) if (item := self._row.itemAt(index))]
        for first, second in pairwise(widget for widget in in_order if widget):
            QWidget.setTabOrder(first, second)
