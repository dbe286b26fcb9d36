import logging
import subprocess
import sys

from inspector.storage import log


def test_the_log_rotates_within_its_size(workspace, monkeypatch):
    monkeypatch.setattr(log, "LOG_BYTES", 1000)
    path = log.log_path(workspace, "station")
    with log.logging_to(path):
        for number in range(500):
            logging.getLogger("inspector.station").info("part %d", number)
    sizes = [file.stat().st_size for file in path.parent.glob("station.log*")]
    assert len(sizes) == 1 + log.OLD_LOGS
    assert max(sizes) <= 1000
    assert path.read_text().endswith("part 499\n")


def test_a_log_that_cannot_be_written_does_not_stop_the_work(tmp_path):
    (tmp_path / "logs").write_text("a file where the folder should be")
    with log.logging_to(log.log_path(tmp_path, "window")) as last_crash:
        assert last_crash == ""


def test_a_native_crash_is_told_once_at_the_next_start(workspace):
    def run(action):
        program = (
            "import os, pathlib, sys; from inspector.storage.log import logging_to\n"
            f"with logging_to(pathlib.Path(sys.argv[1])) as crash: {action}"
        )
        return subprocess.run([sys.executable, "-c", program, workspace / "window.log"], capture_output=True, text=True)

    assert run("os.abort()").returncode != 0
    assert "Aborted" in run("print(crash, end='')").stdout
    assert run("print(crash, end='')").stdout == ""
