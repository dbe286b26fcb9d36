"""Asking where to save a report or a table, and writing it in the background."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QWidget

from inspector.gui.reports.pdf import write_pdf
from inspector.gui.state import AppState
from inspector.gui.widgets.file_dialogs import ask_save_path
from inspector.progress import Progress
from inspector.workflows.reports.calibration import calibration_report
from inspector.workflows.reports.content import Report

_KINDS = {".pdf": "PDF reports (*.pdf)", ".csv": "Tables (*.csv)"}


def save_file(parent: QWidget, state: AppState, name: str, write: Callable[[Path, Progress], str | None]) -> None:
    """`name` is the one suggested, and may hold what users typed. `write` may return a warning."""
    folder = state.preferences.value("report_folder", state.workspace)
    suggestion = folder.get() / re.sub(r"[^\w.-]+", "-", name)[-100:]
    if not (path := ask_save_path(parent, "Save", _KINDS[suggestion.suffix], suggestion)):
        return
    whole = path.with_name(path.name + suggestion.suffix)
    if not (path.suffix[1:].isalpha() or whole.exists()):  # The dialog takes the 5 of "Lot 2.5" for an ending.
        path = whole
    folder.set(path.parent)
    state.tasks.run(
        f"Saving {path.name}",
        lambda progress: write(path, progress),
        lambda warning: (state.warned if warning else state.succeeded).emit(f"Saved {path}. {warning or ''}"),
    )


def save_report(parent: QWidget, state: AppState, name: str, build: Callable[[Progress], Report]) -> None:
    save_file(parent, state, f"{name}.pdf", lambda path, progress: write_pdf(path, build(progress)))


def save_calibration_report(parent: QWidget, state: AppState) -> None:
    calibration, path = state.calibration.value, state.calibration.path
    if calibration is None or path is None:
        state.warned.emit("No calibration is in use. Make or open one on the Calibrate page.")
        return
    save_report(parent, state, "calibration", lambda _: calibration_report(calibration, path.name, state.workspace))


def uses_decimal_comma() -> bool:
    """A spreadsheet reads a table by the computer's regional settings."""
    return QLocale().decimalPoint() == ","
