"""Opening the database. One that is newer, damaged or another program's is refused before anything is written."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from inspector.errors import InspectorError
from inspector.storage.atomic import make_folder
from inspector.storage.records.schema import APPLICATION_ID, MIGRATIONS

_BUSY_S = 5.0
_DAMAGE_MEND = "It was left as it is. Restore it from a backup, or move its folder away to start new records."


def database_path(workspace: Path) -> Path:
    return workspace / "records" / "records.sqlite"


def pictures_folder(workspace: Path) -> Path:
    return workspace / "records" / "pictures"


def open_to_read(path: Path, *, check: bool = False) -> sqlite3.Connection:
    """Where nothing is stored yet, an empty database in memory. `check` reads every page to find damage."""
    with explained(path), contextlib.ExitStack() as unless_returned:
        if path.exists():
            connection = unless_returned.enter_context(contextlib.closing(_connect(path, "ro")))
            version = _version(connection, path)
            if check and (finding := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise damaged(path, finding.splitlines()[-1])
            if version == len(MIGRATIONS):
                unless_returned.pop_all()
                return connection
            if version:
                open_to_write(path).close()
                return open_to_read(path)
        empty = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        _migrate(empty, 0)
        return empty


def open_to_write(path: Path) -> sqlite3.Connection:
    """Make the database, or bring it up to date. Each commit reaches the disk before it returns."""
    make_folder(path.parent)
    with explained(path), contextlib.ExitStack() as unless_returned:
        connection = unless_returned.enter_context(contextlib.closing(_connect(path, "rwc")))
        version = _version(connection, path)
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "journal_size_limit = 8000000"):
            connection.execute(f"PRAGMA {pragma}")
        _migrate(connection, version)
        unless_returned.pop_all()
        return connection


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the database's errors into plain words."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code == sqlite3.SQLITE_FULL:
            raise InspectorError(f"The disk that holds {path} is full. Make room on it.") from error
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise damaged(path, str(error)) from error
        raise InspectorError(
            f"{path} could not be used: {error}. Check that its disk has room, that you may write to its folder, and "
            "that no other program holds it."
        ) from error
    except OSError as error:
        raise InspectorError(f"{path} could not be used: {error.strerror}. Check the workspace's folder.") from error


def damaged(path: Path, finding: str) -> InspectorError:
    return InspectorError(f"The records in {path} are damaged ({finding}). {_DAMAGE_MEND}")


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(address, _BUSY_S, uri=True, isolation_level=None, check_same_thread=False)


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version, application, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if (application != APPLICATION_ID or version < 1) and (application or version or tables):
        raise InspectorError(f"{path} is not a database of Inspector's records. {_DAMAGE_MEND}")
    if version > len(MIGRATIONS):
        raise InspectorError(
            f"{path} was written by a newer Inspector (schema version {version}; this one reads up to "
            f"{len(MIGRATIONS)}). It was left as it is. Update Inspector to open it."
        )
    return int(version)


def _migrate(connection: sqlite3.Connection, version: int) -> None:
    """Each step is one transaction, so a crash leaves the version before it."""
    for reached, step in enumerate(MIGRATIONS[version:], version + 1):
        connection.executescript(
            f"BEGIN IMMEDIATE; {step}; PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {reached}; "
            "COMMIT;"
        )
