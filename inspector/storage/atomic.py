"""Writing a file so that a crash or a full disk leaves the old one whole."""

import contextlib
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from inspector.errors import InspectorError


def write_atomically(path: Path, content: bytes | str | Iterable[bytes]) -> None:
    """Replace `path` by `content` in one step. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise InspectorError(
            f"{path} could not be written: {error.strerror}. Choose a file in a folder that exists and has room."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InspectorError(f"The folder {path} could not be made: {error.strerror}. Choose another.") from error
