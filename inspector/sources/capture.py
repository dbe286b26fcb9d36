"""Live sources that OpenCV reads: the common part, RTSP streams and GStreamer pipelines."""

import time

import cv2

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.sources.addresses import without_password
from inspector.sources.decoding import silence_opencv
from inspector.sources.source import CameraSettings, Frame, Source, SourceInfo, SourceLost

_TIME_OUTS = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, 10_000, cv2.CAP_PROP_READ_TIMEOUT_MSEC, 5_000]
_STREAM_DELAY_S = 0.5
_STREAM_REPEAT_LIMIT_S = 10.0
"""Between key frames, a compressed stream of a still scene really is the same picture."""


def four_letters(code: float) -> str:
    return (int(code) & 0xFFFFFFFF).to_bytes(4, "little").decode("latin-1")


class CaptureSource(Source):
    def __init__(self, capture: cv2.VideoCapture, name: str, mend: str) -> None:
        self._capture, self._name, self._mend = capture, name, mend
        self._index = 0
        try:
            if not capture.isOpened():
                raise SourceLost(f"{name} could not be opened. {mend}")
            # The first frame can take seconds, and only a frame tells the real size.
            self._waiting: Image | None = self._next_image()
        except SourceLost:
            capture.release()
            raise
        rate = capture.get(cv2.CAP_PROP_FPS)
        settings = CameraSettings(size=image_size(self._waiting), frame_rate=rate if 0 < rate <= 1000 else None)
        self._info = SourceInfo(name, live=True, settings=settings, repeat_limit_s=_STREAM_REPEAT_LIMIT_S)

    @property
    def info(self) -> SourceInfo:
        return self._info

    def read(self) -> Frame | None:
        image = self._next_image() if self._waiting is None else self._waiting
        self._waiting = None
        self._index += 1
        return Frame(image, self._index - 1, time.monotonic(), self._name)

    def discard_queued(self) -> None:
        """Catch up with the sender, then let its encoder's delay pass."""
        self._waiting = None
        period = 1 / (self._info.settings.frame_rate or 30.0)
        while self._timed_grab() < period / 2:
            pass
        caught_up = time.monotonic()
        while time.monotonic() < caught_up + _STREAM_DELAY_S:
            self._timed_grab()

    def close(self) -> None:
        self._capture.release()

    def _timed_grab(self) -> float:
        """Drop a frame, and tell how long it was waited for. Time spent decoding does not count."""
        began = time.perf_counter() - time.thread_time()
        if not self._capture.grab():
            raise self._lost()
        return time.perf_counter() - time.thread_time() - began

    def _next_image(self) -> Image:
        try:
            found, image = self._capture.read()
        except cv2.error as error:
            raise self._lost() from error
        if not found:
            raise self._lost()
        return image

    def _lost(self) -> SourceLost:
        return SourceLost(f"{self._name} sends no pictures. {self._mend}")


def open_ffmpeg_stream(address: str) -> Source:
    silence_opencv()
    capture = cv2.VideoCapture(address, cv2.CAP_FFMPEG, _TIME_OUTS)
    return CaptureSource(capture, without_password(address), "Check the address, the password and the network.")


def open_pipeline(pipeline: str) -> Source:
    if not cv2.videoio_registry.hasBackend(cv2.CAP_GSTREAMER):
        raise InspectorError(
            "This OpenCV was built without GStreamer, as those from pip are. "
            "Open the camera as gige:, usb:0 or rtsp://, or install an OpenCV that has GStreamer."
        )
    silence_opencv()
    if "appsink" not in pipeline:
        pipeline += " ! videoconvert ! appsink max-buffers=1 drop=true sync=false"
    capture = cv2.VideoCapture(pipeline, cv2.CAP_GSTREAMER, _TIME_OUTS)
    return CaptureSource(capture, "The GStreamer pipeline", "Try it with gst-launch-1.0.")
