"""A small form in a window of its own."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from inspector.errors import InspectorError
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section


class FormDialog(QDialog):
    """Add fields to `form`, carry the action out in `confirm`, and call `open()`. A refusal keeps the form open."""

    def __init__(self, parent: QWidget, title: str, advice: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setFixedWidth(460)
        self.finished.connect(self.deleteLater)
        self.form = Section(title)
        self.form.heading.hide()
        self._message = MessageStrip()
        confirm = button(action, self._try, primary=True)
        buttons = row(confirm, button("Cancel", self.reject))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(18, 18, 18, 18)
        layout.setSpacing(12)
        for widget in (label(advice), self.form, self._message, buttons):
            layout.addWidget(widget)
        confirm.setDefault(True)

    def confirm(self) -> None:
        raise NotImplementedError

    def _try(self) -> None:
        try:
            self.confirm()
        except InspectorError as error:
            self._message.show_error(str(error))
            self.adjustSize()
        else:
            self.accept()


class ConfirmDialog(FormDialog):
    """Asks before `act` is called."""

    def __init__(self, parent: QWidget, title: str, advice: str, action: str, act: Callable[[], object]) -> None:
        super().__init__(parent, title, advice, action)
        self._act = act

    def confirm(self) -> None:
        self._act()
