import os
import threading
import time
from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.simulation.camera import SimulatedCamera
from inspector.sources.image_files import encode_image, read_image
from inspector.station.alarms import Alarm
from inspector.station.drift import teach_picture
from inspector.station.setup import Setup, stored_setup
from inspector.storage.calibration_file import save_calibration
from inspector.storage.records.reader import Records
from inspector.storage.verifications import note_verification
from inspector.workflows.station import feed
from tests.defects.truth import simulated_calibration
from tests.station.line import pitted, write_recipe
from tests.waiting import PATIENCE_S, wait_for


def inspect(station, *labels):
    return station.trigger(*labels).result(PATIENCE_S)


@pytest.fixture
def held(monkeypatch):
    """Inspection waits until this is set."""
    release, original = threading.Event(), Setup.inspect
    monkeypatch.setattr(Setup, "inspect", lambda *arguments: release.wait(PATIENCE_S) and original(*arguments))
    return release


def test_triggers_that_cannot_be_served_are_errors_in_their_place(belt, start, held, tmp_path):
    station = start(write_recipe(tmp_path, "keyboard"))
    futures = [station.trigger(str(number)) for number in range(30)]
    held.set()
    parts = [future.result(PATIENCE_S) for future in futures]
    assert parts == station.announced
    assert [(part.number, part.serial) for part in parts] == [(number + 1, str(number)) for number in range(30)]
    assert {part.verdict for part in parts[:16]} == {"pass"} and "Triggers come faster" in parts[-1].reason


def test_stopping_finishes_the_parts_in_hand(belt, start, held, tmp_path):
    station = start(write_recipe(tmp_path, "keyboard"))
    futures = [station.trigger() for _ in range(3)]
    threading.Timer(0.1, held.set).start()
    station.stop()
    assert [future.result(0).verdict for future in futures] == ["pass"] * 3
    assert inspect(station).verdict == "error"


def test_a_serial_goes_to_one_part_and_a_batch_to_all(belt, start, tmp_path):
    station = start(write_recipe(tmp_path, "keyboard"))
    station.batch, station.serial = "B", "1"
    assert [(part.batch, part.serial) for part in (inspect(station), inspect(station))] == [("B", "1"), ("B", "")]


@pytest.mark.parametrize(
    "convert",
    [
        lambda image: image,
        lambda image: image.astype(np.uint16) * 16 + 3,
        lambda image: image.astype(np.float32) / 255,
        lambda image: cv2.merge([image] * 3).astype(np.float32) / 255,
    ],
)
def test_a_reject_can_be_judged_again_from_its_record_alone(belt, start, tmp_path, workspace, convert):
    save_calibration(tmp_path / "cal.json", simulated_calibration(SimulatedCamera((96, 80), 300, 100)))
    recipe = write_recipe(
        tmp_path, "keyboard", "rtsp://me:secret@127.0.0.1/", calibration="cal.json", unit="mm", limit=5
    )
    station = start(recipe)
    assert inspect(station).picture is None
    belt.image = convert(pitted(20))
    part = inspect(station)
    for path in (recipe, tmp_path / "cal.json"):
        path.unlink()
    with Records(workspace) as records:
        setup = stored_setup(records, part.setup)
    assert part.verdict == "fail" and np.array_equal(read_image(part.picture), belt.image)
    assert setup.inspect(read_image(part.picture)).record() == part.inspection
    assert not any(b"secret" in path.read_bytes() for path in workspace.glob("records/*.sqlite*"))


def test_each_pulse_is_a_part_even_where_its_picture_was_lost(belt, start, tmp_path):
    station = start(write_recipe(tmp_path, "camera"))
    for image in (pitted(10), None, pitted(20), pitted(10)):
        belt.coming.put(image)
    wait_for(lambda: len(station.announced) == 4)
    assert [part.verdict for part in station.announced] == ["pass", "error", "fail", "pass"]
    assert "input line" in inspect(station).reason


def test_a_camera_without_an_input_line_is_a_fault(belt, start, tmp_path):
    belt.trigger_modes = ("free",)
    station = start(write_recipe(tmp_path, "camera"))
    assert not station.ready and "input line" in station.alarms[Alarm.RECIPE]


