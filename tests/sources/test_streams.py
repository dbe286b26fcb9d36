import itertools
import socket
import time

import cv2
import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.sources.image_files import encode_image
from inspector.sources.source import DamagedFrame, SourceLost
from inspector.workflows.sources import open_source, read_frames, source_label
from tests.sources.servers import HttpCameraHandler, RtspCameraHandler, serving


def jpeg(level):
    return encode_image(np.full((48, 64, 3), level, np.uint8), ".jpg")


def level_of(frame):
    return round(frame.image.mean())


@pytest.mark.parametrize(
    "address", ["127.0.0.1:{}/video", "127.0.0.1:{}/no-length", "admin:s3cr@t@127.0.0.1:{}/locked"]
)
def test_an_mjpeg_stream_gives_whole_frames_and_names_damaged_ones(address):
    cut = jpeg(90)[:-12]
    with (
        serving(HttpCameraHandler, jpegs=lambda: [jpeg(50), cut, jpeg(150)]) as port,
        open_source("http://" + address.format(port)) as source,
    ):
        frames = read_frames(source)
        first, damage, third = itertools.islice(frames, 3)
        assert (level_of(first), type(damage), level_of(third)) == (50, DamagedFrame, 150)
        assert source.info.settings.size == (64, 48)
        with pytest.raises(SourceLost, match="stopped sending") as loss:
            next(frames)
    assert "s3cr" not in f"{source.info} {first.name} {damage} {loss.value}"


def test_a_snapshot_address_is_asked_again_for_each_frame():
    levels = map(jpeg, itertools.count(10, 10))
    with (
        serving(HttpCameraHandler, jpegs=lambda: levels) as port,
        open_source(f"http://127.0.0.1:{port}/snapshot") as s,
    ):
        assert [level_of(s.read()) for _ in range(3)] == [10, 20, 30]


@pytest.mark.parametrize(("handler", "scheme"), [(HttpCameraHandler, "http"), (RtspCameraHandler, "rtsp")])
def test_a_streams_backlog_is_dropped_for_a_trigger(handler, scheme):
    scene = {"level": 50}

    def film():
        while True:
            yield jpeg(scene["level"])
            time.sleep(0.005)

    with (
        serving(handler, jpegs=film, size=(64, 48)) as port,
        open_source(f"{scheme}://admin:hidden@127.0.0.1:{port}/video") as source,
    ):
        assert source.info.name == f"{scheme}://127.0.0.1:{port}/video"
        time.sleep(0.5)
        scene["level"] = 200
        assert level_of(source.read()) == pytest.approx(50, abs=2)
        source.discard_queued()
        assert level_of(source.read()) == pytest.approx(200, abs=2)


def test_a_frozen_stream_is_a_lost_camera():
    frozen = encode_image(np.eye(48, dtype=np.uint8) * 200, ".jpg")

    def film():
        while True:
            yield frozen
            time.sleep(0.1)

    with (
        serving(HttpCameraHandler, jpegs=film) as port,
        open_source(f"http://127.0.0.1:{port}/video") as source,
        pytest.raises(SourceLost, match="repeats its last picture"),
    ):
        list(itertools.islice(read_frames(source), 1000))


def test_refusals_name_the_mend_and_never_the_password(capfd):
    with serving(HttpCameraHandler) as port, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        deaf_port = deaf.getsockname()[1]
        for address, mend in (
            (f"http://admin:hidden@127.0.0.1:{port}/locked", "refused the login"),
            (f"http://admin:hidden@127.0.0.1:{port}/", "is a web page"),
            (f"http://admin:hidden/x@127.0.0.1:{port}/", "not a valid address"),
            (f"http://127.0.0.1:{deaf_port}/video?user=admin&pwd=hidden", "does not answer"),
            (f"rtsp://admin:hidden@127.0.0.1:{deaf_port}/video", "could not be opened"),
        ):
            with pytest.raises(InspectorError, match=mend) as refusal:
                open_source(address)
            assert "hidden" not in f"{refusal.value} {capfd.readouterr()}"


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("rtsp://admin:p@ss/w#rd@camera:554/main", "rtsp://camera:554/main"),
        ("http://camera/video.cgi?user=a&Password=b@c&size=2", "http://camera/video.cgi?user=a&Password=***&size=2"),
        ("rtsp://camera/user=admin_password=abc", "rtsp://camera/user=admin_password=***"),
        (
            "gst:rtspsrc location=rtsp://camera user-pw=abc ! decodebin",
            "gst:rtspsrc location=rtsp://camera user-pw=*** ! decodebin",
        ),
        ("parts/a@b key=1.png", "parts/a@b key=1.png"),
    ],
)
def test_labels_hide_passwords(text, label):
    assert source_label(text) == label


def test_a_pipeline_needs_an_opencv_with_gstreamer():
    if cv2.videoio_registry.hasBackend(cv2.CAP_GSTREAMER):
        with open_source("gst:videotestsrc ! video/x-raw,width=320,height=240") as source:
            assert source.read().image.shape[:2] == (240, 320)
    else:
        with pytest.raises(InspectorError, match="built without GStreamer"):
            open_source("gst:videotestsrc")
