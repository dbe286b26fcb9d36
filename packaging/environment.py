"""The project's own Python environment, in `.venv`. Uses the standard library alone."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"


def prepared_python(*extras: str) -> Path:
    """The environment's interpreter, with Inspector and `extras` installed. Quick when nothing has changed."""
    folder = ROOT / ".venv"
    python = python_in(folder)
    if not _works(python):
        create(folder)
    wanted = hashlib.sha256(CONSTRAINTS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = folder / "-".join(["installed", *extras])
    if not (stamp.is_file() and stamp.read_text() == wanted):
        print(f"Installing Inspector's dependencies into {folder}. The first time takes a few minutes.", flush=True)
        install(python, "--editable", f".[{','.join(extras)}]" if extras else ".")
        stamp.write_text(wanted)
    return python


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def create(folder: Path) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Inspector needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    try:
        venv.create(folder, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"No Python environment could be made in {folder}: {error}\n"
            "The folder must be writable. Debian and Ubuntu also need: sudo apt-get install python3-venv"
        )


def install(python: Path, *requirements: str) -> None:
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.run([*pip, "--constraint", str(CONSTRAINTS), *requirements], cwd=ROOT).returncode:
        sys.exit("The installation failed, for the reason above. Check the network and run this command again.")


def _works(python: Path) -> bool:
    try:
        return subprocess.run([python, "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False
