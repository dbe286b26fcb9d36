"""The Stereo page, used as a person would."""

import shutil

import numpy as np
import pytest

from inspector.gui.stereo.capture import TASK
from inspector.simulation import endoscope
from inspector.sources.source import CameraSettings
from inspector.storage.rig_file import save_rig
from tests.gui.user import choose, click, click_pixel, drag, hover, shown_text, type_into, wait_for_text, wait_until
from tests.stereo import rigs, scenes

SHOT = endoscope.SurfaceShot()


def use(page, tool, pixels, channel=0):
    click(page, tool)
    for pixel in pixels:
        click_pixel(page.views.views[channel], page.views.in_view(channel, pixel))
    wait_until(lambda: not page.session.is_busy)
    return page.session.sizing.measurement


def wait_for_live_picture(page):
    wait_until(lambda: page.rig.get() and not page.feed.problem and page.views.views[0].image is not None)


@pytest.fixture
def page(window, choose_files, tmp_path):
    """With a rig of the demo endoscope opened."""
    save_rig(tmp_path / "rig.json", scenes.demo_rig())
    page = window.open_page("Stereo")
    choose_files(tmp_path / "rig.json")
    click(page, "Open rig…")
    wait_for_live_picture(page)
    return page


def test_a_guided_calibration_then_the_dent_and_the_crack(start_window, workspace):
    window = start_window("demo:endoscope-board")
    window.state.camera.configure(CameraSettings(trigger="software"))
    page = window.open_page("Stereo")
    wait_for_text(page, "Hold the plate square on")
    wait_until(lambda: page.feed.left.waits_for_request)
    click(page, "Next picture")
    click(page, "Take the first view")
    for count in (2, 3, 4):
        click(page, "Next picture")
        wait_until(lambda count=count: len(page.capture.taken) == count)
    click(page, "Advanced")
    choose(page, "Model", "prism-pupil")
    click(page, "Calibrate from 4 views")
    wait_for_live_picture(page)
    assert len(list((workspace / "rigs").iterdir())) == 1 and "Points within" in shown_text(page)

    depth = use(page, "Depth", scenes.true_pixels(np.vstack([SHOT.dent_surround, SHOT.dent_bottom]))[:, 0])
    assert depth.value == pytest.approx(endoscope.DENT_DEPTH, rel=0.02) and depth.text in shown_text(page)
    length = use(page, "Length", scenes.true_pixels(SHOT.crack_path())[:, 1], channel=1)
    assert length.value == pytest.approx(endoscope.CRACK_LENGTH, rel=0.02) and "Good match" in shown_text(page)
    assert [row[1] for row in page.measure_panel.table.rows] == [depth.text, length.text]


def test_the_demos_first_view_is_taken_without_a_click(window):
    page = window.open_page("Stereo")
    wait_for_text(page, "Tilt the plate")
    assert page.capture.taken


def test_a_match_is_moved_a_picture_saved_and_measured_again(window, page, choose_files, tmp_path, workspace):
    pixels = scenes.true_pixels(SHOT.crack_path(3))
    first = use(page, "Path", pixels[:, 0])
    click(page, "Undo spot")
    wait_until(lambda: not page.session.is_busy and len(page.session.sizing.spots) == 2)
    right, mark = page.views.views[1], page.views.in_view(1, pixels[1, 1])
    hover(right, mark)
    drag(right, mark, mark + np.array([-45, 0]))
    wait_for_text(page, "placed by hand")
    moved = page.session.sizing.measurement
    assert abs(moved.value - first.value / 2) > 0.2

    choose_files(tmp_path / "crack.stereo")
    click(page, "Save picture…")
    wait_until(lambda: (tmp_path / "crack.stereo").exists() and not window.state.tasks.running)
    click(page, "Go live")
    click(page, "Open picture…")
    wait_for_text(page, moved.text)
    assert use(page, "Length", pixels[[0, 2], 0]).value == pytest.approx(endoscope.CRACK_LENGTH, rel=0.02)
    # That last size was not saved, so the workspace keeps it.
    click(page, "Go live")
    wait_until(lambda: len(list(workspace.glob("stereo/*.stereo"))) == 1)
    window.open_page("Camera")
    assert window.state.camera.source.get() == "demo:"


def test_a_doubtful_spot_gives_no_size_and_the_next_click_replaces_it(page):
    click(page, "Freeze")
    page.session.picture.frames[0][:300] = 255
    ends = scenes.true_pixels(SHOT.crack_path())[:, 0]
    assert use(page, "Length", [ends[0], np.array([500.0, 120])]) is None
    assert "Spot 2: " in shown_text(page) and "No sure match" in shown_text(page)
    click_pixel(page.views.views[0], ends[1])
    wait_for_text(page, "Length at")
    assert page.session.sizing.measurement.value == pytest.approx(endoscope.CRACK_LENGTH, rel=0.02)


def test_two_sources_calibrate_a_rig_that_measures_the_chessboard(start_window, data, tmp_path):
    for side, paths in zip(("left", "right"), zip(*rigs.chess_pairs(data)[:3], strict=True), strict=True):
        (tmp_path / side).mkdir()
        for path in paths:
            shutil.copy(path, tmp_path / side)
    window = start_window(str(tmp_path / "left"))
    page = window.open_page("Stereo")
    choose(page, "Both views come from", "Two cameras")
    wait_for_text(page, "Choose the right camera")
    page.feed.right.open(str(tmp_path / "right"))
    type_into(page, "Pitch", "25")
    click(page, "Take the first view")
    for count in (2, 3):
        click(page, "Next picture")
        wait_until(lambda count=count: len(page.capture.taken) == count)
    corners = page.capture.taken[-1].view.detections[0].pixels
    click(page, "Calibrate from 3 views")
    wait_until(lambda: not window.state.tasks.is_running(TASK))
    assert page.rig.get().baseline == pytest.approx(82.9, rel=0.01)
    click(page, "Freeze")
    assert len(page.session.picture.frames) == 2
    size = use(page, "Length", corners[[0, -1]])
    assert size.value == pytest.approx(25 * np.hypot(8, 5), rel=0.01)


def test_a_rig_is_not_used_with_another_camera(start_window, choose_files, tmp_path):
    save_rig(tmp_path / "rig.json", scenes.demo_rig())
    page = start_window("demo:plate").open_page("Stereo")
    choose_files(tmp_path / "rig.json")
    click(page, "Open rig…")
    wait_for_text(page, "but the rig was calibrated at 1920x1080")
    click(page, "Freeze")
    assert page.session.picture is None
