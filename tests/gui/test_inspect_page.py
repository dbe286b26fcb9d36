import csv
from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.gui.view.marks import Label, Tint
from inspector.simulation.render import render
from inspector.sources.image_files import encode_image
from tests.gui.bench import CAMERA, PIT_AT, PIT_MM, SCENES, calibration, picture
from tests.gui.user import (
    click,
    click_pixel,
    drag,
    field,
    hover,
    shown_text,
    type_into,
    wait_for_text,
    wait_until,
)


def pixel_of(x, y):
    return CAMERA.project(np.array([[x, y]]))[0]


def lengths(page):
    return [defect.length for defect in page.session.defects]


@pytest.fixture
def passing(calibrated):
    page = calibrated.open_page("Inspect")
    wait_until(lambda: page.banner.verdict == "pass")
    return page


@pytest.fixture
def pitted(bench, calibrated):
    bench.show("pitted")
    page = calibrated.open_page("Inspect")
    wait_until(lambda: len(page.defects.rows) == 2)
    return page


@pytest.mark.parametrize(
    ("fault", "words"), [("unplugged", "Camera lost"), ("hangs", "sends no pictures"), ("damaged", "Packets were lost")]
)
def test_a_pass_does_not_outlive_the_camera_and_comes_back_with_it(bench, passing, fault, words):
    bench.fault = fault
    wait_for_text(passing, words)
    assert passing.banner.verdict == "error"
    bench.fault = ""
    bench.released.set()
    wait_until(lambda: passing.banner.verdict == "pass")


def test_a_frozen_pass_does_not_hide_a_lost_camera(bench, passing):
    click(passing, "Freeze")
    wait_for_text(passing, "No defects, in a frozen picture")
    bench.fault = "unplugged"
    wait_until(lambda: passing.banner.verdict == "error")


@pytest.mark.parametrize("frozen", [False, True])
def test_a_pass_does_not_outlive_its_limits(pitted, frozen):
    if frozen:
        click(pitted, "Freeze")
    type_into(pitted, "Longest", "5")
    wait_until(lambda: pitted.banner.verdict == "pass")
    type_into(pitted, "Longest", "3")
    assert pitted.banner.verdict != "pass"
    wait_until(lambda: pitted.banner.verdict is not None)
    assert pitted.banner.verdict == "fail"
    assert [row[1] for row in pitted.defects.rows] == ["✕ Fail", "✓ Pass"]


@pytest.mark.parametrize("text", ["abc", "-1", "nan", "1e99"])
def test_a_limit_that_is_no_length_is_refused(pitted, text):
    type_into(pitted, "Longest", "3")
    type_into(pitted, "Longest", text)
    assert field(pitted, "Longest").text() == "3"
    assert pitted.state.settings.get().limits.max_length == 3


def test_a_binned_picture_is_refused_until_the_calibration_is_updated(bench, pitted, calibrated):
    bench.image = cv2.resize(picture("pitted"), (320, 256), interpolation=cv2.INTER_AREA)
    wait_until(lambda: pitted.banner.verdict == "error")
    assert "calibration was made at 640x512" in shown_text(pitted)
    click(pitted, "Update calibration…")
    click(calibrated, "Update")
    assert wait_until(lambda: lengths(pitted))[0] == pytest.approx(PIT_MM, abs=0.06)


def test_a_moved_sensor_region_is_refused_and_another_camera_named(bench, passing):
    bench.offset = (16, 0)
    passing.state.camera.open("usb:0")
    wait_for_text(passing, "sensor region has moved by 16, 0 px")
    wait_until(lambda: passing.banner.verdict == "error")
    bench.offset, bench.serial = (0, 0), "B2"
    passing.state.camera.open("usb:0")
    wait_for_text(passing, "made with camera A1, but this is B2")


def test_the_demo_calibration_does_not_measure_for_a_real_camera(passing):
    passing.state.calibration.adopt(replace(calibration(), camera_serial="demo"))
    wait_until(lambda: passing.banner.verdict == "error")
    assert "simulated camera" in shown_text(passing)


def test_a_lost_calibration_file_gives_errors_and_not_pixels(calibrated, start_window):
    calibrated.state.page.set("Inspect")
    calibrated.close()
    calibrated.state.calibration.path.write_text("{")
    page = start_window().open_page("Inspect")
    wait_until(lambda: not page.state.tasks.running and page.banner.verdict)
    assert page.banner.verdict == "error"
    assert calibrated.state.calibration.path.name in shown_text(page)


