import sys

import numpy as np
import pytest

from inspector.gui.camera import chooser
from inspector.sources.source import CameraEntry, Frame
from tests.gui.user import choose, click, field, shown_text, type_into, wait_for_text, wait_until


def test_the_network_is_searched_only_when_asked(bench, start_window, monkeypatch):
    searches = []

    def list_cameras(search_network):
        searches.append(search_network)
        return [CameraEntry("gige:A1", "Line camera", "A1", "127.0.0.1")] * search_network

    monkeypatch.setattr(chooser, "list_cameras", list_cameras)
    window = start_window()
    wait_until(lambda: searches)
    assert searches == [False]
    click(window, "Search network")
    wait_for_text(window, "1 found")
    choose(window, "Camera", "Line camera · A1 · 127.0.0.1")
    assert window.state.camera.source.get() == "gige:A1"


@pytest.mark.parametrize(
    ("typed", "source"),
    [("127.0.0.1", "gige:127.0.0.1"), ("A1", "gige:A1"), ("rtsp://me:secret@127.0.0.1/a",) * 2, ("usb:1", "usb:1")],
)
def test_opening_by_serial_or_address(bench_window, typed, source):
    type_into(bench_window, "Address", typed)
    assert bench_window.state.camera.source.get() == source
    assert "secret" not in field(bench_window, "Camera").currentText()


def test_a_source_that_does_not_exist_is_named(start_window, tmp_path):
    wait_for_text(start_window(str(tmp_path / "gone.avi")), "gone.avi")


def test_the_real_mode_is_shown_when_the_camera_ignores_a_setting(bench_window):
    wait_for_text(bench_window, "640 × 512")
    type_into(bench_window, "Exposure", "20")
    wait_until(lambda: field(bench_window, "Exposure").text() == "8")
    assert "Gain" not in shown_text(bench_window)


def test_the_exposure_aid_follows_the_setting_which_is_remembered(start_window):
    window = start_window("demo:")
    wait_for_text(window, "The exposure is good.")
    type_into(window, "Exposure", "1")
    wait_for_text(window, "Too dark")
    type_into(window, "Exposure", "20")
    wait_for_text(window, "Too bright")
    assert window.open_page("Camera").live.view.layers["clipped"]
    window.close()
    wait_for_text(start_window(), "Too bright")


def test_with_a_software_trigger_pictures_come_on_request_and_calibrating_asks_for_them(window):
    camera = window.state.camera
    wait_until(lambda: camera.frame)
    choose(window, "Trigger", "Software")
    wait_until(lambda: camera.waits_for_request)
    page = window.open_page("Calibrate")
    before = camera.loop.status.frames
    click(page, "Take picture")
    wait_until(lambda: page.session.sighting)
    assert camera.loop.status.frames == before + 1
    click(page, "Calibrate")
    wait_for_text(page, "Good: inside the green area")


def test_damaged_frames_are_counted(bench, bench_window):
    bench.fault = "damaged"
    wait_until(lambda: bench_window.state.camera.status.damaged > 2)
    wait_for_text(bench_window, "damaged frames")
    wait_for_text(bench_window, "Lower the packet size")


def test_stop_works_while_a_camera_takes_long_to_open(start_window, bench):
    bench.fault = "slow to open"
    window = start_window("usb:0")
    wait_for_text(window, "Opening the camera")
    click(window, "Stop")
    wait_for_text(window, "No camera is open")
    bench.fault = ""
    bench.released.set()
    click(window, "Open again")
    wait_until(lambda: window.state.camera.frame)


def test_stop_works_while_a_trigger_never_comes(window):
    wait_until(lambda: window.state.camera.frame)
    choose(window, "Trigger", "Software")
    wait_until(lambda: window.state.camera.waits_for_request)
    click(window, "Stop camera")
    wait_for_text(window, "No camera is open")


def test_the_window_closes_while_a_read_hangs(bench, bench_window):
    wait_until(lambda: bench_window.state.camera.frame)
    bench.fault = "hangs"
    wait_for_text(bench_window, "sends no pictures")
    assert bench_window.close()
    assert not bench.released.is_set()


def test_20_000_frames_shown_leave_nothing_behind(bench_window):
    camera, live = bench_window.state.camera, bench_window.open_page("Camera").live
    camera.stop()

    def show(count):
        for index in range(count):
            camera.frame = Frame(np.zeros((16, 16), np.uint8), index, 0.0, "")
            camera.frame_changed.emit()
            if index % 20 == 0:
                live.view.repaint(0, 0, 1, 1)

    show(100)
    blocks = sys.getallocatedblocks()
    show(20_000)
    assert sys.getallocatedblocks() - blocks < 900
