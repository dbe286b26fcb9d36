"""What the window remembers from one start to the next."""

import json
import logging
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter
from PySide6.QtCore import QObject, QTimer

from inspector.errors import InspectorError
from inspector.gui.value import Value
from inspector.storage.atomic import write_atomically

T = TypeVar("T")

_VERSION = 1
_SAVE_DELAY_MS = 1000
_log = logging.getLogger(__name__)


class Preferences(QObject):
    """Values kept in one JSON file. What cannot be read falls back to its default, and is listed in `unreadable`."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.unreadable: list[str] = []
        self._writable = True
        self._stored = self._read()
        self._values: dict[str, Value[Any]] = {}
        self._save_soon = QTimer(self, singleShot=True, interval=_SAVE_DELAY_MS)
        self._save_soon.timeout.connect(self.save)

    def value(self, key: str, default: T, kind: Any = None) -> Value[T]:
        """The value named `key`. `kind` is its type, where the default does not show it (`float | None`)."""
        if key not in self._values:
            adapter: TypeAdapter[T] = TypeAdapter(kind or type(default))
            value = Value(self._restored(key, default, adapter))
            value.changed.connect(lambda: self._store(key, adapter.dump_python(value.get(), mode="json")))
            self._values[key] = value
        return self._values[key]

    def save(self) -> None:
        self._save_soon.stop()
        if not self._writable:
            return
        try:
            write_atomically(self.path, json.dumps({"version": _VERSION, "values": self._stored}, indent=1))
        except InspectorError as error:
            _log.warning("%s", error)

    def _store(self, key: str, plain: object) -> None:
        self._stored[key] = plain
        self._save_soon.start()

    def _restored(self, key: str, default: T, adapter: TypeAdapter[T]) -> T:
        try:
            return adapter.validate_python(self._stored[key]) if key in self._stored else default
        except (ValueError, InspectorError):
            self.unreadable.append(key)
            return default

    def _read(self) -> dict[str, object]:
        try:
            document = json.loads(self.path.read_bytes())
            if document["version"] <= _VERSION:
                return dict(document["values"])
            self._writable = False
        except FileNotFoundError:
            return {}
        except (OSError, ValueError, KeyError, TypeError):
            _log.warning("%s could not be read", self.path, exc_info=True)
        self.unreadable.append("all")
        return {}
