"""The Aravis and GenTL drivers against simulated cameras."""

import time
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import defective_surface, dot_plate
from inspector.sources.image_files import encode_image
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, SourceLost
from inspector.station.live import LiveLoop
from inspector.workflows.sources import list_cameras, open_source, read_frames
from tests.sources.fake_gige import BAYER_RG8, MONO16, FakeGige, stamp_of
from tests.sources.namespace import isolated
from tests.waiting import PATIENCE_S, wait_for


def noise(size=(320, 240), dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max, size[::-1], dtype)


def first_whole(source):
    return next(taken for taken in islice(read_frames(source), 100) if isinstance(taken, Frame))


@pytest.mark.parametrize("source", ["gige:", "gige:127.0.0.1", "gentl:"])
def test_a_missing_driver_gets_the_install_command(source):
    with pytest.raises(InspectorError, match=r"sudo apt install libaravis-0\.8-0|Install the camera maker's"):
        open_source(source)


@isolated
def test_search_open_and_settings(cli):
    assert "CapEff:\t0000000000000000" in Path("/proc/self/status").read_text()
    picture = noise()
    with FakeGige([picture]) as camera:
        found = cli("cameras", "--search", "--json").json["cameras"]
        assert {"source": "gige:FAKE01", "name": "Aravis Fake", "serial": "FAKE01", "address": "127.0.0.1"} in found
        assert not any(entry.source.startswith("gige") for entry in list_cameras())
        with pytest.raises(SourceLost, match=r"No camera 'OTHER'.*gige:FAKE01"):
            open_source("gige:OTHER")
        for text in ("gige:", "gige:FAKE01"):
            with open_source(text) as source:
                assert np.array_equal(first_whole(source).image, picture)

        with open_source(camera.SOURCE) as source:
            assert (source.info.serial, source.info.sensor_size) == ("FAKE01", (320, 240))
            assert source.info.trigger_modes == ("free", "software", "hardware")
            first_whole(source)
            asked = CameraSettings(size=(200, 100), offset=(16, 8), exposure_ms=2.5, gain=3, frame_rate=20)
            source.configure(asked)
            assert source.info.settings.merged(asked) == source.info.settings
            assert source.info.warnings == ()
            assert first_whole(source).image.shape == (100, 200)
            source.configure(CameraSettings(gain=99, pixel_format="YUV422"))
            assert (source.info.settings.gain, source.info.settings.pixel_format) == (10, "Mono8")
            assert source.info.warnings[0] == "The camera's gain is 10, not the 99 asked for."

        mode = cli("cameras", f"{camera.SOURCE}?trigger=software&packet_size=1200", "--frames", 3, "--json").json
        assert (mode["trigger"], mode["packet_size"], mode["whole_frames"]) == ("software", 1200, 3)
        measured = cli("measure", f"{camera.SOURCE}?trigger=software&gain=50", "--frames", 2, "--json")
        assert len(measured.lines) == 2 and "gain is 10, not the 50" in measured.err
        assert cli("cameras", camera.SOURCE, "--frames", 1, "--json").json["trigger"] == "free"


@isolated
def test_five_megapixel_frames_measure_as_their_file_does(cli, tmp_path):
    picture = render(SimulatedCamera((2448, 2048), 3800.0), defective_surface(np.random.default_rng(1), count=5))
    (tmp_path / "part.png").write_bytes(encode_image(picture, ".png"))
    expected = cli("measure", tmp_path / "part.png", "--json").json["defects"]
    assert len(expected) == 5
    with FakeGige([picture], frame_rate=3) as camera:
        lines = cli("measure", camera.SOURCE, "--frames", 4, "--json").lines
    if all("net.core.rmem_max" in (line.get("reason") or "") for line in lines):
        pytest.skip("This system's limit on socket buffers is too low for the fake camera's bursts.")
    judged = [line["defects"] for line in lines if line["verdict"] != "error"]
    assert judged and all(defects == expected for defects in judged)


@isolated
def test_a_calibration_is_refused_once_the_sensor_region_has_moved(cli, tmp_path):
    calibration = tmp_path / "calibration.json"
    with FakeGige([render(SimulatedCamera((640, 512), 1000.0), dot_plate())], frame_rate=25) as camera:
        assert cli("calibrate", camera.SOURCE, "--pitch", 5, "--frames", 2, "-o", calibration).code == 0
        line = cli("measure", f"{camera.SOURCE}?offset=16x8", "-c", calibration, "--frames", 1, "--json").json
    assert line["verdict"] == "error" and "moved by 16, 8 px" in line["reason"]


