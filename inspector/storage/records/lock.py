"""One station for each workspace."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from inspector.errors import InspectorError
from inspector.storage.atomic import make_folder
from inspector.storage.records.database import explained


@contextlib.contextmanager
def station_lock(workspace: Path) -> Iterator[None]:
    """SQLite's lock on an empty file: on Linux and Windows alike it ends with the process, however that ends."""
    make_folder(workspace)
    path = workspace / "station.lock"
    with explained(path):
        holder = sqlite3.connect(path, timeout=0.2, isolation_level=None, check_same_thread=False)
    with contextlib.closing(holder):
        with explained(path):
            try:
                holder.executescript("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                raise InspectorError(
                    f"Another station is already running on the workspace {workspace}. Stop that one, or give this "
                    "one a workspace of its own."
                ) from error
        yield
