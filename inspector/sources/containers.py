"""Whether a video file is as long as its container says. FFmpeg reads a short one without a word."""

from pathlib import Path

_MATROSKA = b"\x1a\x45\xdf\xa3"
_HEADER_BYTES = 16


def is_cut_short(path: Path) -> bool:
    """For AVI, Matroska, MP4 and MOV, by their top-level chunks. Other containers state no length."""
    size, position = path.stat().st_size, 0
    with path.open("rb") as file:
        start = file.read(_HEADER_BYTES)
        if start.startswith(b"RIFF"):
            chunk_length = _riff_length
        elif start.startswith(_MATROSKA):
            chunk_length = _matroska_length
        elif start[4:8] == b"ftyp":
            chunk_length = _mp4_length
        else:
            return False
        while position + _HEADER_BYTES <= size:
            file.seek(position)
            position += chunk_length(file.read(_HEADER_BYTES)) or size - position
    return position > size


# Each gives a chunk's length with its header, or 0 for one that runs to the end of the file.


def _riff_length(header: bytes) -> int:
    return 8 + int.from_bytes(header[4:8], "little") if header.startswith(b"RIFF") else 0


def _matroska_length(header: bytes) -> int:
    width = 9 - header[4].bit_length()
    unknown = 2 ** (7 * width) - 1
    length = int.from_bytes(header[4 : 4 + width], "big") & unknown
    return 0 if length == unknown or header[0] >> 4 != 1 else 4 + width + length


def _mp4_length(header: bytes) -> int:
    length = int.from_bytes(header[:4], "big")
    return (int.from_bytes(header[8:], "big") if length == 1 else length) if header[4:8].isalnum() else 0
