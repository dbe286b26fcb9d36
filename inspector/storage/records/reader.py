"""Reading the records, also while a station writes them."""

import contextlib
import json
import math
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from inspector.measure.results import Verdict
from inspector.storage.records.database import damaged, database_path, explained, open_to_read, pictures_folder
from inspector.storage.records.part import Part, PartFilter

_ALL = PartFilter()
_HOUR_S = 3600
_PAGE = 1000
_LAST_NUMBER = 2**63 - 1
_SELECT = "SELECT time, setup, recipe, inspection, batch, serial, source, frame, id, name FROM parts"


class Records:
    """For one thread at a time. Opening costs a millisecond, so open it for each look; `check` reads the whole file.

    Counts come from hourly tallies, which also bound the numbers that a search must visit.
    """

    def __init__(self, workspace: Path, *, check: bool = False) -> None:
        self._path, self._pictures = database_path(workspace), pictures_folder(workspace)
        self._connection: sqlite3.Connection = open_to_read(self._path, check=check)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        """Every look inside sees the same parts, so that figures add up while a station goes on writing."""
        self._rows("BEGIN")
        try:
            yield
        finally:
            self._connection.rollback()

    def part(self, number: int) -> Part | None:
        return next(iter(self._parts(_ALL, number, number, "ASC", 1)), None)

    def newest(self, choice: PartFilter = _ALL, limit: int = 100, before: int | None = None) -> list[Part]:
        """The newest first. `before` is the number at which the page before ended."""
        first, last = self._span(choice)
        return self._parts(choice, first, min(last, (before or _LAST_NUMBER) - 1), "DESC", limit)

    def each(self, choice: PartFilter = _ALL) -> Iterator[Part]:
        """Every part stored so far, the oldest first. It is read page by page, so a slow reader holds nothing up."""
        first, last = self._span(choice)
        while page := self._parts(choice, first, last, "ASC", _PAGE):
            yield from page
            first = page[-1].number + 1

    def counts(self, choice: PartFilter = _ALL) -> Counter[Verdict]:
        if choice.serial is not None or choice.with_picture:
            return self._counted(choice)
        start = None if choice.since is None else math.ceil(choice.since / _HOUR_S) * _HOUR_S
        end = None if choice.until is None else math.floor(choice.until / _HOUR_S) * _HOUR_S
        if start is not None and end is not None and start >= end:
            return self._counted(choice)
        where, values = _tally_conditions(replace(choice, since=start, until=end))
        counts = Counter[Verdict](
            dict(self._rows(f"SELECT verdict, sum(parts) FROM tallies {where} GROUP BY 1", values))
        )
        if start is not None:
            counts += self._counted(replace(choice, until=start))
        if end is not None:
            counts += self._counted(replace(choice, since=end))
        return counts

    def hourly_counts(self, choice: PartFilter = _ALL) -> dict[float, Counter[Verdict]]:
        """By the hour's start, for every whole hour that the choice touches. Serial and picture do not count."""
        where, values = _tally_conditions(choice)
        hours: defaultdict[float, Counter[Verdict]] = defaultdict(Counter)
        for hour, verdict, parts in self._rows(
            f"SELECT hour, verdict, sum(parts) FROM tallies {where} GROUP BY 1, 2 ORDER BY 1", values
        ):
            hours[hour * _HOUR_S][verdict] = parts
        return dict(hours)

    def recipes(self) -> list[str]:
        """The most recently run first."""
        return [name for (name,) in self._rows("SELECT recipe FROM tallies GROUP BY 1 ORDER BY max(last) DESC")]

    def batches(self, choice: PartFilter = _ALL, limit: int = 1000) -> list[str]:
        """The most recently run first; "" stands for parts without a batch."""
        where, values = _tally_conditions(choice)
        query = f"SELECT batch FROM tallies {where} GROUP BY 1 ORDER BY max(last) DESC LIMIT ?"
        return [name for (name,) in self._rows(query, [*values, limit])]

    def documents(self, setup: int) -> dict[str, bytes]:
        """The files that judged a part, by their role."""
        query = "SELECT role, content FROM setup_documents JOIN documents ON hash = document WHERE setup = ?"
        return dict(self._rows(query, [setup]))

    def _span(self, choice: PartFilter) -> tuple[int, int]:
        where, values = _tally_conditions(choice)
        first, last = self._rows(f"SELECT min(first), max(last) FROM tallies {where}", values)[0]
        return first or 1, last or 0

    def _parts(self, choice: PartFilter, first: int, last: int, order: str, limit: int) -> list[Part]:
        if len(choice.verdicts) > 1:
            # One walk along the index for each verdict; together SQLite would read and sort them all.
            singles = (replace(choice, verdicts=(verdict,)) for verdict in set(choice.verdicts))
            parts = [part for single in singles for part in self._parts(single, first, last, order, limit)]
            return sorted(parts, key=lambda part: part.number, reverse=order == "DESC")[:limit]
        where, values = _part_conditions(choice, first, last)
        join, key = ("JOIN", "part") if choice.with_picture else ("LEFT JOIN", "id")
        query = f"{_SELECT} {join} pictures ON part = id {where} ORDER BY {key} {order} LIMIT ?"
        return [self._part(row) for row in self._rows(query, [*values, limit])]

    def _counted(self, choice: PartFilter) -> Counter[Verdict]:
        where, values = _part_conditions(choice, *self._span(choice))
        tables = "pictures CROSS JOIN parts ON part = id" if choice.with_picture else "parts"
        return Counter(dict(self._rows(f"SELECT verdict, count(*) FROM {tables} {where} GROUP BY +verdict", values)))

    def _part(self, row: Sequence[Any]) -> Part:
        time, setup, recipe, inspection, batch, serial, source, frame, number, picture = row
        try:
            fields = json.loads(inspection)
        except (ValueError, TypeError) as error:
            raise damaged(self._path, f"part {number} cannot be read") from error
        path = self._pictures / picture if picture else None
        return Part(time, setup, recipe, fields, batch, serial, source, frame, number, path)

    def _rows(self, query: str, values: Sequence[object] = ()) -> list[Any]:
        with explained(self._path):
            return self._connection.execute(query, values).fetchall()


