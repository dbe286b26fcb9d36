"""Image files and video files as sources."""

import time
from collections.abc import Sequence
from pathlib import Path

import cv2

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.sources.capture import four_letters
from inspector.sources.containers import is_cut_short
from inspector.sources.decoding import check_pixel_count, decode_image, silence_opencv
from inspector.sources.image_files import read_image
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo

_GREY_FORMATS = ("Y800", "Y1\0\x10")


class ImageSequence(Source):
    """Image files in the order given. A bad file is one damaged frame, unless it is the only one."""

    def __init__(self, paths: Sequence[Path], name: str) -> None:
        self._paths, self._name = paths, name
        self._only_image = read_image(paths[0]) if len(paths) == 1 else None
        self._index = 0

    @property
    def info(self) -> SourceInfo:
        return SourceInfo(self._name, live=False, frame_count=len(self._paths))

    def read(self) -> Frame | None:
        if self._index == len(self._paths):
            return None
        path = self._paths[self._index]
        self._index += 1
        try:
            image = read_image(path) if self._only_image is None else self._only_image
        except InspectorError as error:
            raise DamagedFrame(str(error), path.name) from error
        return Frame(image, self._index - 1, time.monotonic(), path.name)


class VideoFile(Source):
    """Reads one frame ahead: in a file that is cut short, the last frame is one that the decoder has patched up."""

    def __init__(self, path: Path) -> None:
        silence_opencv()
        self._capture = capture = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG)
        codec = four_letters(capture.get(cv2.CAP_PROP_FOURCC)).upper()
        unreadable = InspectorError(f"{path} is damaged, or neither an image nor a video. Choose another file.")
        if not capture.isOpened() or codec == "ANSI":  # FFmpeg would play a text file.
            raise unreadable
        size = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        check_pixel_count(*size, str(path))
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        self._holds_jpegs = codec == "MJPG" and capture.set(cv2.CAP_PROP_FORMAT, -1)
        if four_letters(capture.get(cv2.CAP_PROP_CODEC_PIXEL_FORMAT)) in _GREY_FORMATS and not self._holds_jpegs:
            capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        count, rate = int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), capture.get(cv2.CAP_PROP_FPS)
        settings = CameraSettings(size=size, frame_rate=rate if rate > 0 else None)
        self._info = SourceInfo(path.name, live=False, frame_count=count if count > 0 else None, settings=settings)
        self._cut_short = is_cut_short(path)
        self._index, self._position_s = 0, 0.0
        self._ahead = self._read_ahead()
        if self._ahead is None:
            raise unreadable

    @property
    def info(self) -> SourceInfo:
        return self._info

    def read(self) -> Frame | None:
        image, name = self._ahead, self._info.name
        if image is None:
            return None
        self._ahead = self._read_ahead()
        self._index += 1
        if self._ahead is None and (self._cut_short or self._ends_early()):
            raise DamagedFrame(f"{name} is damaged or cut short at frame {self._index - 1}. Copy the file again.", name)
        if self._holds_jpegs:
            try:
                image = decode_image(image.tobytes(), f"Frame {self._index - 1} of {name}")
            except InspectorError as error:
                raise DamagedFrame(str(error), name) from error
        return Frame(image, self._index - 1, time.monotonic(), name)

    def close(self) -> None:
        self._capture.release()

    def _read_ahead(self) -> Image | None:
        found, image = self._capture.read()
        if not found:
            return None
        self._position_s = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        return image

    def _ends_early(self) -> bool:
        # Some containers only estimate their count from the duration, so a video of uneven rate is judged by its clock.
        reached = max(self._index, self._position_s * (self._info.settings.frame_rate or 0.0) + 1)
        return reached + 1.5 < (self._info.frame_count or 0)
