"""Unexpected errors, from any thread, shown as a dialog with a report to save."""

import contextlib
import logging
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout, QWidget

from inspector.errors import InspectorError
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.file_dialogs import ask_save_path
from inspector.storage.atomic import write_atomically
from inspector.storage.log import error_report

log = logging.getLogger(__name__)

UNEXPECTED = "Inspector met an unexpected error. Do not rely on what is on screen until you have started it again."
CRASHED = "Inspector stopped without warning when it last ran. Check the last parts that it inspected."
NOT_STARTED = "Inspector could not start."


class ErrorDialog(QDialog):
    _raised = Signal(object)

    def __init__(self, log_file: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._log_file = log_file
        self.setWindowTitle("Inspector: something went wrong")
        self.setModal(True)
        self.resize(720, 460)
        self.summary = label(role="heading")
        self.advice = label("Save the report and send it to whoever looks after this station.")
        self.report = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        buttons = row(None, button("Save report…", self._save, primary=True), button("Close", self.accept))
        layout = QVBoxLayout(self)
        for widget in (self.summary, self.advice, self.report, buttons):
            layout.addWidget(widget)
        self._raised.connect(self._show_unexpected, Qt.ConnectionType.QueuedConnection)

    def show_error(self, summary: str, error: BaseException | str) -> None:
        self.summary.setText(summary)
        self.report.setPlainText(error_report(error, self._log_file))
        self.show()

    @contextlib.contextmanager
    def catching_errors(self) -> Iterator[None]:
        hooks = sys.excepthook, threading.excepthook
        sys.excepthook = lambda kind, error, trace: self._catch(error)
        threading.excepthook = lambda fault: self._catch(fault.exc_value)
        try:
            yield
        finally:
            sys.excepthook, threading.excepthook = hooks

    def _catch(self, error: BaseException | None) -> None:
        log.error("Unexpected error", exc_info=error)
        self._raised.emit(error)

    def _show_unexpected(self, error: BaseException) -> None:
        # An error that repeats with every frame must not bury its first report.
        if not self.isVisible():
            self.show_error(UNEXPECTED, error)

    def _save(self) -> None:
        path = ask_save_path(self, "Save the report", "Text (*.txt)", Path("inspector-report.txt"))
        if path:
            try:
                write_atomically(path, self.report.toPlainText())
                self.advice.setText(f"The report is saved as {path}.")
            except InspectorError as refusal:
                self.advice.setText(str(refusal))
