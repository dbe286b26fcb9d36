"""Opening whatever a user names as a source, and listing the cameras."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from inspector.errors import InspectorError
from inspector.simulation.demo import DemoCamera
from inspector.sources.addresses import without_password
from inspector.sources.capture import open_ffmpeg_stream, open_pipeline
from inspector.sources.image_files import IMAGE_SUFFIXES, list_images
from inspector.sources.recordings import ImageSequence, VideoFile
from inspector.sources.repeats import RepeatGuard
from inspector.sources.settings_text import parse_settings
from inspector.sources.source import CameraEntry, DamagedFrame, Frame, Source, SourceLost
from inspector.sources.usb import UsbCamera, list_usb_cameras
from inspector.station.live_status import Patience


def open_source(text: str) -> Source:
    """An image, a folder, a video, `usb:0`, `gige:`, a stream's address, `gst:PIPELINE` or `demo:`."""
    scheme, colon, rest = text.partition(":")
    match scheme.lower() + colon:
        case "demo:" if rest.startswith("endoscope"):
            from inspector.simulation.endoscope import ENDOSCOPE_STAGE

            return DemoCamera(rest, ENDOSCOPE_STAGE)
        case "demo:":
            return DemoCamera(rest or "parts")
        case "usb:" | "gige:" | "gentl:":
            return _open_camera(scheme.lower(), rest)
        case "gst:":
            return open_pipeline(rest)
        case "rtsp:" | "rtsps:":
            return open_ffmpeg_stream(f"{scheme.lower()}:{rest}")
        case "http:" | "https:":
            from inspector.sources.mjpeg import open_http

            return open_http(text)
    return _open_path(text)


def source_label(text: str) -> str:
    """A source's text for the screen, a log or a record: without its password."""
    return without_password(text)


def list_cameras(search_network: bool = False) -> list[CameraEntry]:
    """USB cameras and the demo cameras. The search for GigE and USB3 Vision cameras broadcasts, so it is asked for."""
    cameras = list_usb_cameras()
    if search_network:
        from inspector.sources.industrial.drivers import search

        cameras += search()
    return [
        *cameras,
        CameraEntry("demo:", "Demo camera (simulated)"),
        CameraEntry("demo:brushed", "Demo camera on brushed metal (simulated)"),
        CameraEntry("demo:endoscope", "Demo endoscope (simulated)"),
    ]


def read_frames(source: Source) -> Iterator[Frame | DamagedFrame]:
    """Every frame in turn, on the caller's thread, until the files end, with software triggers sent as needed.

    Raises `SourceLost`.
    """
    guard, answer_due = RepeatGuard(), 0.0
    while True:
        try:
            if source.info.settings.trigger == "software" and time.monotonic() > answer_due:
                if answer_due:
                    raise SourceLost(f"{source.info.name} did not answer a trigger. Check its cable and trigger mode.")
                source.trigger()
                answer_due = time.monotonic() + Patience.trigger_s + source.info.settings.frame_time_s
            frame = source.read()
        except DamagedFrame as damage:
            answer_due = 0.0
            yield damage
            continue
        if frame is not None:
            answer_due = 0.0
            guard.is_repeat(frame, source.info)
            yield frame
        elif not source.info.live:
            return


def _open_camera(scheme: str, rest: str) -> Source:
    which, _, query = rest.partition("?")
    settings = parse_settings(query)
    if scheme == "usb":
        camera: Source = UsbCamera(which.strip())
    else:
        from inspector.sources.industrial.drivers import open_camera

        camera = open_camera(which.strip(), only_gentl=scheme == "gentl")
    try:
        if query:
            camera.configure(settings)
    except BaseException:
        camera.close()
        raise
    return camera


def _open_path(text: str) -> Source:
    path = Path(text)
    if "://" in text:
        raise InspectorError(f"{source_label(text)} is not a stream that can be read. Use rtsp:// or http://.")
    if text and os.path.isdir(path):  # noqa: PTH112 (pathlib raises for a name that is too long)
        return ImageSequence(list_images(path), path.resolve().name)
    if path.suffix.lower() in IMAGE_SUFFIXES:
        return ImageSequence([path], path.name)
    if os.path.isfile(path):  # noqa: PTH113
        return VideoFile(path)
    raise InspectorError(
        f"There is no source '{text}'. Name an image, a folder, a video, usb:0, gige:, a stream's address or demo:."
    )
