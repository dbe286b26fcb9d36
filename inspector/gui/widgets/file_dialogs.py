"""Asking for files. Each function returns `None` or nothing if the user thinks better of it."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

IMAGE_FILES = "Pictures (*.png *.jpg *.jpeg *.bmp *.tif *.tiff *.pgm)"


def ask_file(parent: QWidget, title: str, kinds: str, folder: Path | None = None) -> Path | None:
    return next(iter(_ask(_dialog(parent, title, kinds, folder, QFileDialog.FileMode.ExistingFile))), None)


def ask_files(parent: QWidget, title: str, kinds: str, folder: Path | None = None) -> list[Path]:
    return _ask(_dialog(parent, title, kinds, folder, QFileDialog.FileMode.ExistingFiles))


def ask_folder(parent: QWidget, title: str, folder: Path | None = None) -> Path | None:
    return next(iter(_ask(_dialog(parent, title, "", folder, QFileDialog.FileMode.Directory))), None)


def ask_save_path(parent: QWidget, title: str, kinds: str, suggestion: Path) -> Path | None:
    """A name typed without a suffix gets the suggestion's."""
    folder = suggestion.parent if suggestion.is_absolute() else None
    dialog = _dialog(parent, title, kinds, folder, QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    return next(iter(_ask(dialog)), None)


def _dialog(parent: QWidget, title: str, kinds: str, folder: Path | None, mode: QFileDialog.FileMode) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(folder or ""), f"{kinds};;All files (*)" if kinds else "")
    dialog.setFileMode(mode)
    dialog.resize(860, 520)
    return dialog


def _ask(dialog: QFileDialog) -> list[Path]:
    chosen = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    return chosen
