"""Text as editors and spreadsheets save it: any Unicode encoding, any line end."""

import codecs
from pathlib import Path

from inspector.errors import InspectorError

MAX_FILE_BYTES = 200_000_000

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, *, legacy_encoding: str | None = None) -> str:
    """The file's text with "\\n" line ends. Bytes that are not Unicode are refused, or read as `legacy_encoding`."""
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InspectorError(f"{path} is a workbook or an archive, not text. Save it as CSV or plain text.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        if legacy_encoding is None and b"\0" not in data:
            line = data.count(b"\n", 0, error.start) + 1
            raise InspectorError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from error
        text = data.decode(legacy_encoding or "ascii", errors="backslashreplace")
    if "\0" in text:
        raise InspectorError(f"{path} is not a text file, or is damaged. Choose another file.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InspectorError(f"{path} is empty. Choose another file.")
    return text


def read_bytes(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InspectorError(f"{path} could not be read: {cause}. Check the file's name.") from error
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InspectorError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Split it, or choose another.")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8"
