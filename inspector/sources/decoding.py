"""From an image file's bytes to pixels, refusing what a decoder would silently patch up."""

import io
import os
import re
import struct
import warnings

import cv2
import numpy as np

from inspector.arrays import Image
from inspector.errors import InspectorError

MAX_PIXELS = 70_000_000

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WIDTH, _HEIGHT, _BITS, _ORIENTATION = 256, 257, 258, 274
_JPEG_PADDING_BYTES = 16


class _Damaged(Exception):
    pass


def decode_image(content: bytes, name: str) -> Image:
    """A grey or BGR picture as uint8, uint16 or float32. `name` is for messages."""
    silence_opencv()
    try:
        image = _decode_tiff(content, name) if content.startswith(_TIFF_MARKS) else _decode_other(content, name)
    except (_Damaged, OSError, ValueError, SyntaxError, OverflowError, KeyError, struct.error, cv2.error) as error:
        raise InspectorError(
            f"{name} is damaged, cut short or not an image. Copy or take the picture again."
        ) from error
    if image.ndim == 3:
        image = np.ascontiguousarray(image[..., :3] if image.shape[2] >= 3 else image[..., 0])
    if image.dtype not in (np.uint8, np.uint16):
        image = image.astype(np.float32, copy=False)
        if not np.isfinite(image).all():
            raise InspectorError(f"{name} has pixels that are not numbers. Save it again without NaN or infinity.")
    return image


def check_pixel_count(width: int, height: int, name: str) -> None:
    if width * height > MAX_PIXELS:
        raise _too_large(name)


def silence_opencv() -> None:
    """Our messages replace those of OpenCV and FFmpeg, which can also quote an address with its password."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


def _too_large(name: str) -> InspectorError:
    return InspectorError(f"{name} is over the limit of {MAX_PIXELS // 10**6} megapixels. Crop the picture.")


def _decode_other(content: bytes, name: str) -> Image:
    import PIL.Image

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            PIL.Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "BMP", "PPM", "WEBP")) as header,
        ):
            check_pixel_count(*header.size, name)
    except PIL.Image.DecompressionBombError:
        raise _too_large(name) from None
    if content.startswith(b"\xff\xd8"):
        _check_jpeg(content)
    return _decode_with_opencv(content)


def _decode_with_opencv(content: bytes | bytearray) -> Image:
    image = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    if image is None:
        raise _Damaged
    return image


def _check_jpeg(content: bytes) -> None:
    """OpenCV fills a JPEG's broken part with grey and reports success, so a strict decoder goes first."""
    import simplejpeg

    if content.endswith(b"\0\xff\xd9"):
        content = content[:-2].rstrip(b"\0") + b"\0\0\xff\xd9"
    try:
        simplejpeg.decode_jpeg(content, "GRAY", min_height=1, min_width=1, strict=True)
    except ValueError as complaint:
        # Many cameras pad their frames with a few bytes; other warnings are about headers, not pixels.
        padding = re.search(r"(\d+) extraneous bytes", str(complaint))
        if int(padding[1]) > _JPEG_PADDING_BYTES if padding else re.search("Corrupt|Premature", str(complaint)):
            raise


def _decode_tiff(content: bytes, name: str) -> Image:
    import PIL.Image

    upright = bytearray(content)
    tags = _reset_tiff_orientation(upright)
    check_pixel_count(tags[_WIDTH], tags[_HEIGHT], name)
    if tags.get(_BITS, 1) > 8:
        return _decode_with_opencv(upright)
    # For 8 bits and fewer OpenCV skips broken strips without a word, and multiplies colours by alpha.
    with warnings.catch_warnings(action="ignore"), PIL.Image.open(io.BytesIO(upright), formats=("TIFF",)) as picture:
        if picture.mode in ("1", "L", "LA"):
            return np.array(picture.convert("L"))
        return np.array(picture.convert("RGB"))[..., ::-1]


def _reset_tiff_orientation(content: bytearray) -> dict[int, int]:
    """Every TIFF decoder obeys the orientation tag, so it is overwritten. Returns the first page's size and depth."""
    order = "<" if content.startswith(b"II") else ">"
    big = b"+" in content[2:4]
    offset, counter = (struct.Struct(order + code) for code in ("QQ" if big else "IH"))
    directory = offset.unpack_from(content, offset.size)[0]
    tags = {}
    for place in range(counter.unpack_from(content, directory)[0]):
        entry = directory + counter.size + place * (4 + 2 * offset.size)
        tag, kind = struct.unpack_from(order + "HH", content, entry)
        if tag in (_WIDTH, _HEIGHT, _BITS, _ORIENTATION):
            number = struct.Struct(order + {1: "B", 3: "H", 4: "I", 16: "Q"}[kind])
            value_at = entry + 4 + offset.size
            if offset.unpack_from(content, entry + 4)[0] * number.size > offset.size:
                value_at = offset.unpack_from(content, value_at)[0]
            if tag == _ORIENTATION:
                number.pack_into(content, value_at, 1)
            tags[tag] = number.unpack_from(content, value_at)[0]
    return tags
