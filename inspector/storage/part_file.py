"""The taught part's file: versioned JSON with its pictures packed inside."""

import base64
import zlib
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.models.plane import PlaneMap
from inspector.parts.taught import TaughtPart
from inspector.storage.atomic import write_atomically
from inspector.storage.calibration_file import LensSection, MatrixRow
from inspector.storage.documents import DocumentFormat, Section
from inspector.storage.text_files import read_text
from inspector.units import Unit

PART_SUFFIX = ".part"
_Side: TypeAlias = Annotated[int, Field(ge=16, le=12_000)]
_LEVELS = "<f2"


class _FirstView(Section):
    image_size: tuple[PositiveInt, PositiveInt]
    lens: LensSection
    matrix: tuple[MatrixRow, MatrixRow, MatrixRow]


class _Part(Section):
    unit: Literal[Unit, "px"]
    cell: PositiveFloat
    pictures: PositiveInt
    sensitivity: float = Field(ge=0, le=1)
    edge_play: float = Field(ge=0, le=20)
    clutter: NonNegativeFloat
    clipped: float = Field(ge=0, le=1)
    warnings: tuple[str, ...]
    first_view: _FirstView
    size: tuple[_Side, _Side]
    colour: bool
    appearance: str
    variation: str
    silhouette: str


_FORMAT = DocumentFormat("part", _Part)


def save_taught_part(path: Path, part: TaughtPart) -> None:
    write_atomically(path, encode_taught_part(part))


def load_taught_part(path: Path) -> TaughtPart:
    return decode_taught_part(read_text(path).encode(), str(path))


def encode_taught_part(part: TaughtPart) -> bytes:
    view = part.first_view
    content = {
        **{name: getattr(part, name) for name in _PLAIN},
        "first_view": {
            "image_size": view.image_size,
            "lens": LensSection.of(view.lens),
            "matrix": view.matrix.tolist(),
        },
        "size": image_size(part.silhouette),
        "colour": part.appearance.ndim == 3,
        "appearance": _packed(part.appearance.astype(_LEVELS)),
        "variation": _packed(part.variation.astype(_LEVELS)),
        "silhouette": _packed(part.silhouette),
    }
    return _FORMAT.dump(_Part.model_validate(content)).encode()


def decode_taught_part(content: bytes, name: str) -> TaughtPart:
    """`name` stands for the bytes in messages."""
    stored = _FORMAT.parse(content.decode(errors="replace"), name)
    shape, view = stored.size[::-1], stored.first_view
    try:
        part = TaughtPart(
            **{key: getattr(stored, key) for key in _PLAIN},
            appearance=_unpacked(stored.appearance, (*shape, 3) if stored.colour else shape, _LEVELS).astype("f4"),
            variation=_unpacked(stored.variation, shape, _LEVELS).astype("f4"),
            silhouette=_unpacked(stored.silhouette, shape, "u1"),
            first_view=PlaneMap("px", view.image_size, view.lens.to_lens(), np.array(view.matrix)),
        )
        np.linalg.inv(part.first_view.homography)
        if not part.silhouette.any():
            raise ValueError("it holds no part")
    except (ValueError, zlib.error) as error:
        raise InspectorError(f"{name} is damaged ({error}). Restore it from a backup, or teach again.") from error
    return part


_PLAIN = ("unit", "cell", "pictures", "sensitivity", "edge_play", "clutter", "clipped", "warnings")


def _packed(picture: Image) -> str:
    return base64.b64encode(zlib.compress(picture.tobytes(), 3)).decode()


def _unpacked(text: str, shape: tuple[int, ...], kind: str) -> Image:
    stream = zlib.decompressobj()
    data = stream.decompress(base64.b64decode(text), int(np.prod(shape)) * np.dtype(kind).itemsize + 1)
    picture = np.frombuffer(data, kind).reshape(shape).copy()
    if not stream.eof or not np.isfinite(picture).all():
        raise ValueError("a picture in it is not whole")
    return picture
