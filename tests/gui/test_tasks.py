import threading

import pytest

from inspector.errors import InspectorError
from inspector.gui.tasks import TaskRunner
from tests.gui.user import click, wait_for_text, wait_until


@pytest.fixture
def tasks(no_leaks):
    runner = TaskRunner()
    yield runner
    runner.close()


def until_cancelled(progress):
    while True:
        progress(0.5, "halfway")
        threading.Event().wait(0.005)


def test_work_runs_off_the_gui_thread_and_its_result_arrives_on_it(tasks):
    threads = []
    tasks.run("Work", lambda _: threading.current_thread(), lambda t: threads.extend([t, threading.current_thread()]))
    wait_until(lambda: threads)
    assert threads[0] is not threading.main_thread()
    assert threads[1] is threading.main_thread()


def test_superseded_work_delivers_nothing(tasks):
    release, results = threading.Event(), []
    tasks.run("Work", lambda _: release.wait() and "old", results.append)
    old = tasks.running[0]
    tasks.run("Work", lambda _: release.set() or old.thread.join() or "new", results.append)
    wait_until(lambda: not tasks.running)
    assert results == ["new"]


def test_an_unexpected_error_reaches_the_crash_handler(tasks, qtbot):
    messages = []
    with qtbot.captureExceptions() as errors:
        tasks.run("Dividing", lambda _: 1 / 0, failed=messages.append)
        wait_until(lambda: errors)
    assert errors[0][0] is ZeroDivisionError
    assert messages == ["Dividing stopped on an unexpected error."]


def test_the_window_shows_progress_and_cancels(window):
    window.state.tasks.run("Solving", until_cancelled)
    task = window.state.tasks.running[-1]
    wait_for_text(window, "Solving: halfway")
    click(window, "Cancel")
    wait_until(lambda: not task.thread.is_alive())
    assert not window.state.tasks.is_running("Solving")


def test_a_refusal_is_shown_as_plain_text(window):
    def refuse(progress):
        raise InspectorError("<b>a.png</b> is damaged.")

    window.state.tasks.run("Opening", refuse)
    wait_for_text(window, "<b>a.png</b> is damaged.")
