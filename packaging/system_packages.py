"""The Linux libraries and tools that pip cannot bring: installed where that is allowed, otherwise named."""

import ctypes.util
import os
import shutil
import subprocess
import sys
from typing import NamedTuple


class Need(NamedTuple):
    file: str
    """A shared library or a program."""
    debian: str
    fedora: str


QT = [
    Need("libEGL.so.1", "libegl1", "libglvnd-egl"),
    Need("libGL.so.1", "libgl1", "libglvnd-glx"),
    Need("libdbus-1.so.3", "libdbus-1-3", "dbus-libs"),
    Need("libfontconfig.so.1", "libfontconfig1", "fontconfig"),
    Need("libglib-2.0.so.0", "libglib2.0-0", "glib2"),
    Need("libxkbcommon.so.0", "libxkbcommon0", "libxkbcommon"),
]
QT_ON_SCREEN = [
    Need("libX11-xcb.so.1", "libx11-xcb1", "libX11-xcb"),
    Need("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor"),
    Need("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm"),
    Need("libxcb-image.so.0", "libxcb-image0", "xcb-util-image"),
    Need("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms"),
    Need("libxcb-randr.so.0", "libxcb-randr0", "libxcb"),
    Need("libxcb-render.so.0", "libxcb-render0", "libxcb"),
    Need("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil"),
    Need("libxcb-shape.so.0", "libxcb-shape0", "libxcb"),
    Need("libxcb-shm.so.0", "libxcb-shm0", "libxcb"),
    Need("libxcb-sync.so.1", "libxcb-sync1", "libxcb"),
    Need("libxcb-xfixes.so.0", "libxcb-xfixes0", "libxcb"),
    Need("libxcb-xkb.so.1", "libxcb-xkb1", "libxcb"),
    Need("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11"),
]
TESTS = [
    Need("libaravis-0.8.so.0", "libaravis-0.8-0", "aravis"),
    Need("ip", "iproute2", "iproute"),
    Need("setpriv", "util-linux", "util-linux"),
]


def provide(needs: list[Need]) -> bool:
    """Whether all of `needs` are there now. Where they are not, the command that installs them has been printed."""
    missing = _missing(needs)
    if not missing:
        return True
    commands = _install_commands(missing)
    as_root = _as_root()
    if commands and as_root is not None:
        print(f"Installing system packages: {' '.join(commands[-1])}", flush=True)
        for command in commands:
            subprocess.run([*as_root, *command], env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})
        missing = _missing(needs)
        if not missing:
            return True
    mend = " && ".join(f"sudo {' '.join(command)}" for command in _install_commands(missing))
    names = ", ".join(need.file for need in missing)
    print(f"This computer lacks {names}.", file=sys.stderr)
    print(f"Install that with: {mend}" if mend else "Install that with its package manager.", file=sys.stderr)
    return False


def _missing(needs: list[Need]) -> list[Need]:
    return [need for need in needs if not _present(need.file)] if sys.platform == "linux" else []


def _present(file: str) -> bool:
    if ".so." not in file:
        return shutil.which(file, path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin") is not None
    return ctypes.util.find_library(file.removeprefix("lib").partition(".so.")[0]) is not None


def _install_commands(needs: list[Need]) -> list[list[str]]:
    if shutil.which("apt-get"):
        packages = sorted({need.debian for need in needs})
        return [["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", *packages]]
    if shutil.which("dnf"):
        return [["dnf", "install", "-y", *sorted({need.fedora for need in needs})]]
    return []


def _as_root() -> list[str] | None:
    """What to put before a command to run it as root without asking for a password, if anything does."""
    if os.geteuid() == 0:
        return []
    allowed = shutil.which("sudo") and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0
    return ["sudo", "-n"] if allowed else None