def _tally_conditions(choice: PartFilter) -> tuple[str, list[object]]:
    return _where(
        choice,
        {
            "hour >= ?": None if choice.since is None else math.floor(choice.since / _HOUR_S),
            "hour < ?": None if choice.until is None else math.ceil(choice.until / _HOUR_S),
        },
    )


def _part_conditions(choice: PartFilter, first: int, last: int) -> tuple[str, list[object]]:
    """Only the most telling index is offered to SQLite, which has no statistics here: a + hides a column's."""
    rare = bool(choice.verdicts) and "pass" not in choice.verdicts
    index = "serial" if choice.serial else "verdict" if rare else "batch" if choice.batch else "recipe"
    serial = "serial = ? AND serial != ''" if choice.serial else "serial = ?"
    conditions = {"id >= ?": first, "id <= ?": last, "time >= ?": choice.since, "time < ?": choice.until}
    return _where(choice, {**conditions, serial: choice.serial}, index)


def _where(choice: PartFilter, conditions: dict[str, Any], index: str = "") -> tuple[str, list[object]]:
    recipe, batch, verdict = (name if name == index else f"+{name}" for name in ("recipe", "batch", "verdict"))
    conditions = {**conditions, f"{recipe} = ?": choice.recipe, f"{batch} = ?": choice.batch}
    given = {condition: value for condition, value in conditions.items() if value is not None}
    verdicts = [f"{verdict} IN ({', '.join('?' * len(choice.verdicts))})"] if choice.verdicts else []
    return "WHERE " + " AND ".join(["1", *given, *verdicts]), [*given.values(), *choice.verdicts]
