import threading

from PySide6.QtWidgets import QPushButton

from inspector.gui.error_dialog import ErrorDialog
from inspector.storage.log import log_path, logging_to


def test_an_error_on_any_thread_is_logged_and_shown_with_a_report_to_save(qtbot, workspace, tmp_path, choose_files):
    path = log_path(workspace, "window")
    dialog = ErrorDialog(path)
    qtbot.addWidget(dialog)
    with logging_to(path), dialog.catching_errors():
        for fault in (lambda: 1 / 0, lambda: {}["later"]):
            thread = threading.Thread(target=fault)
            thread.start()
            thread.join()
        qtbot.waitUntil(dialog.isVisible)
    choose_files(tmp_path / "report.txt")
    next(button for button in dialog.findChildren(QPushButton) if "Save" in button.text()).click()

    head, log_end = (tmp_path / "report.txt").read_text().split("The end of window.log")
    assert "ZeroDivisionError" in head
    assert "KeyError" not in head
    assert "KeyError: 'later'" in log_end
