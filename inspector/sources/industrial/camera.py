"""A GigE Vision or USB3 Vision camera as a source, whichever driver reaches it."""

import contextlib
import time
from collections import deque
from dataclasses import replace

from inspector.errors import InspectorError
from inspector.sources.industrial import features
from inspector.sources.industrial.device import BUFFER_COUNT, Device, FeatureRefused, Incomplete, RawFrame
from inspector.sources.industrial.pixel_formats import PIXEL_FORMATS, READABLE_NAMES, unpack
from inspector.sources.readback import differences
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost

_WAIT_S = 0.05
_SILENCE_S = 1.5
_FIRST_FRAME_S = 4.0
_ALIVE_CHECK_S = 0.5
_FRAMES_IN_CAMERA = 2
"""One being exposed, and one being read out."""
_LONGEST_GAP = 1000
"""A greater jump in frame numbers is a counter that started again."""


class IndustrialCamera(Source):
    def __init__(self, device: Device) -> None:
        self._device = device
        self._asked = CameraSettings()
        self._streaming = self._closed = self._gone = False
        self._index = 0
        self._silent_until = self._next_check = 0.0
        self._last_id: int | None = None
        self._incomplete_since_whole = 0
        self._pending: deque[Frame | DamagedFrame] = deque()
        try:
            features.prepare(device)
            self._formats = tuple(name for name in device.choices("PixelFormat") if name in READABLE_NAMES)
            if self._formats and device.get("PixelFormat") not in self._formats:
                features.write_settings(device, CameraSettings(pixel_format=self._formats[0]), CameraSettings())
            self._info = self._read_back()
        except BaseException:
            device.close()
            raise

    @property
    def info(self) -> SourceInfo:
        return self._info

    def configure(self, settings: CameraSettings) -> None:
        new = settings.changes_from(self._asked)
        self._asked = self._asked.merged(settings)
        if new.trigger:
            new = replace(new, trigger_line=self._asked.trigger_line, frame_rate=self._asked.frame_rate)
        if new.pixel_format not in self._formats:
            new = replace(new, pixel_format=None)
        if replace(new, exposure_ms=None, gain=None) != CameraSettings():
            self._stop()
        before = self._info.settings
        features.write_settings(self._device, new, before)
        self._info = self._read_back()
        self._expect_frame(_FIRST_FRAME_S + before.frame_time_s)
        self._start()

    def trigger(self) -> None:
        if self._info.settings.trigger != "software":
            raise InspectorError(f"{self._info.name} is not in the software trigger mode. Choose that mode first.")
        self._start()
        self._drain()
        try:
            self._device.execute("TriggerSoftware")
        except FeatureRefused as refusal:
            raise DamagedFrame(f"{self._info.name} refused a trigger ({refusal}). Trigger less often.") from refusal

    def read(self) -> Frame | None:
        self._start()
        if not self._pending and (raw := self._fetch()) is not None:
            self._accept(raw)
        taken = self._pending.popleft() if self._pending else None
        if isinstance(taken, DamagedFrame):
            raise taken
        return taken

    def discard_queued(self) -> None:
        asked_at = time.monotonic()
        self._start()
        self._drain()
        later = 0
        while later < _FRAMES_IN_CAMERA:
            raw = self._fetch()
            # Behind a frame that waits for a lost packet, the driver holds back whole ones, which are old.
            if isinstance(raw, RawFrame) and time.monotonic() - raw.age_s > asked_at:
                later += 1
            elif isinstance(raw, Incomplete) and time.monotonic() > asked_at + _SILENCE_S:
                raise self._damaged(raw)
        self._last_id = None

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            if not self._gone:
                with contextlib.suppress(SourceLost):
                    self._stop()
            self._device.close()

    def _start(self) -> None:
        if self._streaming:
            return
        try:
            self._device.start()
        except FeatureRefused as refusal:
            raise SourceLost(
                f"{self._info.name} would not start ({refusal}). Close other programs that use it."
            ) from refusal
        self._streaming, self._last_id = True, None
        self._pending.clear()
        self._expect_frame(_FIRST_FRAME_S)

    def _stop(self) -> None:
        if self._streaming:
            self._streaming = False
            with contextlib.suppress(FeatureRefused):
                self._device.stop()

    def _drain(self) -> None:
        self._pending.clear()
        for _ in range(2 * BUFFER_COUNT):
            if self._device.fetch(0.0) is None:
                break

    def _fetch(self) -> RawFrame | Incomplete | None:
        """A lost camera raises no error in the driver: it only falls silent."""
        try:
            raw = self._device.fetch(_WAIT_S)
            if raw is not None:
                self._expect_frame(_SILENCE_S)
            elif self._info.settings.trigger != "free":
                if time.monotonic() > self._next_check:
                    self._device.check_alive()
                    self._next_check = time.monotonic() + _ALIVE_CHECK_S
            elif time.monotonic() > self._silent_until:
                mend = "Check its power and cable."
                if not self._index:
                    mend = "Lower the packet size to 1500, let it through the firewall, and check the subnet."
                raise SourceLost(f"{self._info.name} sends no pictures. {mend}")
        except SourceLost:
            self._gone = True
            raise
        except FeatureRefused as refusal:
            return Incomplete(f"The driver says: {refusal}")
        return raw

    def _expect_frame(self, within_s: float) -> None:
        self._silent_until = time.monotonic() + within_s + 2 * self._info.settings.frame_time_s

    def _accept(self, raw: RawFrame | Incomplete) -> None:
        self._index += 1
        if isinstance(raw, Incomplete):
            self._incomplete_since_whole += 1
            self._pending.append(self._damaged(raw))
            return
        missed, name = self._count_missed(raw.frame_id), self._device.entry.source
        if self._info.settings.trigger == "hardware":
            # Each was a part on the line, and needs a result of its own.
            self._pending.extend([self._damaged(Incomplete("Check the network, or slow the line."))] * missed)
            missed = 0
        if raw.format_code not in PIXEL_FORMATS:
            raise InspectorError(f"{self._info.name} sends a pixel format that cannot be read. Set it to Mono8.")
        try:
            image = unpack(raw.data, PIXEL_FORMATS[raw.format_code], raw.size, raw.row_padding)
        except ValueError:
            self._pending.append(self._damaged(Incomplete("Open the camera again.")))
        else:
            self._pending.append(Frame(image, self._index - 1, time.monotonic(), name, missed))

    def _count_missed(self, frame_id: int) -> int:
        last, self._last_id = self._last_id, frame_id
        incomplete, self._incomplete_since_whole = self._incomplete_since_whole, 0
        if last is None:
            return 0
        # GigE Vision 1 counts from 1 to 65535 and round again.
        gap = (frame_id - last - 1) % 65535 - incomplete
        return gap if 0 < gap < _LONGEST_GAP else 0

    def _damaged(self, raw: Incomplete) -> DamagedFrame:
        message = f"A frame from {self._info.name} did not arrive whole and was not measured. {raw.mend}"
        return DamagedFrame(message, self._device.entry.source)

    def _read_back(self) -> SourceInfo:
        device = self._device
        real = features.read_settings(device)
        in_force = replace(
            self._asked,
            frame_rate=self._asked.frame_rate if real.trigger == "free" else None,
            trigger_line=self._asked.trigger_line if real.trigger == "hardware" else None,
        )
        return SourceInfo(
            device.entry.name,
            live=True,
            serial=device.entry.serial,
            settings=real,
            trigger_modes=features.trigger_modes(device),
            trigger_lines=features.trigger_lines(device),
            pixel_formats=self._formats,
            sensor_size=features.read_pair(device, "WidthMax", "HeightMax")
            or features.read_pair(device, "SensorWidth", "SensorHeight"),
            readout=features.readout(device),
            warnings=differences(in_force, real),
        )
