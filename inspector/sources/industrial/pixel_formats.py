"""GenICam's pixel formats, unpacked to pictures."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from inspector.arrays import Image, Size


@dataclass(frozen=True)
class PixelFormat:
    name: str
    bits: int
    packing: Literal["", "Packed", "p"] = ""
    """`Packed` puts two pixels in three bytes, their low bits in the middle one; `p` is a little-endian bit stream."""
    channels: int = 1
    to_bgr: int | None = None


def _bayer(
    first_code: int, step: int, order: str, bits: int, packing: Literal["", "Packed", "p"] = ""
) -> dict[int, PixelFormat]:
    # GenICam names a pattern by its first row; OpenCV's two-letter names mean another row, its four-letter ones agree.
    conversions = {
        "GR": cv2.COLOR_BayerGRBG2BGR,
        "RG": cv2.COLOR_BayerRGGB2BGR,
        "GB": cv2.COLOR_BayerGBRG2BGR,
        "BG": cv2.COLOR_BayerBGGR2BGR,
    }
    return {
        first_code + step * place: PixelFormat(f"Bayer{row}{bits}{packing}", bits, packing, to_bgr=conversions[row])
        for place, row in enumerate(order.split())
    }


PIXEL_FORMATS: dict[int, PixelFormat] = {
    0x01080001: PixelFormat("Mono8", 8),
    0x01100003: PixelFormat("Mono10", 10),
    0x01100005: PixelFormat("Mono12", 12),
    0x01100025: PixelFormat("Mono14", 14),
    0x01100007: PixelFormat("Mono16", 16),
    0x010C0004: PixelFormat("Mono10Packed", 10, "Packed"),
    0x010C0006: PixelFormat("Mono12Packed", 12, "Packed"),
    0x010A0046: PixelFormat("Mono10p", 10, "p"),
    0x010C0047: PixelFormat("Mono12p", 12, "p"),
    **_bayer(0x01080008, 1, "GR RG GB BG", 8),
    **_bayer(0x0110000C, 1, "GR RG GB BG", 10),
    **_bayer(0x01100010, 1, "GR RG GB BG", 12),
    **_bayer(0x0110002E, 1, "GR RG GB BG", 16),
    **_bayer(0x010C0026, 1, "GR RG GB BG", 10, "Packed"),
    **_bayer(0x010C002A, 1, "GR RG GB BG", 12, "Packed"),
    **_bayer(0x010A0052, 2, "BG GB GR RG", 10, "p"),
    **_bayer(0x010C0053, 2, "BG GB GR RG", 12, "p"),
    0x02180014: PixelFormat("RGB8", 8, channels=3, to_bgr=cv2.COLOR_RGB2BGR),
    0x02180015: PixelFormat("BGR8", 8, channels=3),
    0x02200016: PixelFormat("RGBa8", 8, channels=4, to_bgr=cv2.COLOR_RGBA2BGR),
    0x02200017: PixelFormat("BGRa8", 8, channels=4, to_bgr=cv2.COLOR_BGRA2BGR),
}

READABLE_NAMES = frozenset(entry.name for entry in PIXEL_FORMATS.values()) | {"RGB8Packed", "BGR8Packed"}


def unpack(data: bytes, pixel_format: PixelFormat, size: Size, row_padding: int = 0) -> Image:
    """The picture in a buffer, at the camera's own levels. Raises `ValueError` if the buffer is too short."""
    width, height = size
    stored_bits = {"": 8 if pixel_format.bits == 8 else 16, "Packed": 12, "p": pixel_format.bits}[pixel_format.packing]
    # Without padding, packed rows run on from each other in the middle of a byte.
    rows, samples = (height, width) if row_padding else (1, width * height)
    samples *= pixel_format.channels
    row_bytes = -(-samples * stored_bits // 8)
    raw = np.frombuffer(data, np.uint8, rows * (row_bytes + row_padding)).reshape(rows, -1)[:, :row_bytes]
    if pixel_format.packing:
        values = _unpack_bits(raw, pixel_format)[:, :samples]
    else:
        values = raw.copy().view(np.uint8 if stored_bits == 8 else np.uint16)
    shape = (height, width) if pixel_format.channels == 1 else (height, width, pixel_format.channels)
    image = np.ascontiguousarray(values).reshape(shape)
    return image if pixel_format.to_bgr is None else cv2.cvtColor(image, pixel_format.to_bgr)


def _unpack_bits(raw: Image, pixel_format: PixelFormat) -> Image:
    bits = pixel_format.bits
    group_bytes, group_pixels = (5, 4) if (bits, pixel_format.packing) == (10, "p") else (3, 2)
    whole = np.pad(raw, ((0, 0), (0, -raw.shape[1] % group_bytes)))
    byte = [whole[:, place::group_bytes].astype(np.uint16) for place in range(group_bytes)]
    if pixel_format.packing == "Packed":
        low = bits - 8
        pixels = [byte[0] << low | byte[1] & (2**low - 1), byte[2] << low | byte[1] >> 4 & (2**low - 1)]
    else:
        starts = [divmod(bits * place, 8) for place in range(group_pixels)]
        pixels = [(byte[first] | byte[first + 1] << 8) >> shift & (2**bits - 1) for first, shift in starts]
    return np.stack(pixels, axis=-1).reshape(len(raw), -1)
