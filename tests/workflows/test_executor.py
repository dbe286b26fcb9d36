import os
import time

import pytest

from inspector.errors import InspectorError
from inspector.workflows.executor import open_executor


def test_tasks_run_elsewhere_on_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with open_executor(1) as executor:
        assert executor.submit(os.getpid).result() != os.getpid()
        assert executor.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        assert list(executor.map(abs, [-2, 1, -3])) == [2, 1, 3]


def test_leaving_stops_running_and_waiting_tasks():
    with open_executor(1) as executor:
        executor.submit(os.getpid).result()
        tasks = [executor.submit(time.sleep, 3600) for _ in range(6)]
    assert all(task.cancelled() or task.exception() for task in tasks)


def test_a_dead_worker_is_reported():
    with pytest.raises(InspectorError, match="worker process died"), open_executor(1) as executor:
        executor.submit(os._exit, 1).result()
