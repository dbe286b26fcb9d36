"""Numbers in table cells, with a decimal point or a decimal comma."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError

_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def parse_numbers(
    path: Path, cells: Mapping[str, Sequence[str]], lines: Sequence[int], delimiter: str
) -> dict[str, Floats]:
    """Each column of `cells` as finite numbers. The whole table shares one decimal mark."""
    mark = _decimal_mark(path, cells, lines, delimiter)
    return {name: _parse_column(path, name, column, lines, mark) for name, column in cells.items()}


def _decimal_mark(path: Path, cells: Mapping[str, Sequence[str]], lines: Sequence[int], delimiter: str) -> str:
    doubtful: dict[str, tuple[str, int]] = {}
    for name, column in cells.items():
        for row, cell in enumerate(column):
            last = max(cell.rfind("."), cell.rfind(","))
            if last < 0 or cell.count(cell[last]) > 1:
                continue
            if not _COULD_BE_THOUSANDS.fullmatch(cell):
                return cell[last]
            doubtful.setdefault(cell[last], (name, row))
    # Spreadsheets separate by semicolons exactly where the comma is the decimal mark.
    usual, unusual = ",." if delimiter == ";" else ".,"
    if unusual not in doubtful:
        return usual
    # Grouped whole numbers would leave some cell below 1000 without a mark, beside those that have one.
    marked = [column for column in cells.values() if any(unusual in cell for cell in column)]
    if usual not in doubtful and len(lines) > 3 and all(unusual in cell for column in marked for cell in column):
        return unusual
    name, row = doubtful[unusual]
    raise InspectorError(
        f"{path}, line {lines[row]}: '{cells[name][row]}' in column {name} could have decimals or a thousands "
        "separator. Save the table with commas between cells, decimal points and no thousands separators."
    )


def _parse_column(path: Path, name: str, column: Sequence[str], lines: Sequence[int], mark: str) -> Floats:
    separator = re.escape("," if mark == "." else ".")
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} '\u2019\u00a0\u202f]\d{{3}})+"
    plain = re.compile(rf"[+-]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")
    with_groups = re.compile(rf"([+-]?)({grouped})((?:[{mark}]\d*)?)")
    values = np.full(len(column), np.nan)
    for row, cell in enumerate(column):
        if plain.fullmatch(cell) or plain.fullmatch(cell := cell.translate(_MINUS_SIGNS)):
            values[row] = float(cell.replace(",", "."))
        elif match := with_groups.fullmatch(cell):
            values[row] = float(match[1] + re.sub(r"\D", "", match[2]) + match[3].replace(",", "."))
        else:
            break
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        found = f"holds '{column[row][:40]}'" if column[row] else "is empty"
        raise InspectorError(
            f"{path}, line {lines[row]}: column {name} {found}. Write a number such as 12{mark}5, or delete the row."
        )
    return values
