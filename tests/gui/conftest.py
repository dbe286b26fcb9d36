"""Every test of the window fails if it leaves a thread or a timer running."""

import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QTimer

from inspector.gui.app import open_window
from inspector.gui.theme import apply_theme
from inspector.gui.widgets import file_dialogs
from tests.gui import bench as test_bench
from tests.gui.user import wait_until

THREAD_END_S = 30


@pytest.fixture(autouse=True)
def no_leaks(qapp, monkeypatch):
    apply_theme(qapp)
    threads = set(threading.enumerate())
    timers = []
    start = QTimer.start
    monkeypatch.setattr(QTimer, "start", lambda timer, *interval: (timers.append(timer), start(timer, *interval))[1])
    # As in the app, cycles are collected on the GUI thread alone.
    gc.disable()
    yield
    try:
        for thread in set(threading.enumerate()) - threads:
            if not isinstance(thread, threading._DummyThread):
                thread.join(THREAD_END_S)
                assert not thread.is_alive(), f"The thread '{thread.name}' is still running."
        assert not [timer for timer in timers if _is_active(timer)], "A timer is still running."
    finally:
        qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect(0)
        gc.enable()


def _is_active(timer):
    try:
        return timer.isActive()
    except RuntimeError:  # Qt has deleted it.
        return False


@pytest.fixture
def start_window(no_leaks, qtbot, workspace):
    """Opens the window as `inspector [--source SOURCE]` does, and closes it after the test."""
    windows = []

    def start(source=None):
        windows.append(open_window(workspace, source))
        windows[-1].resize(1366, 768)
        return windows[-1]

    yield start
    for window in windows:
        window.close()
        window.deleteLater()


@pytest.fixture
def window(start_window):
    return start_window()


@pytest.fixture
def choose_files(monkeypatch):
    """`choose_files(path, ...)` is the user's answer to the file dialogs that follow."""
    return lambda *paths: monkeypatch.setattr(file_dialogs, "_ask", lambda dialog: list(paths))


@pytest.fixture
def bench(no_leaks, monkeypatch):
    """Whatever source the window opens is this bench's camera."""
    made = test_bench.Bench(monkeypatch)
    yield made
    made.released.set()


@pytest.fixture
def bench_window(start_window, bench):
    return start_window("usb:0")


@pytest.fixture
def calibrated(bench_window):
    """The window on the bench camera, with its calibration in use."""
    bench_window.state.calibration.adopt(test_bench.calibration())
    wait_until(lambda: bench_window.state.calibration.value)
    return bench_window
