from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from inspector.station.recipe import RECIPE_FORMAT
from inspector.storage.records.database import database_path
from tests.gui.user import (
    LEFT,
    choose,
    choose_in_menu,
    click,
    find_button,
    shown_text,
    type_into,
    wait_for_text,
    wait_until,
)
from tests.results.shifts import BORE, LIDS, csv_rows, dictated, pdf_pages, store
from tests.station.line import write_parts, write_recipe


@pytest.fixture
def lids(workspace):
    """Batch A has 45 parts that are too wide. Batch B has 30 sound ones, then one with a pit over the limit."""
    store(workspace, [dictated(41.5)] * 45, batch="A")
    store(workspace, [dictated(bore) for bore in (39.9, 40.1) * 15], batch="B")
    return store(workspace, [dictated(pits=[12])], batch="B", serial="S-1")


@pytest.fixture
def page(lids, bench_window):
    return opened(bench_window)


def opened(window):
    page = window.open_page("Results")
    wait_until(page.session.overview.get)
    return page


def wait_for_figures(page, **figures):
    wait_until(lambda: all(page.tiles.figures[name].text() == text for name, text in figures.items()))


def wait_for_parts(page, numbers):
    wait_until(lambda: [part.number for part in page.gallery.parts] == list(numbers))


def click_point(view, x, y):
    wait_until(lambda: view.chart and view.grab() and view.painted)
    QTest.mouseClick(view, LEFT, pos=QPoint(*view.painted.places(x, y)[0].round().astype(int).tolist()))


def test_an_empty_page_says_what_to_do_and_fills_by_itself(bench_window, workspace):
    page = opened(bench_window)
    wait_for_text(page, "No parts yet")
    store(workspace, [dictated(), dictated(45)])
    page._timer.timeout.emit()
    wait_for_figures(page, parts="2", **{"yield": "50.00 %"})
    assert "No parts yet" not in shown_text(page)


def test_filters_choose_the_counts_and_the_gallery(page):
    wait_for_figures(page, parts="76", fail="46")
    wait_for_parts(page, [76, *range(45, 6, -1)])
    click(page, "Older")
    wait_for_parts(page, range(6, 0, -1))
    choose(page, "Batch", "B")
    wait_for_figures(page, parts="31", **{"yield": "96.77 %"})
    wait_for_parts(page, [76])
    choose(page, "Time", "Last hour")
    click(page, "Show all parts")
    wait_for_figures(page, parts="76")
    type_into(page, "Serial", "S-1")
    wait_for_figures(page, parts="1")
    type_into(page, "Serial", "' OR '1'='1")
    wait_for_text(page, "No part matches")


def test_charts_give_cpk_and_lead_to_the_part(page):
    choose(page, "Batch", "B")
    page.tabs.setCurrentWidget(page.sizes)
    wait_for_text(page, "Cpk 1.91")  # 1 / (3 × 0.1967 / 1.128)
    click_point(page.sizes.charts[1], 50, 39.9)
    wait_until(lambda: page.part.part and page.part.part.number == 50)
    assert page.part.gauges.rows[0][:3] == ("Bore", "Pass", "39.90 ± 0.10 px")
    click(page, "Back to results")
    page.tabs.setCurrentWidget(page.map)
    click_point(page.map.chart, 20, 30)
    wait_for_text(page, "Serial: S-1")


def test_a_reject_opens_with_its_picture_and_its_report(cli, workspace, bench_window, choose_files, tmp_path):
    cli("run", write_recipe(workspace / "recipes", "timer", write_parts(workspace / "belt", [10, 20])))
    page = opened(bench_window)
    wait_until(lambda: page.gallery.thumbnails)
    page.gallery.list.setCurrentRow(0)
    QTest.keyClick(page.gallery.list, Qt.Key.Key_Return)
    wait_for_text(page, "over the limit of 15 px")
    assert page.part.view.image.shape == (80, 96)
    choose_files(tmp_path / "Lot 2.5")
    click(page, "Part report…")
    wait_for_text(bench_window, "Saved")
    assert "Part 2 FAIL" in pdf_pages(tmp_path / "Lot 2.5.pdf")[0]


