"""Install what the tests need and run them on all cores. Any arguments go to pytest."""

import os
import subprocess
import sys

from environment import ROOT, prepared_python
from system_packages import QT, TESTS, provide


def main(arguments: list[str]) -> int:
    python = prepared_python("test")
    if not provide(QT):
        return 1
    if not provide(TESTS):
        print("The tests that need it will be skipped.", file=sys.stderr)
    # The tests already run side by side; more threads in each would only compete.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    pytest = [str(python), "-m", "pytest", "-q", "--numprocesses", "auto", "--dist", "loadfile"]
    return subprocess.run([*pytest, *arguments], cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
