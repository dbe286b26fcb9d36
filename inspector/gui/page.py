"""What every page is made from."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from inspector.gui.state import AppState
from inspector.gui.widgets.controls import label, panel

_PANEL_WIDTH = 372
_SCROLL_BAR_WIDTH = 12


class Page(QWidget):
    """A large `content` area, and on its right a side panel: `header` stays in view while `panel` scrolls."""

    def __init__(self, state: AppState, title: str = "") -> None:
        super().__init__()
        self.state = state
        self.content = QVBoxLayout()
        self.content.setSpacing(0)
        self.header = QVBoxLayout()
        self.header.setContentsMargins(16, 14, 16, 10)
        self.header.setSpacing(10)
        if title:
            self.header.addWidget(label(title, "title"))
        self.panel = QVBoxLayout()
        self.panel.setSpacing(8)

        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self.content, 1)
        layout.addWidget(self._side_panel())

    def entered(self) -> None:
        """The page has come into view."""

    def left(self) -> None:
        """Another page is about to be shown, or the window to close."""

    def shut_down(self) -> None:
        """The window is closing: stop what the page itself has started."""

    def focus_next_action(self) -> QPushButton | None:
        """Give the keyboard to the primary button, which also commits a field that is being typed in."""
        buttons = (button for button in self.findChildren(QPushButton) if button.property("role") == "primary")
        action = next((button for button in buttons if button.isVisibleTo(self)), None)
        self.setFocus()
        if action is not None:
            action.setFocus()
        return action

    def press_next_action(self) -> None:
        if action := self.focus_next_action():
            action.click()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # The page itself has the keyboard if its primary button was not ready when it came into view.
        if self.hasFocus() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.press_next_action()
        else:
            super().keyPressEvent(event)

    def _side_panel(self) -> QWidget:
        scrolled = panel()
        column = QVBoxLayout(scrolled)
        column.setContentsMargins(16, 0, 16 - _SCROLL_BAR_WIDTH, 12)
        # The room for the scroll bar is kept free, so that nothing jumps when it appears.
        scrolled.setFixedWidth(_PANEL_WIDTH - _SCROLL_BAR_WIDTH)
        column.addLayout(self.panel)
        column.addStretch()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setProperty("role", "panel")
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(scrolled)

        side = panel()
        side.setFixedWidth(_PANEL_WIDTH)
        layout = QVBoxLayout(side)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self.header)
        layout.addWidget(scroll, 1)
        return side
