"""Labels, buttons and rows in the theme's style."""

from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QKeySequence
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from inspector.resources import asset_path


def icon(name: str) -> QIcon:
    return QIcon(str(asset_path(f"icons/{name}.svg")))


def label(text: str = "", role: Literal["", "title", "heading", "hint"] = "", wrap: bool = True) -> QLabel:
    """A label that never reads its text as markup."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def button(text: str, action: Callable[[], object], primary: bool = False, key: str = "", tip: str = "") -> QPushButton:
    """A page has one `primary` button: its obvious next action. `key` works while the button is in view."""
    made = QPushButton(text)
    made.setProperty("role", "primary" if primary else "")
    made.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    made.setAutoDefault(True)  # Enter presses it, like Space.
    made.setToolTip(f"{tip or text} ({key})" if key else tip)
    made.setShortcut(QKeySequence(key))
    made.clicked.connect(lambda: action())
    return made


def make_primary(made: QPushButton, primary: bool) -> None:
    made.setProperty("role", "primary" if primary else "")
    made.style().unpolish(made)
    made.style().polish(made)


def toggle(text: str, action: Callable[[bool], object], key: str = "", tip: str = "") -> QPushButton:
    """A button that stays down."""
    made = button(text, lambda: None, key=key, tip=tip)
    made.setCheckable(True)
    made.toggled.connect(action)
    return made


def row(*widgets: QWidget | None) -> QWidget:
    """Widgets side by side; `None` is a stretch."""
    made = QWidget()
    layout = QHBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(8)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return made


def column(*widgets: QWidget, spacing: int = 8) -> QWidget:
    made = QWidget()
    layout = QVBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    layout.setAlignment(Qt.AlignmentFlag.AlignTop)
    for widget in widgets:
        layout.addWidget(widget)
    return made


def panel() -> QFrame:
    made = QFrame()
    made.setProperty("role", "panel")
    return made
