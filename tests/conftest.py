import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.sources.namespace import is_isolated

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def data():
    """The folder of public photographs, published points and independently rendered scenes."""
    folder = Path(os.environ.get("INSPECTOR_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
    if not folder.is_dir():
        reason = f"No test data at {folder}; set INSPECTOR_TEST_DATA."
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(autouse=True)
def workspace(tmp_path_factory, monkeypatch):
    """Every test has its own default workspace, never the user's."""
    folder = tmp_path_factory.mktemp("workspace")
    monkeypatch.setenv("INSPECTOR_WORKSPACE", str(folder))
    return folder


@pytest.fixture(autouse=True)
def no_camera_drivers(monkeypatch):
    """GigE discovery broadcasts, so outside the loopback-only namespace the drivers count as not installed."""
    monkeypatch.delenv("GENICAM_GENTL64_PATH", raising=False)
    if not is_isolated():
        monkeypatch.setattr("inspector.sources.industrial.aravis_library.LIBRARY_NAME", "no-aravis-outside-namespace")


@dataclass
class CommandResult:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys):
    """Run `inspector ARGUMENTS...` in this process."""
    from inspector.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return CommandResult(stop.value.code, *capsys.readouterr())

    return run