@isolated
def test_deep_and_bayer_frames():
    picture = noise(dtype=np.uint16)
    with FakeGige([picture], MONO16) as camera, open_source(camera.SOURCE) as source:
        assert np.array_equal(first_whole(source).image, picture)
    orange = np.tile(np.uint8([[200, 120], [120, 30]]), (60, 80))
    with FakeGige([orange], BAYER_RG8) as camera, open_source(camera.SOURCE) as source:
        assert (first_whole(source).image == (30, 120, 200)).all()


@isolated
def test_frames_with_lost_packets_are_counted_and_never_delivered():
    pictures = [noise(seed=seed) for seed in range(3)]
    with FakeGige(pictures, lost_ratio=0.01, frame_rate=25) as camera, open_source(camera.SOURCE) as source:
        taken = list(islice(read_frames(source), 60))
    whole = [frame.image for frame in taken if isinstance(frame, Frame)]
    damaged = [str(damage) for damage in taken if isinstance(damage, DamagedFrame)]
    # 57 packets a frame: 56 % of frames are expected whole.
    assert len(whole) >= 10 and len(damaged) >= 10
    assert all(any(np.array_equal(image, picture) for picture in pictures) for image in whole)
    assert all("packet size" in message and "subnet" in message for message in damaged)


@isolated
def test_a_trigger_gives_one_frame_taken_after_it():
    with (
        FakeGige([noise()], stamped=True, frame_rate=25) as camera,
        LiveLoop(lambda: open_source(camera.SOURCE), lambda frame: stamp_of(frame.image), triggered_only=True) as loop,
    ):
        for mode in ("free", "software"):
            loop.configure(CameraSettings(trigger=mode))
            wait_for(lambda mode=mode: loop.status.info and loop.status.info.settings.trigger == mode)
            frames_before = loop.status.frames
            for _ in range(5):
                asked_at = time.monotonic()
                assert loop.trigger().result(PATIENCE_S).result > asked_at
        time.sleep(0.3)
        assert loop.status.frames == frames_before + 5
        assert loop.status.processed == 10


@isolated
@pytest.mark.parametrize("mode", ["free", "software"])
def test_a_killed_camera_is_reopened_with_its_settings(mode):
    outcomes = []
    settings = CameraSettings(exposure_ms=3.0, size=(160, 120), trigger=mode)
    with (
        FakeGige([noise()], stamped=True) as camera,
        LiveLoop(
            lambda: open_source(camera.SOURCE),
            lambda frame: stamp_of(frame.image),
            settings=settings,
            on_outcome=outcomes.append,
        ) as loop,
    ):
        wait_for(lambda: loop.status.state == "running")
        assert loop.trigger().result(PATIENCE_S).error is None
        camera.kill()
        wait_for(lambda: loop.status.state == "lost")
        outcomes.clear()
        assert loop.status.message.startswith("Camera lost.")
        assert loop.newest_outcome is None
        assert "Camera lost" in loop.trigger().result(PATIENCE_S).error

        restarted = time.monotonic()
        camera.start()
        wait_for(lambda: loop.status.state == "running")
        assert loop.trigger().result(PATIENCE_S).frame.image.shape == (120, 160)
        assert loop.status.info.settings.merged(settings) == loop.status.info.settings
        assert loop.status.reconnections == 1
    assert all(outcome.result > restarted for outcome in outcomes if outcome.error is None)


@isolated
def test_a_camera_that_restarts_while_awaiting_its_input_line_is_noticed():
    settings = CameraSettings(trigger="hardware")
    with FakeGige([noise()]) as camera, LiveLoop(lambda: open_source(camera.SOURCE), settings=settings) as loop:
        wait_for(lambda: loop.status.state == "running")
        assert loop.status.info.settings.trigger_line == "Line0"
        camera.kill()
        camera.start()
        wait_for(lambda: loop.status.reconnections == 1)
        assert (loop.status.info.settings.trigger, loop.status.frames) == ("hardware", 0)


@isolated
def test_the_gentl_route(monkeypatch):
    simulator_folder = Path(pytest.importorskip("genicam").__file__).parent
    monkeypatch.setenv("GENICAM_GENTL64_PATH", str(simulator_folder))
    assert [entry.source for entry in list_cameras(search_network=True) if "Viky" in entry.name] == [
        "gentl:0",
        "gentl:1",
        "gentl:2",
    ]
    with pytest.raises(InspectorError, match="several cameras"):
        open_source("gentl:")
    with open_source("gentl:1") as source, open_source("gentl:2") as other:
        assert first_whole(source).image.shape == first_whole(other).image.shape == (400, 400, 3)
        source.configure(CameraSettings(size=(320, 240), pixel_format="Mono8", frame_rate=15, exposure_ms=2))
        assert source.info.warnings == ("The camera has no setting for the exposure (ms).",)
        source.discard_queued()
        image = first_whole(source).image
        assert image.shape == (240, 320) and image.std() > 0
    with open_source("gentl:1") as source:
        assert first_whole(source).index == 0
