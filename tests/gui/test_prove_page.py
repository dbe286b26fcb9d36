from dataclasses import replace

import numpy as np
import pytest

from inspector.measure.gauges.gauge import Feature, Gauge
from inspector.measure.settings import InspectionSettings
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Oval
from tests.gui.bench import CAMERA
from tests.gui.user import choose, click, field, type_into, wait_for_text, wait_until
from tests.results.shifts import pdf_pages
from tests.station.line import write_parts

RIM = Feature("circle", *map(tuple, CAMERA.project(np.array([[0.0, 0], [5, 0]])).tolist()))
DISC = InspectionSettings(gauges=(Gauge("Disc", "diameter", (RIM,), 10, 9.8, 10.2),), find_defects=False)


def disc(diameter, seed=0):
    return render(CAMERA, Scene((Oval(diameter, diameter),)), seed=seed)


def take_reading(page):
    before = len(page.session.study.get().taken)
    click(page, "Take reading")
    wait_until(lambda: len(page.session.study.get().taken) > before and not page.session.busy)


def start(page, **fields):
    for name, text in fields.items():
        type_into(page, name, text)
    click(page, "Start the study")
    wait_until(page.session.study.get)


@pytest.fixture
def page(calibrated):
    calibrated.state.settings.set(DISC)
    return calibrated.open_page("Prove")


def test_a_type1_study_finds_a_gauges_true_bias(page, bench, calibrated, choose_files, tmp_path):
    click(page, "Start the study")
    wait_for_text(page, "Type both")
    assert field(page, "Tolerance").value() == 0.4
    start(page, Reference="9.95", Readings="10")
    for seed in range(10):
        bench.image = disc(10, seed)
        take_reading(page)
    wait_for_text(page, "too high")
    study = page.outcome.data.evaluate()
    assert study.bias == pytest.approx(0.05, abs=0.004) and study.cgk < 0 < 1.33 < study.cg
    choose_files(tmp_path / "study.pdf")
    click(page, "Study report…")
    wait_for_text(calibrated, f"Saved {tmp_path / 'study.pdf'}")
    assert "Disc (mm)" in pdf_pages(tmp_path / "study.pdf")[0]


def test_an_rr_study_goes_on_after_a_restart_and_agrees_with_the_command(
    page, bench, calibrated, start_window, choose_files, cli, tmp_path
):
    choose(page, "Study", "Gauge R&R")
    start(page, Parts="3", Operators="Åsa, =Bo", Trials="2")
    window, sizes = calibrated, {"1": 9.9, "2": 10.0, "3": 10.1}
    for seed in range(12):
        if seed == 5:
            window.close()
            window = start_window("usb:0")
            page = window.open_page("Prove")
            wait_for_text(page, "5 of 12 readings are saved")
        turn = page.session.study.get().next_turn
        wait_for_text(page, f"Operator {turn.operator}: part {turn.part}")
        bench.image = disc(sizes[turn.part] + 0.02 * (turn.operator == "Åsa"), seed)
        take_reading(page)
    wait_for_text(page, "between operators")
    study = page.outcome.data.evaluate()
    assert (study.part, study.operator) == pytest.approx((0.1, 0.02 / 2**0.5), abs=0.002)
    choose_files(tmp_path / "readings.csv")
    click(page, "Export readings…")
    wait_for_text(window, f"Saved {tmp_path / 'readings.csv'}")
    for path in (tmp_path / "readings.csv", page.session.path):
        assert cli("gauge-study", path, "--json").json["grr_percent"] == pytest.approx(study.grr_percent)


def test_what_would_not_be_a_true_reading_is_not_taken(page, bench, calibrated):
    start(page, Reference="10")
    click(page, "Take reading")
    wait_for_text(page, "No reading was taken. Disc cannot be measured")
    bench.image = disc(10)
    take_reading(page)
    calibrated.state.settings.set(replace(DISC, height=2))
    click(page, "Take reading")
    wait_for_text(page, "has changed since this study began")
    calibrated.state.settings.set(DISC)
    bench.fault = "unplugged"
    wait_until(lambda: calibrated.state.camera.problem)
    click(page, "Take reading")
    wait_for_text(page, "No reading was taken. Camera lost")
    assert len(page.session.study.get().taken) == 1
    click(page, "Undo last")
    wait_for_text(page, "0 of 25 readings")


def test_each_picture_of_a_folder_gives_one_reading(start_window, tmp_path):
    page = start_window(write_parts(tmp_path / "parts", [10, 14, 18])).open_page("Prove")
    start(page, Tolerance="5", Reference="14")
    for _ in range(3):
        take_reading(page)
    click(page, "Take reading")
    wait_for_text(page, "has been read already")
    assert [turn.value for turn in page.session.study.get().taken] == pytest.approx([10, 14, 18], abs=0.3)


def test_a_table_gives_the_manuals_figures_by_both_methods(bench_window, data, choose_files):
    page = bench_window.open_page("Prove")
    choose_files(data / "gauge_study/aiag.csv")
    click(page, "From a table…")
    wait_for_text(page, "27.86 % of the total variation; ndc 4")
    choose(page, "Method", "Average and range")
    wait_for_text(page, "26.68 % of the total variation; ndc 5")