def test_limits_in_pixels_do_not_become_millimetres(bench, bench_window):
    bench.show("pitted")
    page = bench_window.open_page("Inspect")
    type_into(page, "Longest", "40")
    wait_until(lambda: page.banner.verdict == "pass")
    page.state.calibration.adopt(calibration())
    wait_for_text(bench_window, "limits, gauges and height in px were cleared")
    assert wait_until(lambda: page.banner.verdict) == "fail"


def test_outlines_are_not_drawn_on_a_frame_in_which_the_defects_have_moved(pitted):
    judged, noisy = pitted.session.judged.get(), render(CAMERA, SCENES["pitted"], seed=7)
    assert judged.outlines_fit(replace(judged.frame, image=noisy))
    assert not judged.outlines_fit(replace(judged.frame, image=np.roll(noisy, 2, axis=1)))


def test_the_height_corrects_sizes(bench, pitted):
    bench.show("pitted", 10.0)
    wait_until(lambda: lengths(pitted) and lengths(pitted)[0] > PIT_MM + 0.2)
    type_into(pitted, "Height", "10")
    assert wait_until(lambda: lengths(pitted))[0] == pytest.approx(PIT_MM, abs=0.04)


def test_the_table_the_picture_and_the_budget_follow_one_choice(pitted):
    click(pitted, "Uncertainty")
    click_pixel(pitted.live.view, pixel_of(12, -9))
    assert pitted.defects.chosen_row() == 1
    wait_for_text(pitted, "No. 2 is 1.")
    pitted.defects.selectRow(0)
    assert pitted.session.pointed.get() == pytest.approx(pixel_of(*PIT_AT), abs=0.5)


def test_regions_choose_what_is_inspected(bench, pitted):
    view, pit = pitted.live.view, pixel_of(*PIT_AT)
    click(pitted, "Regions")
    click(pitted, "Ignore area")
    drag(view, pit - 40, pit + 40)
    assert wait_until(lambda: lengths(pitted)) == pytest.approx([1.5], abs=0.05)
    click(pitted, "Undo")
    click(pitted, "Inspect area")
    drag(view, pit + np.array([40, -40]), (-9000, 9000))
    assert wait_until(lambda: lengths(pitted)) == pytest.approx([PIT_MM], abs=0.05)
    assert pitted.state.settings.get().regions[0][3] == (-0.5, 511.5)

    pitted.state.calibration.drop()
    bench.image = cv2.resize(picture("pitted"), (1280, 1024))
    wait_for_text(pitted, "regions were drawn on a picture of 640x512")
    assert pitted.banner.verdict == "error"


def test_the_ruler_snaps_to_edges(pitted):
    click(pitted, "Ruler")
    for side in (-1, 1):
        click_pixel(pitted.live.view, pixel_of(PIT_AT[0] + side * (PIT_MM / 2 + 0.3), PIT_AT[1]))
    assert pitted.ruler.distance.value == pytest.approx(PIT_MM, abs=0.04)
    assert pitted.session.frozen.get() is not None


def test_the_limit_is_drawn_at_the_pointer_as_the_pixels_that_it_spans(pitted):
    type_into(pitted, "Longest", str(PIT_MM))
    hover(pitted.live.view, pixel_of(*PIT_AT))
    marks = {type(mark): mark for mark in pitted.live.view.layers["cursor"]}
    dark_pixels_of_the_pit = np.count_nonzero(picture("pitted")[:, :320] < 0.68 * picture("clean")[:, :320])
    assert np.count_nonzero(marks[Tint].rgba[..., 3]) == pytest.approx(dark_pixels_of_the_pit, rel=0.04)
    assert marks[Label].text.startswith("Limit 4 mm = ")


def test_a_snapshot_keeps_the_sizes(pitted, calibrated, choose_files, tmp_path):
    choose_files(tmp_path / "Prüfung 1.png")
    click(pitted, "Save snapshot…")
    wait_for_text(calibrated, "Saved Prüfung 1.png")
    rows = list(csv.DictReader((tmp_path / "Prüfung 1-sizes.csv").read_text("utf-8-sig").splitlines()))
    assert float(rows[0]["length"]) == pytest.approx(PIT_MM, abs=0.04)


def test_a_folder_is_stepped_through_and_a_damaged_picture_does_not_pass(start_window, tmp_path):
    (tmp_path / "img1.png").write_bytes(encode_image(picture("clean"), ".png"))
    (tmp_path / "img2.png").write_bytes(b"not a picture")
    (tmp_path / "img10.png").write_bytes(encode_image(picture("pitted"), ".png"))
    page = start_window(str(tmp_path)).open_page("Inspect")
    for verdict, button in (("pass", "Next picture"), ("error", "Next picture"), ("fail", "Start again")):
        wait_until(lambda verdict=verdict: page.banner.verdict == verdict)
        click(page, button)
    wait_until(lambda: page.banner.verdict == "pass")
