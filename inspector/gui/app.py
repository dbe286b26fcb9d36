"""Starting the window."""

import gc
import os
import signal
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from inspector.gui.error_dialog import CRASHED, NOT_STARTED, ErrorDialog
from inspector.gui.state import AppState
from inspector.gui.theme import apply_theme
from inspector.gui.window import MainWindow
from inspector.storage.atomic import make_folder
from inspector.storage.log import log_path, logging_to

_COLLECT_EVERY_MS = 500


def run_window(workspace: Path, source: str | None = None) -> int:
    """Show the window until it is closed; returns the exit code."""
    app = QApplication(["inspector"])
    prepare_app(app)
    log_file = log_path(workspace, "window")
    errors = ErrorDialog(log_file)
    with logging_to(log_file) as last_crash, errors.catching_errors():
        try:
            window = open_window(workspace, source)
        except Exception as error:
            # Started from a menu, the program has no terminal to complain on.
            errors.show_error(f"{NOT_STARTED} {error}", error)
            errors.exec()
            raise
        if last_crash:
            errors.show_error(CRASHED, last_crash)
        return _run_until_closed(app, window)


def _run_until_closed(app: QApplication, window: MainWindow) -> int:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: window.close())
    return app.exec()


def prepare_app(app: QApplication) -> None:
    app.setApplicationName("Inspector")
    apply_theme(app)
    # A Qt object that the cycle collector frees on a worker thread takes the program down with it.
    gc.disable()
    gc.freeze()
    collector = QTimer(app, interval=_COLLECT_EVERY_MS)
    collector.timeout.connect(_collect_garbage)
    collector.start()


def open_window(workspace: Path, source: str | None = None) -> MainWindow:
    make_folder(workspace)
    state = AppState(workspace)
    window = MainWindow(state)
    window.show()
    state.camera.open(_remembered_form(source) if source else state.camera.source.get())
    return window


def _remembered_form(source: str) -> str:
    """A file's whole path, as the next start may be from another folder."""
    return os.path.abspath(source) if os.path.exists(source) else source  # noqa: PTH100, PTH110


def _collect_garbage() -> None:
    due = [age for age, count in enumerate(gc.get_count()) if count > gc.get_threshold()[age]]
    if due:
        gc.collect(max(due))
