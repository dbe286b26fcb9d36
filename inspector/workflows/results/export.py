"""The stored parts as a table for a spreadsheet."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from inspector.errors import InspectorError
from inspector.measure.results import FLAG_TEXT, Uncertainty
from inspector.progress import Progress, no_progress
from inspector.storage.records.part import Part, PartFilter
from inspector.storage.records.reader import Records
from inspector.storage.tables import kept_as_text, write_table
from inspector.workflows.results.sizes import DEFECT_SIZES, SizeKey, defect_key, sizes_of

SPREADSHEET_ROWS = 1_048_575
"""What a spreadsheet shows below a heading row. It drops the rest."""

_PART_COLUMNS = ("part", "time", "utc_offset_hours", "recipe", "batch", "serial", "verdict")
_SUFFIXES = ("", "_uncertainty")


def export_parts(
    path: Path,
    records: Records,
    choice: PartFilter,
    each_defect: bool = False,
    decimal_comma: bool = False,
    progress: Progress = no_progress,
) -> int:
    """A row for each part, or for each defect. Returns the number of rows. Parts stored meanwhile are left out."""
    with records.frozen():
        return _export(path, records, choice, each_defect, decimal_comma, progress)


def _export(
    path: Path, records: Records, choice: PartFilter, each_defect: bool, decimal_comma: bool, progress: Progress
) -> int:
    total, written = records.counts(choice).total(), 0
    if not total:
        raise InspectorError("No stored part matches, so there is nothing to export. Widen the filter.")

    def parts(step: str) -> Iterator[Part]:
        for done, part in enumerate(records.each(choice)):
            progress(done / total, step)
            yield part

    def counted(rows: Iterable[list[object]]) -> Iterator[list[object]]:
        nonlocal written
        for row in rows:
            written += 1
            yield row

    if each_defect:
        sizes = [size + suffix for size in Uncertainty._fields for suffix in _SUFFIXES]
        header = [*_PART_COLUMNS, "defect", "defect_verdict", "unit", *sizes, "x", "y", "u", "v", "flags"]
        rows = (row for part in parts("writing") for row in _defect_rows(part))
    else:
        gauges = _gauges(parts("finding the gauges"))
        sizes = [f"largest_{size}{suffix}" for size in DEFECT_SIZES for suffix in _SUFFIXES]
        sizes += [f"{gauge.name}{suffix} ({gauge.unit})" for gauge in gauges for suffix in ("", " uncertainty")]
        header = [*_PART_COLUMNS, "defects", "unit", *sizes, "reason", "setup", "picture"]
        rows = (_part_row(part, gauges) for part in parts("writing"))
    write_table(path, header, counted(rows), decimal_comma)
    return written


def too_long_warning(rows: int) -> str:
    if rows <= SPREADSHEET_ROWS:
        return ""
    return f"The table has {rows:,} rows, and a spreadsheet shows only {SPREADSHEET_ROWS:,}. Export a shorter time."


def _gauges(parts: Iterable[Part]) -> list[SizeKey]:
    records = (gauge for part in parts for gauge in part.inspection.get("gauges", ()))
    return [SizeKey(True, *key) for key in dict.fromkeys((gauge["name"], gauge["unit"]) for gauge in records)]


def _identity(part: Part) -> list[object]:
    time = datetime.fromtimestamp(part.time).astimezone()
    offset = time.utcoffset()
    hours = offset.total_seconds() / 3600 if offset else 0
    names = map(kept_as_text, (part.recipe, part.batch, part.serial))
    return [part.number, f"{time:%Y-%m-%d %H:%M:%S}", hours, *names, part.verdict]


def _part_row(part: Part, gauges: list[SizeKey]) -> list[object]:
    unit, sizes = part.inspection["unit"], sizes_of(part.inspection)
    keys = [*(defect_key(size, unit) for size in DEFECT_SIZES), *gauges]
    cells = [cell for key in keys for cell in (sizes[key][:2] if key in sizes else (None, None))]
    count = None if part.verdict == "error" else len(part.inspection["defects"])
    return [*_identity(part), count, unit, *cells, part.reason, part.setup, part.picture]


def _defect_rows(part: Part) -> Iterator[list[object]]:
    for number, defect in enumerate(part.inspection["defects"], 1):
        sizes = [cell for size in Uncertainty._fields for cell in (defect[size], defect["uncertainty"][size])]
        flags = ", ".join(FLAG_TEXT.get(flag, flag) for flag in defect["flags"])
        named = [number, defect["verdict"], part.inspection["unit"]]
        yield [*_identity(part), *named, *sizes, *defect["position"], *defect["pixel"], flags]
