"""The one reader and writer of tables."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from inspector.arrays import Floats, Ints
from inspector.errors import InspectorError
from inspector.storage.atomic import write_atomically
from inspector.storage.table_numbers import parse_numbers
from inspector.storage.text_files import read_text

MAX_ROWS = 2_000_000

_DELIMITERS = ",;\t| "
_HEADER_SEARCH_LINES = 200
_HEADING = re.compile(r"#?\s*(.*?)\s*(?:[(\[]\s*([^()\[\]]*?)\s*[)\]])?", re.DOTALL)
_SUMMARY_LABELS = {"total", "totals", "grand total", "sum", "mean", "average"}
_INVISIBLE = " \t\u00a0\u200b\ufeff"
_ROWS_A_WRITE = 1000
# A spreadsheet that splits at another delimiter than ours would start a new cell after each of these.
_FORMULA_START = re.compile(r"(^|[,;\t\n])(?=[\s\"]*[=+\-@])")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_CONVERTED = re.compile(rf"(?=.*\d)(?:[\d\s.,:/%$()+-]|(?<=\d)e(?=[\d+-])|{_MONTH})+|true|false", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    path: Path
    lines: Ints
    """Where each row stands in the file, for messages."""
    numbers: dict[str, Floats]
    texts: dict[str, list[str]]
    units: dict[str, str]
    """What headings such as "x (mm)" say in brackets."""

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.numbers or name in self.texts

    def points(self, *names: str) -> Floats:
        """(rows, len(names)): these number columns side by side."""
        return np.column_stack([self.numbers[name] for name in names])

    def groups(self, name: str) -> dict[str, Ints]:
        """The rows of each value of a text column, in order of first appearance."""
        rows: dict[str, list[int]] = {}
        for row, label in enumerate(self.texts[name]):
            rows.setdefault(label, []).append(row)
        return {label: np.array(members) for label, members in rows.items()}

    def require_unit(self, names: Iterable[str], unit: str) -> None:
        """Refuse a heading that names another unit than the one in which its column would be taken."""
        spellings = {"\u03bcm": "um", "inch": "in", "inches": "in", "pixel": "px", "pixels": "px"}
        for name in names:
            stated = self.units.get(name, unit)
            stated = spellings.get(stated, stated)
            if stated != unit and stated in {"mm", "um", "in", "cm", "m", "px"}:
                raise InspectorError(
                    f"{self.path}: column {name} is headed '{stated}', but {unit} is expected. "
                    "Convert the column, or choose its unit."
                )


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), text: Sequence[str] = (), gaps: bool = False
) -> Table:
    """Read the named columns (lower case) of a CSV file. Those also in `text` stay text; the rest are finite numbers.

    Encoding, delimiter, decimal mark and the heading row are found from the file. Other columns are ignored.
    With `gaps`, a number cell may be empty or NaN.
    """
    # Text cells only label rows, so a wrong guess at a legacy code page cannot change a number.
    lines = read_text(path, legacy_encoding="cp1252").split("\n", MAX_ROWS + _HEADER_SEARCH_LINES)
    if len(lines) > MAX_ROWS + _HEADER_SEARCH_LINES:
        raise InspectorError(f"{path} is over the limit of {MAX_ROWS:,} rows. Split it.")
    start, delimiter = _find_header(path, lines, required)
    rows = _rows(path, lines, start, delimiter)
    _, header = next(rows)
    headings = [_heading(cell) for cell in header]
    names = [name for name, _ in headings]
    wanted = {name: names.index(name) for name in (*required, *optional) if name in names}
    for name in wanted:
        if names.count(name) > 1:
            raise InspectorError(f"{path}, line {start + 1}: two columns are headed {name}. Rename or delete one.")

    width = max(index for index, name in enumerate(names) if name) + 1
    cells: dict[str, list[str]] = {name: [] for name in wanted}
    line_numbers = []
    for line, row in rows:
        if row == header or _is_comment(row):
            continue
        if any(row[width:]):
            raise InspectorError(
                f"{path}, line {line} has more cells than the heading row. Give every column a heading; "
                "with decimal commas, separate the cells by semicolons."
            )
        if row[0].casefold().rstrip(":") in _SUMMARY_LABELS:
            raise InspectorError(f"{path}, line {line}: '{row[0]}' looks like a summary of the rows. Delete that row.")
        line_numbers.append(line)
        for name, index in wanted.items():
            cells[name].append(row[index] if index < len(row) else "")
    if not line_numbers:
        raise InspectorError(f"{path} has headings but no rows. Add the values below them.")

    cells = {name: column for name, column in cells.items() if name in required or any(column)}
    texts = {name: cells.pop(name) for name in text if name in cells}
    for name, column in texts.items():
        if "" in column:
            raise InspectorError(f"{path}, line {line_numbers[column.index('')]}: column {name} is empty. Fill it in.")
    missing = {name: [cell.casefold() in ("", "nan") for cell in column] for name, column in cells.items() if gaps}
    cells |= {
        name: ["0" if gone else cell for gone, cell in zip(gap, cells[name], strict=True)]
        for name, gap in missing.items()
    }
    numbers = parse_numbers(path, cells, line_numbers, delimiter)
    for name, gap in missing.items():
        numbers[name][gap] = np.nan
    return Table(path, np.array(line_numbers), numbers, texts, {name: unit for name, unit in headings if unit})


def format_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV in which no text can run as a spreadsheet formula. None and NaN become empty cells."""
    return _format_rows(itertools.chain([header], rows))


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], decimal_comma: bool = False
) -> None:
    """Save `format_table` atomically, piece by piece, with the byte-order mark that Excel needs to read UTF-8.

    With `decimal_comma`, semicolons part the cells, as spreadsheets expect where numbers are written so.
    """
    rest = itertools.chain([header], rows)
    pieces = iter(lambda: _format_rows(itertools.islice(rest, _ROWS_A_WRITE), decimal_comma), "")
    write_atomically(path, (piece.encode(errors="replace") for piece in itertools.chain(["\ufeff"], pieces)))


