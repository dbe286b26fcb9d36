"""Install Inspector into `.venv` and open it on the demo camera. Any arguments go to `inspector` instead."""

import os
import subprocess
import sys

from environment import prepared_python
from system_packages import QT, QT_ON_SCREEN, provide


def has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def main(arguments: list[str]) -> int:
    python = prepared_python()
    if not arguments:
        if has_display() and provide(QT + QT_ON_SCREEN):
            arguments = ["--source", "demo:"]
        else:
            print("No window can be opened here, so the demo runs in the terminal.\n", flush=True)
            arguments = ["demo"]
    try:
        return subprocess.run([python, "-m", "inspector", *arguments]).returncode
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
