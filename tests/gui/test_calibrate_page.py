from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.calibration.assessment import assess
from inspector.gui.calibrate import session
from inspector.gui.view.marks import Tint
from inspector.simulation.render import render
from inspector.simulation.scenes import dot_plate
from inspector.sources.image_files import encode_image
from inspector.storage.calibration_file import load_calibration
from tests.gui.bench import CAMERA, picture
from tests.gui.user import (
    choose,
    choose_in_menu,
    click,
    click_pixel,
    field,
    find_button,
    type_into,
    wait_for_text,
    wait_until,
)


def measured_span(calibration, camera=CAMERA):
    """What the calibration makes of 30 mm on the table."""
    ends = calibration.plane().to_world(camera.project(np.array([[-15.0, 0.0], [15.0, 0.0]])))
    return np.linalg.norm(ends[1] - ends[0])


def new_calibration(page, before=None):
    return wait_until(lambda: page.state.calibration.value is not before and page.state.calibration.value)


def wait_for_picture(page, image):
    wait_until(lambda: page.session.sighting and page.state.camera.outcome.frame.image is image)


@pytest.fixture
def page(bench, bench_window):
    bench.show("plate")
    bench.frame_time_s = 0.01
    page = bench_window.open_page("Calibrate")
    type_into(page, "Pitch", "5")
    return page


@pytest.fixture
def review(bench, calibrated):
    bench.show("plate")
    page = calibrated.open_page("Calibrate")
    wait_for_text(page, "inside the green area")
    return page


def test_a_real_plate_needs_its_pitch_and_0_is_none(bench, bench_window):
    bench.show("plate")
    page = bench_window.open_page("Calibrate")
    type_into(page, "Pitch", "0")
    wait_for_text(page, "Type the pitch")
    assert not find_button(page, "Calibrate").isEnabled()


def test_without_a_plate_there_is_advice_and_no_button(bench, page):
    wait_for_text(page, "The plate is still.")
    bench.show("clean")
    wait_until(lambda: page.session.sighting is None and page.state.camera.outcome)
    wait_for_text(page, page.state.camera.outcome.error)
    assert not find_button(page, "Calibrate").isEnabled()


def test_the_check_ruler_thickness_and_tolerance_reach_the_calibration(bench, page):
    bench.image = render(CAMERA, replace(dot_plate(pitch=4.9), height=3.0))
    for name, text in (("Check ruler measures", "98"), ("Thickness", "3"), ("Pitch tolerance ±", "0.1")):
        type_into(page, name, text)
    click(page, "Calibrate")
    calibration = new_calibration(page)
    assert measured_span(calibration) == pytest.approx(30, abs=0.02)
    assert (calibration.plate_tolerance, calibration.camera_serial) == (0.001, "A1")
    assert load_calibration(page.state.calibration.path).pitch == pytest.approx(4.9)


def test_a_poor_result_leaves_the_last_good_calibration_in_use(review, monkeypatch):
    monkeypatch.setattr(session, "assess", lambda calibration: replace(assess(calibration), grade="poor"))
    good, path = review.state.calibration.value, review.state.calibration.path
    click(review, "Calibrate again")
    type_into(review, "Pitch", "5")
    click(review, "Calibrate")
    wait_for_text(review, "It is not in use.")
    assert review.state.calibration.value is good
    click(review, "Use it all the same")
    new_calibration(review, good)
    assert review.state.calibration.path != path
    assert load_calibration(path).rms_px == pytest.approx(good.rms_px)


def test_the_guided_capture_takes_new_poses_by_itself(bench, page):
    click(page, "Use several views, for the best accuracy")
    click(page, "Take the first view")
    wait_for_text(page, "Tilt the plate")
    for count, direction in enumerate((90, 200), 2):
        bench.show("plate", 0.0, replace(CAMERA, tilt_degrees=30, tilt_direction_degrees=direction))
        wait_until(lambda count=count: find_button(page, f"Calibrate from {count} views"))
    click(page, "Calibrate from 3 views")
    calibration = new_calibration(page)
    assert len(calibration.views) == 3
    assert calibration.focal_px[0] == pytest.approx(CAMERA.focal_px, rel=0.005)
    assert measured_span(calibration) == pytest.approx(30, abs=0.01)


def test_a_plate_at_several_heights_with_a_method_of_choice(bench, page):
    click(page, "Advanced")
    choose(page, "Calibrate from", "Plate at several heights")
    choose(page, "Method", "Method II (several heights)")
    for height, taken in ((0.0, "Taken at 0"), (12.0, "Taken at 0, 12")):
        bench.show("plate", height)
        wait_for_picture(page, bench.image)
        type_into(page, "Raised by", str(height))
        click(page, "Take this height")
        wait_for_text(page, taken)
    click(page, "Calibrate from these heights")
    calibration = new_calibration(page)
    assert calibration.method == "method-2"
    assert measured_span(calibration) == pytest.approx(30, abs=0.05)


