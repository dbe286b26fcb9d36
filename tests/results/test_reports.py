import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from inspector.storage.calibration_file import calibration_checksum, load_calibration
from tests.results.shifts import BORE, LIDS, SIX_O_CLOCK, dictated, pdf_pages, store
from tests.station.line import ROOT

MARKUP = "<b>x</b> &amp; <img src=a> (\\) %s {0} é Ж"


@pytest.fixture
def report(cli, tmp_path):
    def pages(*arguments):
        result = cli("report", *arguments, "-o", tmp_path / "Отчёт é.pdf")
        assert result.code == 0, result.err
        return pdf_pages(tmp_path / "Отчёт é.pdf")

    return pages


def test_a_parts_report_fits_a_page_and_names_its_gauges_and_what_judged_it(report, brackets):
    (page,) = report("part", 3, "--workspace", brackets)
    bore = re.search(r"Bore Fail ([\d.]+) ± [\d.]+ mm 8 7.94 to 8.06", page)
    assert "FAIL. Bore is" in page and float(bore[1]) == pytest.approx(8.12, abs=0.01)
    assert calibration_checksum(load_calibration(brackets / "camera.json"))[:12] in page
    assert "Pictures of parts that pass are not kept." in report("part", 1, "--workspace", brackets)[0]


def test_a_batchs_report_has_its_own_yield_cpk_and_rejects(report, workspace):
    store(workspace, [dictated(bore) for bore in (39.8, 40.2) * 19 + (39.8,)] + [dictated(40.2, [12])], batch="A")
    store(workspace, [dictated(45)] * 3, batch="B")
    text = " ".join(report("batch", "A"))
    assert "Yield 97.50 %: 39 of 40 parts passed." in text
    assert "Cpk 0.94" in text  # 1 / (3 × 0.4 / 1.128)
    assert text.count("over the limit") == 1 and "Bore is 45" not in text


def test_a_report_of_a_time_names_just_its_batches(report, workspace):
    for minute, batch in enumerate("ABC"):
        store(workspace, [dictated()], start=SIX_O_CLOCK + 60 * minute, batch=batch)
    assert "Batch C, B First part 2" in report("batch", "--since", "2025-03-03T06:01:00")[0]


def test_a_long_list_of_rejects_says_where_it_ends_and_repeats_its_heading(report, workspace):
    store(workspace, [dictated(45)] * 130)
    pages = report("batch")
    assert "The newest 100 of 130" in " ".join(pages) and " ".join(pages).count("Bore is 45") == 100
    assert "Part Time Serial Verdict Reason" in pages[-1]


def test_a_calibrations_report_gives_its_figures(report, brackets):
    calibration = load_calibration(brackets / "camera.json")
    text = " ".join(report("calibration", brackets / "camera.json"))
    assert all(words in text for words in ("pitch 4 mm", f"{calibration.rms_px:.3f}", "None is on record"))


def test_what_users_typed_is_printed_as_they_typed_it(report, cli, workspace, brackets, tmp_path):
    settings = replace(LIDS, gauges=(replace(BORE, name=f"g{MARKUP}"),))
    store(workspace, [dictated(42, settings=settings)], f"r{MARKUP}", settings, batch=f"b{MARKUP}", serial=f"s{MARKUP}")
    squeezed = MARKUP.replace(" ", "")
    (page,) = report("part", 1)
    assert all(field + squeezed in page.replace(" ", "") for field in "grbs")
    assert all(field + squeezed in "".join(report("batch")).replace(" ", "") for field in "grbs")
    (named := tmp_path / "&amp; é Ж.json").write_bytes((brackets / "camera.json").read_bytes())
    assert named.name in report("calibration", named)[0]
    rows = [f"{part},{MARKUP},{trial},{part + trial / 50}" for part in (1, 2) for trial in (1, 2)]
    (tmp_path / "study.csv").write_text("\n".join(["part,operator,trial,value", *rows]), encoding="utf-8")
    cli("gauge-study", tmp_path / "study.csv", "--pdf", tmp_path / "study.pdf")
    assert MARKUP in " ".join(pdf_pages(tmp_path / "study.pdf"))


def test_a_letter_without_a_font_is_written_as_its_code(report, workspace):
    store(workspace, [dictated()], serial="A\U0010fffdB\x07")
    assert "A[U+10FFFD]B[U+0007]" in report("part", 1)[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("part", 2), "No part 2"), (("batch", "B"), "No stored part"), (("calibration", "absent.json"), "absent.json")],
)
def test_a_report_of_nothing_is_refused(cli, workspace, tmp_path, arguments, cause):
    store(workspace, [dictated()])
    result = cli("report", *arguments, "-o", tmp_path / "a.pdf")
    assert result.code == 2 and cause in result.err and not (tmp_path / "a.pdf").exists()


def test_a_report_needs_no_display(workspace, tmp_path):
    store(workspace, [dictated()])
    bare = {name: value for name, value in os.environ.items() if not re.search("DISPLAY|QT_", name)}
    command = [sys.executable, "-m", "inspector", "report", "batch", "-o", tmp_path / "a.pdf"]
    subprocess.run(command, env=bare | {"PYTHONPATH": str(ROOT)}, check=True)
    assert "1 of 1 parts passed" in pdf_pages(tmp_path / "a.pdf")[0]
