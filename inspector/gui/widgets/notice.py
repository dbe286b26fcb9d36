"""What a page says while it has nothing to show."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui.widgets.controls import button, label, row


class EmptyNotice(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._title, self._advice = label(role="title"), label()
        self._action: Callable[[], object] = self.update
        self._button = button("", lambda: self._action(), primary=True)
        self._button.setMinimumWidth(220)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(140, 0, 140, 0)
        layout.setSpacing(14)
        layout.addStretch(2)
        for words in (self._title, self._advice):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(words)
        layout.addWidget(row(None, self._button, None))
        layout.addStretch(3)
        self._button.hide()

    def say(self, title: str, advice: str, action: str, act: Callable[[], object]) -> None:
        self._title.setText(title)
        self._advice.setText(advice)
        self._button.setText(action)
        self._button.show()
        self._action = act
