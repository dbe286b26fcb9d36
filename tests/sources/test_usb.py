"""The USB source against a stand-in for OpenCV's capture, with the units and the queue of the real drivers."""

from collections import deque

import cv2
import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.sources import usb
from inspector.sources.source import CameraEntry, CameraSettings, SourceLost
from inspector.workflows.sources import open_source


class Webcam:
    """Has two sizes and one format. Four frames wait in its driver, and a fifth is under way."""

    def __init__(self):
        self.plugged, self.level = True, 50
        self.queue = deque([self.level] * 5)
        self.values = {
            cv2.CAP_PROP_FRAME_WIDTH: 640,
            cv2.CAP_PROP_EXPOSURE: 156,
            cv2.CAP_PROP_AUTO_EXPOSURE: 3,
            cv2.CAP_PROP_FPS: 30,
            cv2.CAP_PROP_FOURCC: cv2.VideoWriter.fourcc(*"YUYV"),
        }

    def isOpened(self):
        return self.plugged

    def get(self, name):
        return float(self.values.get(name, -1))

    def set(self, name, value):
        automatic = name == cv2.CAP_PROP_EXPOSURE and self.values[cv2.CAP_PROP_AUTO_EXPOSURE] == 3
        if name in self.values and name != cv2.CAP_PROP_FOURCC and not automatic:
            self.values[name] = value
        return True

    def grab(self):
        return self.read()[0]

    def read(self):
        self.queue.append(self.level)
        shape = (720, 1280, 3) if self.values[cv2.CAP_PROP_FRAME_WIDTH] > 1000 else (480, 640, 3)
        return self.plugged, np.full(shape, self.queue.popleft(), np.uint8)

    def release(self):
        pass


@pytest.fixture
def webcam(monkeypatch):
    camera = Webcam()
    monkeypatch.setattr(usb, "BACKEND", cv2.CAP_V4L2)
    monkeypatch.setattr(cv2, "VideoCapture", lambda number, backend: camera)
    for module in ("inspector.sources.usb", "inspector.workflows.sources"):
        monkeypatch.setattr(f"{module}.list_usb_cameras", lambda: [CameraEntry("usb:2", "Line Webcam")])
    return camera


def test_cameras_are_listed_and_opened_by_name(webcam, cli):
    assert cli("cameras").out.splitlines()[0].split() == ["usb:2", "Line", "Webcam"]
    assert [open_source(text).info.name for text in ("usb:2", "usb:line", "usb:")] == ["Line Webcam"] * 3
    with pytest.raises(SourceLost, match="No camera usb:other"):
        open_source("usb:other")


def test_the_real_mode_is_shown_when_the_camera_ignores_what_was_asked(webcam, cli):
    result = cli("cameras", "usb:2?size=1920x1080&pixel_format=MJPG&gain=4&exposure_ms=5", "--json")
    mode = result.json
    assert (mode["size"], mode["pixel_format"], mode["gain"], mode["exposure_ms"]) == ([1280, 720], "YUYV", None, 5)
    assert webcam.values[cv2.CAP_PROP_EXPOSURE] == 50
    assert mode["warnings"] == [
        "The camera's size is 1280x720, not the 1920x1080 asked for.",
        "The camera has no setting for the gain.",
        "The camera's pixel format is YUYV, not the MJPG asked for.",
    ]
    assert "1920x1080" in result.err


def test_directshow_counts_exposure_in_powers_of_two(webcam, monkeypatch):
    monkeypatch.setattr(usb, "BACKEND", cv2.CAP_DSHOW)
    webcam.values[cv2.CAP_PROP_AUTO_EXPOSURE] = -1
    source = open_source("usb:2")
    source.configure(CameraSettings(exposure_ms=8))
    assert (webcam.values[cv2.CAP_PROP_EXPOSURE], source.info.settings.exposure_ms) == (-7, 1000 / 128)


def test_the_drivers_queue_is_dropped_for_a_trigger(webcam):
    source = open_source("usb:2")
    webcam.level = 200
    source.discard_queued()
    assert (source.read().image == 200).all()


def test_autofocus_is_warned_of(webcam):
    webcam.values[cv2.CAP_PROP_AUTOFOCUS] = 1
    assert "Autofocus is on" in open_source("usb:2").info.warnings[0]


def test_an_unplugged_camera_is_lost(webcam):
    source = open_source("usb:2")
    source.read()
    webcam.plugged = False
    with pytest.raises(SourceLost, match="Line Webcam sends no pictures"):
        source.read()
    with pytest.raises(SourceLost, match="could not be opened"):
        open_source("usb:2")


@pytest.mark.parametrize(
    "query", ["size=0x10", "size=big", "exposure_ms=nan", "exposure_ms=-1", "trigger=yes", "zoom=2"]
)
def test_a_bad_setting_is_refused(webcam, query):
    with pytest.raises(InspectorError, match=query.partition("=")[0]):
        open_source(f"usb:2?{query}")
