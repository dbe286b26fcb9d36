import random
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from inspector.errors import InspectorError
from inspector.storage.records import database
from inspector.storage.records.database import database_path, pictures_folder
from inspector.storage.records.part import Part, PartFilter
from inspector.storage.records.reader import Records
from inspector.storage.records.writer import PictureFile, RecordWriter

VERDICTS = ("pass", "fail", "undecided", "error")
START = 1_700_000_000.0


def part(setup, verdict="pass", time=START, recipe="Lid", **labels):
    return Part(time, setup, recipe, {"unit": "mm", "verdict": verdict, "defects": []}, **labels)


def fill(workspace, count=300):
    with RecordWriter(workspace) as writer:
        setup = writer.add_setup("Lid", {"recipe": b"a"})
        return [writer.add(part(setup, serial="x" * 200)) for _ in range(count)]


def test_every_choice_agrees_with_a_plain_search(workspace):
    rng = random.Random(1)
    with RecordWriter(workspace) as writer:
        setup = writer.add_setup("Lid", {})
        stored = [
            writer.add(
                # The times are out of order, as after the clock was set back.
                part(
                    setup,
                    rng.choice(VERDICTS),
                    START + rng.uniform(0, 20000),
                    rng.choice("AB"),
                    batch=rng.choice(["", "x'; --", "Ж"]),
                    serial=rng.choice(["", "1", "2"]),
                ),
                rng.choice([None, None, PictureFile(".png", b"p")]),
            )
            for _ in range(120)
        ]
        with Records(workspace) as records:
            for _ in range(300):
                choice = PartFilter(
                    rng.choice([None, "A"]),
                    rng.choice([None, None, "", "x'; --"]),
                    rng.choice([None, None, None, "", "1"]),
                    tuple(rng.sample(VERDICTS, rng.randrange(4))),
                    *(rng.choice([None, START + rng.uniform(0, 20000)]) for _ in range(2)),
                    rng.random() < 0.2,
                )
                wanted = [one for one in stored if is_chosen(one, choice)]
                assert list(records.each(choice)) == wanted
                assert records.counts(choice) == Counter(one.verdict for one in wanted)
                assert records.newest(choice, 5, before=90) == [one for one in wanted[::-1] if one.number < 90][:5]
            assert sum(records.hourly_counts().values(), Counter()) == records.counts()
            assert records.part(7) == stored[6]
            assert (records.recipes()[0], records.batches()[0]) == (stored[-1].recipe, stored[-1].batch)


def is_chosen(one, choice):
    return (
        all(getattr(choice, name) in (None, getattr(one, name)) for name in ("recipe", "batch", "serial"))
        and one.verdict in (choice.verdicts or VERDICTS)
        and (choice.since or 0) <= one.time < (choice.until or 1e12)
        and (one.picture or not choice.with_picture)
    )


def test_files_that_judge_are_stored_once(workspace):
    with RecordWriter(workspace) as writer:
        first = writer.add_setup("Lid", {"recipe": b"a", "calibration": b"c"})
        second = writer.add_setup("Lid", {"recipe": b"b", "calibration": b"c"})
        assert writer.add_setup("Lid", {"calibration": b"c", "recipe": b"a"}) == first != second
    with Records(workspace) as records:
        assert records.documents(first) == {"recipe": b"a", "calibration": b"c"}
    with closing(sqlite3.connect(database_path(workspace))) as raw:
        assert raw.execute("SELECT count(*) FROM documents").fetchone() == (3,)
        assert raw.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_the_oldest_pictures_make_way_and_their_parts_stay(workspace):
    for _ in range(2):
        with RecordWriter(workspace, quota_bytes=350) as writer:
            setup = writer.add_setup("Lid", {})
            for _ in range(4):
                writer.add(part(setup, "fail"), PictureFile(".png", bytes(100)))
    with Records(workspace) as records:
        assert [bool(one.picture) for one in records.each()] == [False] * 5 + [True] * 3
    assert sorted(int(path.stem) for path in pictures_folder(workspace).rglob("*.png")) == [6, 7, 8]


def test_a_second_station_is_told(workspace):
    with RecordWriter(workspace), pytest.raises(InspectorError, match="Another station is already running"):
        RecordWriter(workspace)
    RecordWriter(workspace).close()


def execute(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as raw:
            raw.executescript(statement)

    return change


def overwrite(start, count):
    def change(path):
        content = path.read_bytes()
        path.write_bytes(content[:start] + b"\xa5" * count + content[start + count :])

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (execute("PRAGMA user_version = 99"), "newer Inspector"),
        (execute("PRAGMA application_id = 0"), "not a database of Inspector's"),
        (overwrite(0, 100), "damaged"),
        (overwrite(20 * 4096, 4096), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "damaged"),
    ],
)
def test_newer_and_damaged_records_are_refused_and_left(workspace, cli, change, message):
    fill(workspace)
    path = database_path(workspace)
    change(path)
    before = path.read_bytes()
    with pytest.raises(InspectorError, match=message):
        RecordWriter(workspace)
    listed = cli("results", "--json")
    assert (listed.code, listed.out) == (2, "")
    assert message in listed.err
    assert path.read_bytes() == before


def test_a_later_schema_migrates_and_a_failed_step_changes_nothing(workspace, monkeypatch):
    stored = fill(workspace, 3)
    released = database.MIGRATIONS
    step = "ALTER TABLE parts ADD COLUMN shift TEXT"
    monkeypatch.setattr(database, "MIGRATIONS", (*released, f"{step}; nonsense"))
    with pytest.raises(InspectorError):
        RecordWriter(workspace)
    monkeypatch.setattr(database, "MIGRATIONS", (*released, step))
    with Records(workspace) as records:
        assert list(records.each()) == stored
    with closing(sqlite3.connect(database_path(workspace))) as raw:
        assert raw.execute("PRAGMA user_version").fetchone() == (len(released) + 1,)


def test_results_of_an_unused_workspace_are_empty(workspace, cli):
    assert (cli("results", "--json").out, list(workspace.iterdir())) == ("", [])
    assert cli("results", "--workspace", workspace / "missing").code == 2
