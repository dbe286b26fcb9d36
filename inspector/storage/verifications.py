"""The workspace's list of when each calibration was verified, and what came of it."""

from datetime import UTC, datetime
from pathlib import Path

from pydantic import AwareDatetime

from inspector.models.flat import Calibration
from inspector.storage.atomic import make_folder
from inspector.storage.calibration_file import calibration_checksum
from inspector.storage.documents import DocumentFormat, Section


class VerificationNote(Section):
    time: AwareDatetime
    calibration: str
    """Its checksum."""
    holds: bool
    headline: str


class _Verifications(Section):
    notes: tuple[VerificationNote, ...] = ()


_FORMAT = DocumentFormat("verifications", _Verifications)


def note_verification(workspace: Path, calibration: Calibration, holds: bool, headline: str) -> None:
    note = VerificationNote(
        time=datetime.now(UTC), calibration=calibration_checksum(calibration), holds=holds, headline=headline
    )
    make_folder(workspace)
    _FORMAT.write(_path(workspace), _Verifications(notes=(*_notes(workspace), note)))


def verifications_of(workspace: Path, checksum: str) -> list[VerificationNote]:
    """The oldest first."""
    return [note for note in _notes(workspace) if note.calibration == checksum]


def _notes(workspace: Path) -> tuple[VerificationNote, ...]:
    return _FORMAT.read(_path(workspace)).notes if _path(workspace).exists() else ()


def _path(workspace: Path) -> Path:
    return workspace / "verifications.json"