def test_a_part_in_view_is_one_result_however_long_it_stays(belt, start, tmp_path):
    belt.image = empty = pitted(10) * 0 + 128
    (tmp_path / "empty.png").write_bytes(encode_image(empty, ".png"))
    station = start(write_recipe(tmp_path, "arrival", trigger={"empty_view": "empty.png"}))
    for belt.image in (pitted(10, unevenness=0), empty, pitted(20, unevenness=0), empty):
        seen = station.feed.loop.status.processed
        wait_for(lambda seen=seen: station.feed.loop.status.processed > seen + 20)
    station.stop()
    assert [part.verdict for part in station.announced] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("exposure", "alarm"),
    [({"brightness": 0.6}, Alarm.BRIGHTNESS), ({"blur": 2.4}, Alarm.FOCUS)],
    ids=["light", "focus"],
)
def test_drift_stops_passes_and_raises_an_alarm(belt, start, tmp_path, exposure, alarm):
    station = start(write_recipe(tmp_path, "keyboard", limit=30, picture=teach_picture(pitted(20))))
    belt.image = pitted(14, 1, brightness=0.9, blur=1.1)
    assert inspect(station).verdict == "pass"
    belt.image = pitted(20, 2, **exposure)
    assert (inspect(station).verdict, station.alarms) == ("undecided", {})
    assert [inspect(station).verdict for _ in range(2)] == ["undecided"] * 2
    assert list(station.alarms) == [alarm]
    belt.image = pitted(20, 3)
    assert ([inspect(station).verdict for _ in range(3)], station.alarms) == (["pass"] * 3, {})


def test_verification_is_asked_for_and_a_failed_one_stops_passes(belt, start, tmp_path, workspace, monkeypatch):
    monkeypatch.setattr(feed, "_VERIFICATIONS_EVERY_S", 0)
    calibration = simulated_calibration(SimulatedCamera((96, 80), 300, 100))
    save_calibration(tmp_path / "cal.json", calibration)
    os.utime(tmp_path / "cal.json", (time.time() - 31 * 86400,) * 2)
    note_verification(workspace, replace(calibration, camera_serial="another"), True, "It holds.")
    station = start(write_recipe(tmp_path, "keyboard", calibration="cal.json", unit="mm"))
    assert "31 days ago" in station.alarms[Alarm.VERIFICATION_DUE]
    assert inspect(station).verdict == "pass"
    note_verification(workspace, calibration, False, "Sizes are off by 2 %.")
    wait_for(lambda: list(station.alarms) == [Alarm.CALIBRATION])
    assert inspect(station).verdict == "error"
    note_verification(workspace, calibration, True, "It holds.")
    wait_for(lambda: not station.alarms)
    assert inspect(station).verdict == "pass"


def test_a_picture_of_another_size_than_the_recipes_is_not_judged(belt, start, tmp_path):
    assert "made at 192x160" in inspect(start(write_recipe(tmp_path, "keyboard", frame_size=(192, 160)))).reason


def test_another_camera_than_the_calibrations_passes_nothing(belt, start, tmp_path):
    calibration = simulated_calibration(SimulatedCamera((96, 80), 300, 100))
    save_calibration(tmp_path / "cal.json", replace(calibration, camera_serial="A1"))
    belt.serial = "B2"
    station = start(write_recipe(tmp_path, "keyboard", calibration="cal.json", unit="mm"))
    assert inspect(station).verdict == "error"
    assert "made with camera A1" in station.alarms[Alarm.CALIBRATION]


@pytest.mark.parametrize("modes", [("free",), ("free", "software")])
def test_the_frame_that_is_judged_was_taken_after_the_trigger(belt, start, tmp_path, modes):
    belt.trigger_modes = modes
    station = start(write_recipe(tmp_path, "keyboard"))
    for diameter, verdict in [(10, "pass"), (20, "fail")] * 5:
        belt.image = pitted(diameter)
        assert inspect(station).verdict == verdict


@pytest.mark.parametrize("level", [0, 255])
def test_a_covered_or_dazzled_lens_is_an_error_with_its_picture(belt, start, tmp_path, level):
    belt.image = np.full((80, 96), level, np.uint8)
    part = inspect(start(write_recipe(tmp_path, "keyboard")))
    assert part.verdict == "error" and np.array_equal(read_image(part.picture), belt.image)