def kept_as_text(name: str) -> str:
    """Marks a name such as 007, 1E5 or 3-4, which a spreadsheet would turn into another number or a date."""
    return f"'{name}" if _CONVERTED.fullmatch(name) and not re.fullmatch(r"[1-9]\d{0,10}", name) else name


def _format_rows(rows: Iterable[Iterable[object]], decimal_comma: bool = False) -> str:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n", delimiter=";" if decimal_comma else ",")
    writer.writerows([_cell(value, decimal_comma) for value in row] for row in rows)
    return output.getvalue()


def _cell(value: object, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return f"{value:.15g}".replace(".", "," if decimal_comma else ".") if math.isfinite(value) else ""
    if isinstance(value, int | np.integer):
        return str(value)
    return _FORMULA_START.sub(r"\1'", str(value).replace("\r\n", "\n").replace("\r", "\n"))


def _is_comment(row: Sequence[str]) -> bool:
    """Labels such as "#2" and spreadsheet errors such as "#N/A" are cells."""
    return row[0] == "#" or (row[0].startswith("#") and not any(row[1:]))


def _heading(cell: str) -> tuple[str, str]:
    """Name and unit of a heading such as "X (mm)"."""
    match = _HEADING.fullmatch(cell[:100].strip(_INVISIBLE + "'").casefold())
    assert match is not None
    return re.sub(r"[\s-]+", "_", match[1]), match[2] or ""


def _find_header(path: Path, lines: Sequence[str], required: Sequence[str]) -> tuple[int, str]:
    """The index of the first line that names every required column, and its delimiter."""
    nearest: set[str] = set()
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        for delimiter in _DELIMITERS:
            cells = next(_reader([line[:100_000].lstrip("# ")], delimiter), [])
            found = {_heading(cell)[0] for cell in cells}.intersection(required)
            # A title such as "Points with u and v" also splits at spaces into the names.
            is_prose = delimiter == " " and not _has_row_below(lines, index, len(cells))
            if len(found) == len(required) and not is_prose:
                return index, delimiter
            if len(nearest) < len(found) < len(required):
                nearest = found
    missing = ", ".join(name for name in required if name not in nearest)
    cause = f"has no column headed {missing}" if nearest else "has no heading row"
    raise InspectorError(f"{path} {cause}. Its first row must name the columns, as in: {','.join(required)}")


def _has_row_below(lines: Sequence[str], index: int, width: int) -> bool:
    below = next((line for line in itertools.islice(lines, index + 1, None) if line.strip()), "")
    return len(below.split()) == width and any(character.isdigit() for character in below)


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(path: Path, lines: Sequence[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not blank."""
    number = start

    def counted() -> Iterator[str]:
        nonlocal number
        for line in itertools.islice(lines, start, None):
            number += 1
            # numpy.savetxt writes the headings as a comment.
            yield (line.lstrip("# ") if number == start + 1 else line) + "\n"

    try:
        for row in _reader(counted(), delimiter):
            cells = [cell.strip(_INVISIBLE) for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InspectorError(f"{path}, line {number} cannot be read as CSV. Look for an unclosed quote.") from error
