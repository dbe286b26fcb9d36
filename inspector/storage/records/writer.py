"""Storing parts. One station at a time writes to a workspace."""

import contextlib
import hashlib
import json
import logging
import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from inspector.errors import InspectorError
from inspector.storage.atomic import make_folder, write_atomically
from inspector.storage.records.database import (
    damaged,
    database_path,
    explained,
    open_to_read,
    open_to_write,
    pictures_folder,
)
from inspector.storage.records.lock import station_lock
from inspector.storage.records.part import Part

log = logging.getLogger(__name__)

DEFAULT_QUOTA_BYTES = 2_000_000_000
RESERVE_BYTES = 50_000_000
"""With less than this free the disk counts as full, while there is still room to record why parts did not pass."""
_PARTS_IN_A_FOLDER = 1000


class PictureFile(NamedTuple):
    suffix: str
    content: bytes


class RecordWriter:
    """For one thread at a time. What a method has returned is on the disk; what raised left no trace."""

    def __init__(self, workspace: Path, quota_bytes: int = DEFAULT_QUOTA_BYTES) -> None:
        self._path, self._pictures = database_path(workspace), pictures_folder(workspace)
        self._quota_bytes = quota_bytes
        with contextlib.ExitStack() as stack:
            stack.enter_context(station_lock(workspace))
            self._refuse_if_emptied()
            open_to_read(self._path, check=True).close()
            self._connection = stack.enter_context(contextlib.closing(open_to_write(self._path)))
            with self._transaction():
                self._picture_bytes = self._drop_oldest_pictures(int(self._value("SELECT total(bytes) FROM pictures")))
                self.last_number = int(self._value("SELECT coalesce(max(id), 0) FROM parts"))
            self._remove_unfinished_picture()
            self._resources = stack.pop_all()

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def require_room(self) -> None:
        with explained(self._path):
            free = shutil.disk_usage(self._path.parent).free
        if free < RESERVE_BYTES:
            raise InspectorError(
                f"The disk that holds {self._path.parent} is full (under {RESERVE_BYTES // 10**6} MB free). Make room "
                "on it."
            )

    def add_setup(self, recipe: str, documents: Mapping[str, bytes]) -> int:
        """Keep the files that will judge parts, each once however often it is given, and return their number."""
        hashes = {role: hashlib.sha256(content).hexdigest() for role, content in documents.items()}
        key = hashlib.sha256(json.dumps([recipe, hashes], sort_keys=True).encode()).hexdigest()
        with self._transaction() as database:
            database.execute("INSERT OR IGNORE INTO setups (hash, recipe) VALUES (?, ?)", (key, _storable(recipe)))
            setup = int(self._value("SELECT id FROM setups WHERE hash = ?", key))
            for role, content in documents.items():
                database.execute("INSERT OR IGNORE INTO documents VALUES (?, ?)", (hashes[role], content))
                database.execute("INSERT OR IGNORE INTO setup_documents VALUES (?, ?, ?)", (setup, role, hashes[role]))
        return setup

    def add(self, part: Part, picture: PictureFile | None = None) -> Part:
        """The part with its number. The oldest pictures make way for the new one; their parts stay."""
        if picture and len(picture.content) > self._quota_bytes:
            picture = None
        texts = {name: _storable(getattr(part, name)) for name in ("recipe", "batch", "serial", "source")}
        inspection = json.dumps(part.inspection, separators=(",", ":"))
        path, total = None, self._picture_bytes
        try:
            with self._transaction() as database:
                added = database.execute(
                    "INSERT INTO parts (time, setup, recipe, batch, serial, source, frame, verdict, inspection) "
                    "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (part.time, part.setup, *texts.values(), part.frame, part.verdict, inspection),
                )
                number = added.lastrowid or 0
                if picture:
                    name = _picture_stem(number) + picture.suffix
                    total = self._drop_oldest_pictures(total + len(picture.content))
                    database.execute("INSERT INTO pictures VALUES (?, ?, ?)", (number, name, len(picture.content)))
                    make_folder((self._pictures / name).parent)
                    write_atomically(path := self._pictures / name, picture.content)
        except InspectorError:
            if path:
                _remove(path)
            raise
        self._picture_bytes, self.last_number = total, number
        return replace(part, number=number, picture=path)

    def _refuse_if_emptied(self) -> None:
        """To SQLite an empty file is a new database. Parts would count from 1 again and overwrite the pictures."""
        with explained(self._path):
            if not (self._path.exists() and self._path.stat().st_size) and any(self._pictures.glob("*/*")):
                raise damaged(self._path, "the file is empty or gone, though its pictures are there")

    def _drop_oldest_pictures(self, total: int) -> int:
        while total > self._quota_bytes:
            oldest = self._connection.execute("SELECT * FROM pictures ORDER BY part LIMIT 1").fetchone()
            if oldest is None:
                break
            part, name, size = oldest
            self._connection.execute("DELETE FROM pictures WHERE part = ?", (part,))
            # The name is built again, so that a damaged row cannot point at another file.
            _remove(self._pictures / (_picture_stem(part) + Path(name).suffix))
            total -= size
        return total

    def _remove_unfinished_picture(self) -> None:
        """A station that was killed may have left the picture of a part that it had not stored yet."""
        stem = self._pictures / _picture_stem(self.last_number + 1)
        for pattern in (f"{stem.name}.*", ".*.partial"):
            for path in list(stem.parent.glob(pattern)):
                _remove(path)

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with explained(self._path), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield self._connection

    def _value(self, query: str, *values: object) -> float:
        return float(self._connection.execute(query, values).fetchone()[0])


def _picture_stem(number: int) -> str:
    return f"{number // _PARTS_IN_A_FOLDER:06d}/{number:09d}"


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        log.warning("%s could not be removed: %s", path, error.strerror)
    with contextlib.suppress(OSError):
        path.parent.rmdir()


def _storable(text: str) -> str:
    """A file's name need not be valid Unicode."""
    return text.encode(errors="replace").decode()
