"""A vendor's GenTL producer through harvesters: the usual driver on Windows."""

import contextlib
import functools
import logging
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from inspector.sources.industrial.device import (
    BUFFER_COUNT,
    DriverMissing,
    FeatureRefused,
    Incomplete,
    RawFrame,
    Value,
    choose,
    nearest_step,
)
from inspector.sources.source import CameraEntry, SourceLost

_INSTALL_PRODUCER = "Install the camera maker's software with its GenTL producer, which sets GENICAM_GENTL64_PATH"
_MEND = (
    "Lower the packet size to 1500 or turn on jumbo frames in the network card, raise its receive buffers, "
    "lower the frame rate, and give the camera a network card and subnet of its own."
)

_lock = threading.RLock()
_open_devices: set["GentlDevice"] = set()


def list_cameras() -> list[CameraEntry]:
    """Most producers broadcast on every network interface."""
    with _lock:
        harvester = _harvester()
        # An update closes every open camera.
        if not _open_devices:
            harvester.update()
        return [_entry(found.property_dict) for found in harvester.device_info_list]


def open_device(which: str) -> "GentlDevice":
    with _lock:
        cameras = list_cameras()
        place = choose(cameras, which)
        try:
            with _translated():
                device = GentlDevice(_harvester().create(place), cameras[place])
        except (FeatureRefused, SourceLost) as error:
            raise SourceLost(
                f"{cameras[place].name} could not be opened. Close other programs that use it, "
                "and check that it is in this computer's subnet."
            ) from error
        _open_devices.add(device)
    return device


class GentlDevice:
    def __init__(self, acquirer: Any, entry: CameraEntry) -> None:
        from harvesters.core import Callback

        self._acquirer, self.entry = acquirer, entry
        self._nodes = acquirer.remote_device.node_map
        acquirer.num_buffers = max(BUFFER_COUNT, acquirer.min_num_buffers)
        # harvesters drops an incomplete buffer and returns None as for a time-out; only this event tells them apart.
        self._incomplete = threading.Event()
        callback = Callback()
        callback.emit = lambda context=None: self._incomplete.set()
        acquirer.add_callback(acquirer.Events.INCOMPLETE_BUFFER, callback)

    def get(self, feature: str) -> Value | None:
        with contextlib.suppress(FeatureRefused), _translated():
            value: Value = getattr(self._nodes, feature).value
            return value
        return None

    def put(self, feature: str, value: Value) -> None:
        from genicam import genapi

        with _translated():
            node = getattr(self._nodes, feature)
            if isinstance(node, genapi.IInteger):
                value = nearest_step(float(value), node.min, node.max, node.inc)
            elif isinstance(node, genapi.IFloat):
                value = min(max(float(value), node.min), node.max)
            node.value = value

    def choices(self, feature: str) -> tuple[str, ...]:
        with contextlib.suppress(FeatureRefused), _translated():
            return tuple(getattr(self._nodes, feature).symbolics)
        return ()

    def execute(self, command: str) -> None:
        with _translated():
            getattr(self._nodes, command).execute()

    def start(self) -> None:
        with _translated():
            self._acquirer.start()

    def stop(self) -> None:
        with _translated():
            self._acquirer.stop()

    def fetch(self, timeout_s: float) -> RawFrame | Incomplete | None:
        self._incomplete.clear()
        with _translated():
            # To harvesters a time-out of 0 means for ever. Its own unpacking leaves row padding in, so take raw bytes.
            buffer = self._acquirer.try_fetch(timeout=max(timeout_s, 0.002), is_raw=True)
            if buffer is None:
                return Incomplete(_MEND) if self._incomplete.is_set() else None
            try:
                return RawFrame(
                    # The producer writes into this very bytes object, which a plain slice would not copy.
                    memoryview(buffer.raw_buffer)[_optional(buffer, "image_offset") :].tobytes(),
                    (buffer.width, _optional(buffer, "delivered_image_height") or buffer.height),
                    buffer.pixel_format,
                    _optional(buffer, "padding_x"),
                    _optional(buffer, "frame_id"),
                )
            finally:
                buffer.parent.queue_buffer(buffer)

    def check_alive(self) -> None:
        try:
            with _translated():
                self._nodes.Width.get_value(False, True)  # Without verifying, and past the cache.
        except FeatureRefused as refusal:
            raise SourceLost(f"{self.entry.name} does not answer. Check its power and cable.") from refusal

    def close(self) -> None:
        with _lock, contextlib.suppress(FeatureRefused, SourceLost), _translated():
            _open_devices.discard(self)
            self._acquirer.destroy()


@functools.cache
def _harvester() -> Any:
    """A producer can be loaded only once in a process."""
    try:
        from harvesters.core import Harvester
    except ImportError as error:
        raise DriverMissing(
            f"The GenTL driver is missing. {_INSTALL_PRODUCER}, then run: python -m pip install harvesters"
        ) from error
    folders = filter(None, os.environ.get("GENICAM_GENTL64_PATH", "").split(os.pathsep))
    producers = [path for folder in folders for path in sorted(Path(folder).glob("*.cti"))]
    if not producers:
        raise DriverMissing(f"No GenTL producer (a .cti file) was found. {_INSTALL_PRODUCER}, then start again.")
    harvester = Harvester(logger=logging.getLogger(__name__))
    for producer in producers:
        harvester.add_file(str(producer))
    return harvester


@contextlib.contextmanager
def _translated() -> Iterator[None]:
    """The transport's errors mean a lost camera; a feature's, a refusal."""
    from genicam import genapi, gentl

    try:
        yield
    except gentl.GenericException as error:
        raise SourceLost(f"The camera does not answer ({error}). Check its power and cable.") from error
    except (genapi.GenericException, AttributeError, TypeError) as error:
        raise FeatureRefused(str(error)) from error


def _optional(buffer: Any, field: str) -> int:
    """A fact about a buffer that producers need not give."""
    with contextlib.suppress(SourceLost), _translated():
        return int(getattr(buffer, field))
    return 0


def _entry(facts: dict[str, Any]) -> CameraEntry:
    serial = facts.get("serial_number") or facts["id_"]
    return CameraEntry(f"gentl:{serial}", f"{facts.get('vendor') or ''} {facts.get('model') or ''}".strip(), serial)