def test_a_ruler_alone_gives_a_scale(page):
    click(page, "Advanced")
    choose(page, "Calibrate from", "Ruler only, no plate")
    wait_until(lambda: page.live.view.image is not None)
    for end, length in (((500, 100), "40"), ((100, 400), "30"), ((500, 400), "50")):
        click_pixel(page.live.view, (100, 100))
        click_pixel(page.live.view, end)
        type_into(page, "Length between them", length)
        click(page, "Add this length")
        page.live.view.grab()
    click(page, "Calibrate from these lengths")
    step = new_calibration(page).plane().steps(np.array([200.0, 200.0]), np.array([[260.0, 280.0]]))
    assert np.linalg.norm(step) == pytest.approx(10)
    wait_for_text(page, "One scale from known steps")


def test_verifying_tells_a_moved_camera_and_inspect_remembers_it(bench, review, calibrated):
    click(review, "Verify")
    wait_for_text(review, "The calibration holds")
    bench.show("plate", 0.0, replace(CAMERA, distance=127.0))
    wait_until(lambda: review.state.camera.frame.image is bench.image)
    click(review, "Verify")
    wait_for_text(review, "% too large")
    wait_for_text(calibrated.open_page("Inspect"), "The last verification failed")


def test_two_clicks_set_the_origin_and_the_x_axis(review):
    before = review.state.calibration.value
    origin, along = CAMERA.project(np.array([[2.5, 2.5], [2.5, 22.5]]))
    wait_until(lambda: review.live.view.image is not None)
    click(review, "Set origin and x axis")
    click_pixel(review.live.view, origin + 2)
    click_pixel(review.live.view, along - 2)
    world = new_calibration(review, before).plane().to_world(np.array([origin, along]))
    assert world == pytest.approx(np.array([[0, 0], [20, 0]]), abs=0.02)


def test_the_uncertainty_map_covers_the_picture(review):
    choose(review, "Show", "Uncertainty map")
    wait_for_text(review, "The 95 % uncertainty")
    (tint,) = (mark for mark in review.live.view.layers["review"] if isinstance(mark, Tint))
    assert tint.size == CAMERA.size
    assert tint.rgba.dtype == np.uint8
    assert tint.rgba[..., 3].all()


def test_saving_opening_and_a_damaged_file(review, calibrated, choose_files, tmp_path):
    active, path = review.state.calibration, tmp_path / "линия 2.json"
    choose_files(path)
    click(review, "Save as…")
    wait_for_text(calibrated, "was saved as")
    click(review, "Open calibration…")
    wait_until(lambda: active.path == path)
    opened = active.value

    choose_files(damaged := tmp_path / "damaged.json")
    damaged.write_bytes(path.read_bytes()[:500])
    click(review, "Open calibration…")
    wait_for_text(calibrated, "damaged.json")
    assert (active.value, active.path) == (opened, path)


def test_an_exported_lens_can_be_imported(review, calibrated, choose_files, tmp_path):
    before = review.state.calibration.value
    choose_files(path := tmp_path / "camera.yml")
    choose_in_menu(review, "Export for OpenCV…")
    wait_for_text(calibrated, "differs from the calibration")
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_READ)
    focal = storage.getNode("camera_matrix").mat()[0, 0]
    assert focal == pytest.approx(CAMERA.focal_px, rel=0.02)

    click(review, "Calibrate again")
    type_into(review, "Pitch", "5")
    click(review, "Advanced")
    click(review, "Import lens…")
    wait_for_text(review, "imported lens is held")
    click(review, "Calibrate")
    assert new_calibration(review, before).focal_px[0] == pytest.approx(focal)


def test_calibrating_from_picture_files(page, choose_files, tmp_path):
    (path := tmp_path / "plate.png").write_bytes(encode_image(picture("plate"), ".png"))
    choose_files(path)
    choose_in_menu(page, "Calibrate from picture files…")
    assert measured_span(new_calibration(page)) == pytest.approx(30, abs=0.01)


def test_printing_a_plate_fills_in_its_pitch(page, bench_window, choose_files, tmp_path):
    choose_files(path := tmp_path / "plate.pdf")
    click(page, "Print a plate…")
    dialog = wait_until(lambda: find_button(page, "Save as PDF…")).window()
    type_into(dialog, "Pitch", "150")
    wait_for_text(dialog, "does not fit on A4")
    type_into(dialog, "Pitch", "8")
    wait_for_text(bench_window, "measure its check ruler")
    assert path.read_bytes().startswith(b"%PDF")
    assert field(page, "Pitch").text() == "8"
