"""A titled group of controls in a side panel."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from inspector.gui.widgets.controls import icon, label, toggle


class Section(QWidget):
    """Its title folds it away."""

    def __init__(self, title: str, folded: bool = False) -> None:
        super().__init__()
        self.body = QWidget()
        self._grid = QGridLayout(self.body)
        self._grid.setContentsMargins(0, 0, 0, 4)
        self._grid.setSpacing(6)
        self._grid.setColumnStretch(0, 1)
        self._grid.setColumnStretch(1, 1)
        self._names: dict[QWidget, QWidget] = {}
        self.heading = toggle(title, self._unfold)
        self.heading.setProperty("role", "fold")

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.heading)
        layout.addWidget(self.body)
        self.heading.setChecked(not folded)
        self._unfold(not folded)

    def add(self, widget: QWidget) -> None:
        """A widget across the whole width."""
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 2)

    def add_field(self, name: str, field: QWidget, tip: str = "") -> None:
        line = self._grid.rowCount()
        self._names[field] = caption = label(name)
        caption.setToolTip(tip)
        field.setToolTip(tip)
        field.setAccessibleName(name)
        self._grid.addWidget(caption, line, 0, Qt.AlignmentFlag.AlignVCenter)
        self._grid.addWidget(field, line, 1)

    def show_field(self, field: QWidget, shown: bool) -> None:
        field.setVisible(shown)
        self._names[field].setVisible(shown)

    def _unfold(self, unfolded: bool) -> None:
        self.body.setVisible(unfolded)
        self.heading.setIcon(icon("open" if unfolded else "closed"))
