"""The verdict banner and the message strip."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout

from inspector.gui import theme
from inspector.gui.widgets.controls import button, label

Level: TypeAlias = Literal["info", "good", "warning", "error"]

VERDICT_WORDS = {"pass": "✓ PASS", "fail": "✕ FAIL", "undecided": "? UNDECIDED", "error": "! ERROR"}
_LEVELS = {
    "info": ("i", theme.ACCENT),
    "good": ("✓", theme.GOOD),
    "warning": ("!", theme.WARNING),
    "error": ("✕", theme.BAD),
}


class VerdictBanner(QFrame):
    """Readable from three metres, and without telling colours apart."""

    def __init__(self) -> None:
        super().__init__()
        self.verdict: str | None = ""
        self.word, self.detail = label(wrap=False), label()
        self.setFixedHeight(112)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 6)
        layout.setSpacing(0)
        for line in (self.word, self.detail):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            layout.addWidget(line)
        self.show_verdict(None)

    def show_verdict(self, verdict: str | None, detail: str = "") -> None:
        """`verdict` is pass, fail, undecided or error; `None` while there is none."""
        self.detail.setText(detail)
        if verdict == self.verdict:
            return
        self.verdict = verdict
        self.word.setText(VERDICT_WORDS[verdict] if verdict else "NO RESULT")
        fill, ink = (theme.VERDICT_COLOURS[verdict], theme.CANVAS) if verdict else (theme.CONTROL, theme.MUTED)
        size = 52 if len(self.word.text()) < 8 else 38
        self.setStyleSheet(f"VerdictBanner {{ background: {fill}; border-radius: 8px; }} QLabel {{ color: {ink}; }}")
        self.word.setStyleSheet(f"font-size: {size}px; font-weight: 800;")


class MessageStrip(QFrame):
    """One message with its mend, and perhaps a button that carries the mend out. Hidden while it has none."""

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self.level: Level | None = None
        self._sign, self._words = label(wrap=False), label()
        self._words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._action: Callable[[], object] = self.clear
        self.action_button = button("", lambda: self._action())
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 8, 8, 8)
        layout.setSpacing(10)
        layout.addWidget(self._sign)
        layout.addWidget(self._words, 1)
        layout.addWidget(self.action_button)
        if closable:
            layout.addWidget(button("Close", self.clear))
        self.clear()

    def text(self) -> str:
        return self._words.text()

    def show_message(
        self, text: str, level: Level = "info", action: tuple[str, Callable[[], object]] | None = None
    ) -> None:
        self._words.setText(text)
        self.action_button.setVisible(action is not None)
        if action:
            self.action_button.setText(action[0])
            self._action = action[1]
        if level != self.level:
            self.level = level
            sign, colour = _LEVELS[level]
            tint = QColor(colour)
            self._sign.setText(sign)
            self._sign.setStyleSheet(f"color: {colour}; font-size: 18px; font-weight: 800;")
            self.setStyleSheet(
                f"MessageStrip {{ background: rgba({tint.red()}, {tint.green()}, {tint.blue()}, 36);"
                f" border-left: 3px solid {colour}; }}"
            )
        self.setVisible(bool(text))

    def show_error(self, text: str) -> None:
        self.show_message(text, "error")

    def clear(self) -> None:
        self._words.clear()
        self.hide()
