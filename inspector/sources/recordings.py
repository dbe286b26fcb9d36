"""Image files and video files as sources."""

import time
from collections.abc import Sequence
from pathlib import Path

import cv2

from inspector.errors import InspectorError
from inspector.sources.image_files import check_pixel_count, read_image
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo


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
    def __init__(self, path: Path) -> None:
        self._capture = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG)
        if not self._capture.isOpened():
            raise InspectorError(f"{path} is not an image or a video that can be read. Choose another file.")
        self._capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        size = int(self._capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(self._capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        check_pixel_count(*size, str(path))
        count, rate = int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)), self._capture.get(cv2.CAP_PROP_FPS)
        settings = CameraSettings(size=size, frame_rate=rate if rate > 0 else None)
        self._info = SourceInfo(path.name, live=False, frame_count=count if count > 0 else None, settings=settings)
        self._index = 0

    @property
    def info(self) -> SourceInfo:
        return self._info

    def read(self) -> Frame | None:
        found, image = self._capture.read()
        if not found:
            return None
        self._index += 1
        return Frame(image, self._index - 1, time.monotonic(), self._info.name)

    def close(self) -> None:
        self._capture.release()
