import re
from dataclasses import replace

import pytest

from inspector.errors import Cancelled
from inspector.storage.records.database import database_path
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.results.export import export_parts, too_long_warning
from tests.results.conftest import BRACKETS
from tests.results.shifts import BORE, LIDS, csv_rows, dictated, store

FORMULAS = ("=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a,=1", "a\r\n=1", '"=1')


def test_a_stations_gauges_and_defects_reach_the_table(cli, brackets, tmp_path):
    path = tmp_path / "Детали é 零件.csv"
    assert cli("results", "--workspace", brackets, "--csv", path, "--json").json["rows"] == len(BRACKETS)
    rows = csv_rows(path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert [row["verdict"] for row in rows] == ["pass", "fail", "fail", "fail", "pass", "fail"]
    assert [float(row["Bore (mm)"]) for row in rows] == pytest.approx([b.bore_diameter for b in BRACKETS], abs=0.01)
    assert float(rows[0]["Chamfer (°)"]) == pytest.approx(135, abs=0.1)
    assert (rows[0]["largest_length"], float(rows[1]["largest_length"])) == ("", pytest.approx(1.2, abs=0.05))


@pytest.mark.parametrize(("options", "delimiter", "size"), [((), ",", "12.5"), (("--decimal-comma",), ";", "12,5")])
def test_each_defect_of_the_chosen_parts_has_a_row(cli, workspace, tmp_path, options, delimiter, size):
    store(workspace, [dictated(pits=[3, 12.5]), dictated(pits=[4]), dictated()], batch="A")
    store(workspace, [dictated(pits=[11])], batch="B")
    cli("results", "--batch", "A", "--rejects", "--csv", tmp_path / "a.csv", "--each-defect", *options)
    rows = csv_rows(tmp_path / "a.csv", delimiter)
    assert [(row["length"], row["defect_verdict"]) for row in rows] == [(size, "fail"), ("3", "pass")]
    assert rows[0]["time"] == "2025-03-03 06:00:00"


@pytest.mark.parametrize("options", [(), ("--decimal-comma",), ("--each-defect",)])
def test_no_cell_can_run_as_a_formula_however_the_line_is_split(cli, workspace, tmp_path, options):
    for text in FORMULAS:
        settings = replace(LIDS, gauges=(replace(BORE, name=text),))
        store(workspace, [dictated(42, [3], settings)], f"={len(text)}", settings, batch=text, serial=text)
    cli("results", "--csv", tmp_path / "a.csv", *options)
    assert len(csv_rows(tmp_path / "a.csv", ";" if "--decimal-comma" in options else ",")) == len(FORMULAS)
    cells = re.split(r"[,;\t\n]", (tmp_path / "a.csv").read_text(encoding="utf-8-sig"))
    assert not [cell for cell in cells if re.match(r'[\s"]*([=+@]|-\D)', cell)]


def test_a_serial_that_a_spreadsheet_would_change_is_marked_as_text(cli, workspace, tmp_path):
    changed, kept = ["007", "1E5", "3-4", "12345678901234567", "MAR1", "TRUE"], ["4711", "B-1", "Ж 漢", 'a "b"']
    for serial in changed + kept:
        store(workspace, [dictated()], serial=serial)
    cli("results", "--csv", tmp_path / "a.csv")
    assert [row["serial"] for row in csv_rows(tmp_path / "a.csv")] == [f"'{serial}" for serial in changed] + kept


def test_a_part_that_could_not_be_judged_has_no_count_of_defects(cli, workspace, tmp_path):
    store(workspace, [{"unit": "px", "verdict": "error", "reason": "Camera lost.", "defects": []}, dictated()])
    cli("results", "--csv", tmp_path / "a.csv")
    assert [(row["defects"], row["Bore (px)"]) for row in csv_rows(tmp_path / "a.csv")] == [("", ""), ("0", "40")]


def test_a_refused_or_cancelled_export_leaves_every_file_as_it_was(cli, workspace, tmp_path):
    store(workspace, [dictated()] * 3)
    (path := tmp_path / "a.csv").write_text("earlier")
    assert "No stored part matches" in cli("results", "--batch", "none", "--csv", path).err
    assert cli("results", "--csv", database_path(workspace)).code == 2
    assert cli("results", "--csv", tmp_path / "absent" / "a.csv").code == 2

    def cancel(share, step):
        if step == "writing" and share:
            raise Cancelled

    with Records(workspace) as records, pytest.raises(Cancelled):
        export_parts(path, records, PartFilter(), progress=cancel)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_more_rows_than_a_spreadsheet_shows_bring_a_warning():
    assert not too_long_warning(2**20 - 1) and "1,048,576 rows" in too_long_warning(2**20)
