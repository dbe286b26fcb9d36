"""What the program has loaded and set before a command runs."""

import os
import subprocess
import sys

import pytest

HELP = """
import contextlib, io, sys
from inspector.cli.main import main
with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
    main(["--help"])
"""


def after_help(code, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", HELP + code]
    return subprocess.run(command, env=environment | variables, capture_output=True, text=True, check=True).stdout


def test_help_loads_no_heavy_library():
    assert after_help("print({'numpy', 'cv2', 'scipy', 'PySide6'} & set(sys.modules))") == "set()\n"


@pytest.mark.parametrize(("variables", "threads"), [({}, 1), ({"OPENBLAS_NUM_THREADS": "2"}, min(2, os.cpu_count()))])
def test_linear_algebra_keeps_to_one_thread_unless_told(variables, threads):
    code = "import numpy, threadpoolctl\nprint(max(pool['num_threads'] for pool in threadpoolctl.threadpool_info()))"
    assert int(after_help(code, **variables)) == threads
