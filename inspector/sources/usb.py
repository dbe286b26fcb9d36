"""USB cameras (UVC) through OpenCV: Video4Linux on Linux, DirectShow on Windows."""

import math
import sys
from dataclasses import replace

import cv2

from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.sources.capture import CaptureSource, four_letters
from inspector.sources.decoding import silence_opencv
from inspector.sources.readback import differences
from inspector.sources.source import CameraEntry, CameraSettings, SourceLost

BACKEND = cv2.CAP_DSHOW if sys.platform == "win32" else cv2.CAP_V4L2

_V4L2_MANUAL_EXPOSURE = 1
_V4L2_EXPOSURE_STEP_MS = 0.1
_DRIVER_BUFFERS = 4
_NOT_OFFERED = -1.0
_REPEAT_LIMIT_S = 1.5


def list_usb_cameras() -> list[CameraEntry]:
    from cv2_enumerate_cameras import enumerate_cameras

    found = sorted(enumerate_cameras(BACKEND), key=lambda camera: camera.index)
    return [CameraEntry(f"usb:{camera.index}", camera.name or f"USB camera {camera.index}") for camera in found]


class UsbCamera(CaptureSource):
    """`which` is the camera's number, or a part of its name: numbers can change when a camera is plugged in again."""

    def __init__(self, which: str) -> None:
        silence_opencv()
        number, name = _choose(which)
        mend = "Check its cable, and close other programs that use it."
        if BACKEND == cv2.CAP_V4L2:
            mend += " Your user must be in the group 'video'."
        super().__init__(cv2.VideoCapture(number, BACKEND), name, mend)
        self._asked = CameraSettings()
        self._read_back()

    def configure(self, settings: CameraSettings) -> None:
        new = settings.changes_from(self._asked)
        self._asked = self._asked.merged(settings)
        if new == CameraSettings():
            return
        put = self._capture.set
        if new.size:
            put(cv2.CAP_PROP_FRAME_WIDTH, new.size[0])
            put(cv2.CAP_PROP_FRAME_HEIGHT, new.size[1])
        if new.frame_rate:
            put(cv2.CAP_PROP_FPS, new.frame_rate)
        # DirectShow forgets the format whenever the size or the rate is set.
        letters = self._asked.pixel_format
        if letters and len(letters) == 4 and (new.pixel_format or new.size or new.frame_rate):
            put(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*letters))
        if new.exposure_ms and BACKEND == cv2.CAP_V4L2:
            put(cv2.CAP_PROP_AUTO_EXPOSURE, _V4L2_MANUAL_EXPOSURE)
            put(cv2.CAP_PROP_EXPOSURE, max(1, round(new.exposure_ms / _V4L2_EXPOSURE_STEP_MS)))
        elif new.exposure_ms:
            put(cv2.CAP_PROP_EXPOSURE, round(math.log2(new.exposure_ms / 1000)))
        if new.gain is not None:
            put(cv2.CAP_PROP_GAIN, new.gain)
        self.discard_queued()
        self._waiting = self._next_image()
        self._info = replace(self._info, settings=CameraSettings(size=image_size(self._waiting)))
        self._read_back()

    def discard_queued(self) -> None:
        """Every buffer of the driver may be full, and one more frame under way."""
        self._waiting = None
        for _ in range(_DRIVER_BUFFERS + 1):
            self._timed_grab()

    def _read_back(self) -> None:
        get = self._capture.get
        exposure, gain, rate = get(cv2.CAP_PROP_EXPOSURE), get(cv2.CAP_PROP_GAIN), get(cv2.CAP_PROP_FPS)
        linux = BACKEND == cv2.CAP_V4L2
        exposure_ms = exposure * _V4L2_EXPOSURE_STEP_MS if linux else 1000 * 2 ** min(exposure, 4)
        letters = four_letters(get(cv2.CAP_PROP_FOURCC))
        real = CameraSettings(
            size=self._info.settings.size,
            exposure_ms=None if exposure == _NOT_OFFERED else exposure_ms,
            gain=None if gain == _NOT_OFFERED else gain,
            frame_rate=rate if rate > 0 else None,
            pixel_format=letters if letters.isascii() and letters.isprintable() else None,
        )
        warnings = differences(self._asked, real)
        if get(cv2.CAP_PROP_AUTOFOCUS) == 1:
            warnings += ("Autofocus is on, and refocusing changes sizes. Turn it off in the camera's own program.",)
        formats = dict.fromkeys((real.pixel_format or "MJPG", "YUYV" if linux else "YUY2", "MJPG"))
        self._info = replace(
            self._info,
            settings=real,
            pixel_formats=tuple(formats) if real.pixel_format else (),
            repeat_limit_s=_REPEAT_LIMIT_S + real.frame_time_s,
            warnings=warnings,
        )


def _choose(which: str) -> tuple[int, str]:
    cameras = list_usb_cameras()
    if which.isdecimal():
        if int(which) >= 100:  # OpenCV reads the hundreds as a back end's number.
            raise InspectorError(f"There is no usb:{which}. 'inspector cameras' lists the cameras.")
        names = (camera.name for camera in cameras if camera.source == f"usb:{int(which)}")
        return int(which), next(names, f"usb:{which}")
    matches = [camera for camera in cameras if which.casefold() in camera.name.casefold()]
    if not matches:
        raise SourceLost(f"No camera usb:{which} was found. Check its cable; 'inspector cameras' lists the cameras.")
    if which and len(matches) > 1:
        raise InspectorError(f"Several cameras match usb:{which}. Choose {' or '.join(m.source for m in matches)}.")
    return int(matches[0].source.removeprefix("usb:")), matches[0].name