def test_files_hold_the_chosen_parts(page, bench_window, choose_files, tmp_path):
    choose(page, "Batch", "B")
    wait_for_figures(page, parts="31")
    choose_files(tmp_path / "b.csv")
    choose_in_menu(page, "Decimal commas and semicolons")
    choose_in_menu(page, "A row for each part…")
    wait_for_text(bench_window, f"Saved {tmp_path / 'b.csv'}")
    assert [row["Bore (px)"] for row in csv_rows(tmp_path / "b.csv", ";")] == ["39,9", "40,1"] * 15 + ["40"]
    choose_files(tmp_path / "b.pdf")
    click(page, "Batch report…")
    wait_for_text(bench_window, f"Saved {tmp_path / 'b.pdf'}")
    assert "30 of 31 parts passed" in pdf_pages(tmp_path / "b.pdf")[0]
    click(page, "Calibration report…")
    wait_for_text(bench_window, "measures in pixels")


def test_the_calibration_report_is_of_the_one_that_judged(cli, bench_window, choose_files, tmp_path):
    cli("run", "demo", "--frames", 1)
    page = opened(bench_window)
    choose_files(tmp_path / "c.pdf")
    click(page, "Calibration report…")
    wait_for_text(bench_window, f"Saved {tmp_path / 'c.pdf'}")
    assert "demo-calibration.json, as it judged part 1" in pdf_pages(tmp_path / "c.pdf")[0]
    page.tabs.setCurrentWidget(page.trial)
    wait_for_text(page, "Limits of the recipe Demo")
    click(page, "Try these limits")
    click(page, "Adopt these limits")
    wait_for_text(bench_window, "Save a recipe of your own")


def test_only_limits_that_were_tried_can_be_adopted(page, bench_window, lids):
    page.tabs.setCurrentWidget(page.trial)
    wait_for_text(page, "Limits of the recipe Lid")
    type_into(page, "Bore, upper limit", "38")
    click(page, "Try these limits")
    wait_for_text(page, "lower limit below the upper")
    type_into(page, "Bore, upper limit", "42")
    click(page, "Try these limits")
    wait_for_text(page, "45 more would pass and 0 would no longer")
    type_into(page, "Longest", "13")
    assert not find_button(page, "Adopt these limits").isEnabled()
    click(page, "Try these limits")
    wait_for_text(page, "100.00 %")
    assert RECIPE_FORMAT.read(lids).inspection == LIDS
    bench_window.state.operator_mode.set(True)
    assert not find_button(page, "Adopt these limits")
    bench_window.state.operator_mode.set(False)
    click(page, "Adopt these limits")
    wait_for_text(bench_window, "The limits are saved")
    adopted = RECIPE_FORMAT.read(lids).inspection
    assert (adopted.limits.max_length, adopted.gauges[0].upper) == (13, 42)


def test_users_text_is_not_markup(workspace, bench_window):
    settings = replace(LIDS, gauges=(replace(BORE, name="<i>g"),))
    store(workspace, [dictated(45, [3], settings)], "<h1>r", settings, batch="<b>b", serial="<u>s")
    page = opened(bench_window)
    for tab in (page.map, page.sizes, page.trial):
        page.tabs.setCurrentWidget(tab)
        wait_for_text(tab, "<h1>r")
    page.session.opened.set(1)
    wait_for_text(page, "<u>s")
    assert {one.textFormat() for one in page.findChildren(QLabel) if "<" in one.text()} == {Qt.TextFormat.PlainText}


def test_damaged_records_are_named_and_left_alone(workspace, bench_window):
    (path := database_path(workspace)).parent.mkdir()
    path.write_bytes(b"not a database" * 100)
    wait_for_text(bench_window.open_page("Results"), "are damaged")
    assert path.read_bytes() == b"not a database" * 100
