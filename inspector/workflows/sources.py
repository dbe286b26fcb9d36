"""Opening whatever a user names as a source, and listing the cameras."""

from collections.abc import Iterator
from pathlib import Path

from inspector.errors import InspectorError
from inspector.simulation.demo import DemoCamera
from inspector.sources.image_files import IMAGE_SUFFIXES, list_images
from inspector.sources.recordings import ImageSequence, VideoFile
from inspector.sources.repeats import RepeatGuard
from inspector.sources.source import CameraEntry, DamagedFrame, Frame, Source


def open_source(text: str) -> Source:
    """An image, a folder, a video, `usb:0`, `gige:`, a stream's address, `gst:PIPELINE` or `demo:`."""
    scheme, colon, rest = text.partition(":")
    match scheme.lower() + colon:
        case "demo:" if rest.startswith("endoscope"):
            from inspector.simulation.endoscope import ENDOSCOPE_STAGE

            return DemoCamera(rest, ENDOSCOPE_STAGE)
        case "demo:":
            return DemoCamera(rest or "parts")
    return _open_path(text)


def list_cameras(search_network: bool = False) -> list[CameraEntry]:
    return [CameraEntry("demo:", "Demo camera (simulated)")]


def read_frames(source: Source) -> Iterator[Frame | DamagedFrame]:
    """Every frame in turn, on the caller's thread, until the files end. Raises `SourceLost`."""
    guard = RepeatGuard()
    while True:
        try:
            frame = source.read()
        except DamagedFrame as damage:
            yield damage
            continue
        if frame is not None:
            guard.is_repeat(frame, source.info)
            yield frame
        elif not source.info.live:
            return


def _open_path(text: str) -> Source:
    path = Path(text)
    if text and path.is_dir():
        return ImageSequence(list_images(path), path.resolve().name)
    if path.suffix.lower() in IMAGE_SUFFIXES:
        return ImageSequence([path], path.name)
    if path.is_file():
        return VideoFile(path)
    raise InspectorError(
        f"There is no source '{text}'. Name an image, a folder, a video, usb:0, gige:, a stream's address or demo:."
    )
