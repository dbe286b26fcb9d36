"""A stereo picture with its rig and its spots, as one ZIP file that can be measured again."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from inspector.errors import InspectorError
from inspector.measure.stereo.matching import Match
from inspector.measure.stereo.tools import ToolName
from inspector.models.stereo.rig import Rig
from inspector.storage.atomic import write_atomically
from inspector.storage.documents import DocumentFormat, Section
from inspector.storage.rig_file import dump_rig, parse_rig

SUFFIX = ".stereo"

_INDEX, _RIG, _SIZES = "picture.json", "rig.json", "sizes.csv"
_MOST_BYTES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class StoredPicture:
    rig: Rig
    frames: Sequence[tuple[str, bytes]]
    """The name and content of each frame's image file."""
    spots: Sequence[tuple[ToolName, Sequence[Match]]]


class _Match(Section):
    channel: NonNegativeInt
    other: NonNegativeInt
    pixels: list[tuple[float, float] | None]
    covariance: list[list[float]]
    correlation: float | None
    along_px: NonNegativeFloat
    by_hand: bool
    refusal: str


class _Measurement(Section):
    tool: ToolName
    spots: list[_Match] = Field(min_length=1)


class _Picture(Section):
    frames: list[str] = Field(max_length=64)
    measurements: list[_Measurement]


_FORMAT = DocumentFormat("stereo-picture", _Picture)


def write_stereo_picture(path: Path, stored: StoredPicture, sizes_csv: str) -> None:
    """`sizes_csv` is for people; on opening, the sizes are worked out again from the spots."""
    index = _Picture(
        frames=[name for name, _ in stored.frames],
        measurements=[_Measurement(tool=tool, spots=list(map(_stored, spots))) for tool, spots in stored.spots],
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_INDEX, _FORMAT.dump(index))
        archive.writestr(_RIG, dump_rig(stored.rig))
        archive.writestr(_SIZES, "\ufeff" + sizes_csv)
        for name, frame in stored.frames:
            archive.writestr(name, frame, zipfile.ZIP_STORED)
    write_atomically(path, content.getvalue())


def read_stereo_picture(path: Path) -> StoredPicture:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise ValueError("too large")
            index = _FORMAT.parse(archive.read(_INDEX).decode(), str(path))
            rig = parse_rig(archive.read(_RIG).decode(), f"The rig in {path}")
            frames = [(name, archive.read(name)) for name in index.frames]
        spots = [
            (each.tool, [_restored(spot, rig.channel_count) for spot in each.spots]) for each in index.measurements
        ]
    except OSError as error:
        raise InspectorError(f"{path} could not be read: {error.strerror}. Choose another file.") from error
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError) as error:
        raise InspectorError(
            f"{path} is damaged or is not a stereo picture. Choose a {SUFFIX} file that the Stereo page saved."
        ) from error
    return StoredPicture(rig, frames, spots)


def _stored(match: Match) -> _Match:
    pixels = [pixel.tolist() if np.isfinite(pixel).all() else None for pixel in match.pixels]
    return _Match.model_validate({**vars(match), "pixels": pixels, "covariance": match.covariance.tolist()})


def _restored(stored: _Match, channel_count: int) -> Match:
    pixels = np.reshape([pixel or (np.nan, np.nan) for pixel in stored.pixels], (channel_count, 2))
    if max(stored.channel, stored.other) >= channel_count or np.isnan(pixels[[stored.channel, stored.other]]).any():
        raise ValueError("a spot lacks its pixels")
    covariance = np.reshape(stored.covariance, (2 * channel_count,) * 2)
    return Match(**{**dict(stored), "pixels": pixels, "covariance": covariance})
