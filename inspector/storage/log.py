"""The workspace's rotating log, and the report of an unexpected error."""

import contextlib
import faulthandler
import logging
import platform
import sys
import traceback
from collections.abc import Iterator
from datetime import datetime
from importlib import metadata
from logging.handlers import RotatingFileHandler
from pathlib import Path

from inspector.version import __version__

LOG_BYTES = 2_000_000
OLD_LOGS = 4
_REPORTED_LOG_LINES = 100
_REPORTED_PACKAGES = ("numpy", "opencv-python-headless", "PySide6-Essentials", "scipy")

log = logging.getLogger("inspector")


def log_path(workspace: Path, program: str) -> Path:
    """Each program has a log of its own, because Windows cannot rotate a file that another process holds."""
    return workspace / "logs" / f"{program}.log"


@contextlib.contextmanager
def logging_to(path: Path) -> Iterator[str]:
    """Keep a log at `path`. Yields the trace of a crash in native code that ended the last run, or "".

    A log that cannot be written never stops the work.
    """
    with contextlib.ExitStack() as stack:
        last_crash = ""
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_rotating_log(path))
            last_crash = stack.enter_context(_native_crash_trace(path.with_suffix(".crash")))
        log.info("Inspector %s started", __version__)
        if last_crash:
            log.error("The last run crashed:\n%s", last_crash)
        yield last_crash


def error_report(error: BaseException | str, path: Path | None = None) -> str:
    """What a maintainer needs: versions, the traceback, and the end of the log at `path`."""
    lines = [
        f"Inspector {__version__}, {datetime.now().astimezone().isoformat(timespec='seconds')}",
        f"Python {platform.python_version()} on {platform.platform()}",
    ]
    for package in _REPORTED_PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            lines.append(f"{package} {metadata.version(package)}")
    lines += ["", error if isinstance(error, str) else "".join(traceback.format_exception(error))]
    if path:
        with contextlib.suppress(OSError):
            lines += [
                f"The end of {path.name}:",
                *path.read_text("utf-8", "replace").splitlines()[-_REPORTED_LOG_LINES:],
            ]
    return "\n".join(lines) + "\n"


class _LogFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk has its own alarm, which a traceback for each entry would bury."""
        if not isinstance(sys.exception(), OSError):
            super().handleError(record)


@contextlib.contextmanager
def _rotating_log(path: Path) -> Iterator[None]:
    handler = _LogFile(path, maxBytes=LOG_BYTES, backupCount=OLD_LOGS, encoding="utf-8", errors="backslashreplace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        with contextlib.suppress(OSError):
            handler.close()


@contextlib.contextmanager
def _native_crash_trace(path: Path) -> Iterator[str]:
    last_crash = path.read_text("utf-8", "replace") if path.is_file() else ""
    if faulthandler.is_enabled():
        yield ""
        return
    with path.open("w", encoding="utf-8") as trace:
        faulthandler.enable(trace)
        try:
            yield last_crash
        finally:
            faulthandler.disable()
            # Windows also traces exceptions that a driver goes on to handle.
            trace.truncate(0)
