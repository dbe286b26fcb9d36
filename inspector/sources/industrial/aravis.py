"""The Aravis driver, for Linux."""

import contextlib
import ctypes
import ipaddress
import os
import socket
import threading
import time
from ctypes import byref, c_double, c_int, c_int64, c_size_t, c_uint, c_uint32
from pathlib import Path

from inspector.sources.industrial.aravis_library import aravis, checked, is_a, text
from inspector.sources.industrial.device import (
    BUFFER_COUNT,
    FeatureRefused,
    Incomplete,
    RawFrame,
    Value,
    choose,
    nearest_step,
)
from inspector.sources.source import CameraEntry, SourceLost

_SUCCESS = 0
_CONTROL_PORT = 3956
_CONTROL_REGISTER = 0xA00
_SOCKET_BUFFER_BYTES = 8 * 2**20
_SOCKET_BUFFER_LIMIT = Path("/proc/sys/net/core/rmem_max")

_device_list = threading.RLock()


def list_cameras() -> list[CameraEntry]:
    """Broadcasts on every network interface."""
    library = aravis()
    with _device_list:
        library.arv_update_device_list()
        cameras = []
        for place in range(library.arv_get_n_devices()):
            vendor, model, serial, address = (
                text(getattr(library, f"arv_get_device_{what}")(place))
                for what in ("vendor", "model", "serial_nbr", "address")
            )
            cameras.append(CameraEntry(f"gige:{serial or address}", f"{vendor} {model}", serial or None, address))
    return cameras


def open_device(which: str) -> "AravisDevice":
    aravis()
    try:
        if _is_address(which):
            return AravisDevice(_connect(which), which)
        with _device_list:
            cameras = list_cameras()
            place = choose(cameras, which)
            handle = checked("arv_open_device", aravis().arv_get_device_id(place))
        return AravisDevice(handle, cameras[place].address)
    except FeatureRefused as refusal:
        raise SourceLost(
            f"The camera gige:{which} could not be opened ({refusal}). Close other programs that use it. "
            "A GigE camera must be in this computer's subnet; a USB3 camera needs a udev rule."
        ) from refusal


class AravisDevice:
    def __init__(self, handle: int, address: str | None) -> None:
        self._library, self._handle = aravis(), handle
        self._stream: int | None = None
        self._socket_bytes = _SOCKET_BUFFER_BYTES
        self._on_network = is_a(handle, "gv_device")
        try:
            if self._on_network and not self._library.arv_gv_device_is_controller(handle):
                raise SourceLost(f"The camera at {address} is in use. Close the other program that uses it.")
            serial = str(self.get("DeviceSerialNumber") or self.get("DeviceID") or "")
            name = f"{self.get('DeviceVendorName') or ''} {self.get('DeviceModelName') or 'camera'}".strip()
        except BaseException:
            self.close()
            raise
        self.entry = CameraEntry(f"gige:{serial or address}", name, serial or None, address)

    def get(self, feature: str) -> Value | None:
        try:
            kind = self._kind(feature)
            value: Value = checked(f"arv_device_get_{kind}_feature_value", self._handle, feature.encode())
        except FeatureRefused:
            return None
        return text(value) if isinstance(value, bytes) else value

    def put(self, feature: str, value: Value) -> None:
        kind, node = self._kind(feature), (self._handle, feature.encode())
        if kind == "integer":
            first, last = c_int64(), c_int64()
            checked("arv_device_get_integer_feature_bounds", *node, byref(first), byref(last))
            step = checked("arv_device_get_integer_feature_increment", *node)
            value = nearest_step(float(value), first.value, last.value, step)
        elif kind == "float":
            lowest, highest = c_double(), c_double()
            checked("arv_device_get_float_feature_bounds", *node, byref(lowest), byref(highest))
            value = min(max(float(value), lowest.value), highest.value)
        checked(f"arv_device_set_{kind}_feature_value", *node, str(value).encode() if kind == "string" else value)

    def choices(self, feature: str) -> tuple[str, ...]:
        count = c_uint()
        try:
            names = checked(
                "arv_device_dup_available_enumeration_feature_values_as_strings",
                self._handle,
                feature.encode(),
                byref(count),
            )
        except FeatureRefused:
            return ()
        found = tuple(text(names[place]) for place in range(count.value))
        self._library.g_free(names)  # The array is ours, the strings are the camera's.
        return found

    def execute(self, command: str) -> None:
        checked("arv_device_execute_command", self._handle, command.encode())

    def start(self) -> None:
        payload = int(self.get("PayloadSize") or 0)
        if payload <= 0:
            raise FeatureRefused("it does not tell its frames' size")
        self._stream = checked("arv_device_create_stream", self._handle, None, None)
        if self._on_network:
            # Without root, packets pass through a socket whose default buffer holds a twentieth of a 5 MP frame.
            self._socket_bytes = min(max(_SOCKET_BUFFER_BYTES, 2 * payload), 2**29)
            self._library.g_object_set(self._stream, b"socket-buffer-size", c_int(self._socket_bytes), None)
            _enlarge_socket(self._library.arv_gv_stream_get_port(self._stream), self._socket_bytes)
        for _ in range(BUFFER_COUNT):
            self._library.arv_stream_push_buffer(self._stream, self._library.arv_buffer_new_allocate(payload))
        self._lock_transport(1)
        self.execute("AcquisitionStart")

    def stop(self) -> None:
        try:
            self.execute("AcquisitionStop")
            self._lock_transport(0)
        finally:
            self._free_stream()

    def fetch(self, timeout_s: float) -> RawFrame | Incomplete | None:
        library = self._library
        buffer = library.arv_stream_timeout_pop_buffer(self._stream, round(timeout_s * 1e6))
        if not buffer:
            return None
        try:
            if library.arv_buffer_get_status(buffer) != _SUCCESS:
                return Incomplete(self._mend())
            length, padding = c_size_t(), c_int()
            data = library.arv_buffer_get_data(buffer, byref(length))
            if hasattr(library, "arv_buffer_get_image_padding"):
                library.arv_buffer_get_image_padding(buffer, byref(padding), byref(c_int()))
            return RawFrame(
                ctypes.string_at(data, length.value),
                (library.arv_buffer_get_image_width(buffer), library.arv_buffer_get_image_height(buffer)),
                library.arv_buffer_get_image_pixel_format(buffer),
                padding.value,
                library.arv_buffer_get_frame_id(buffer),
                age_s=(time.time_ns() - library.arv_buffer_get_system_timestamp(buffer)) / 1e9,
            )
        finally:
            library.arv_stream_push_buffer(self._stream, buffer)

    def check_alive(self) -> None:
        """A camera that has restarted answers again, but is no longer ours and will never stream."""
        value = c_uint32()
        try:
            checked(
                "arv_device_read_register", self._handle, _CONTROL_REGISTER if self._on_network else 0, byref(value)
            )
        except FeatureRefused as refusal:
            raise SourceLost(f"{self.entry.name} does not answer ({refusal}). Check its cable.") from refusal
        if self._on_network and not value.value & 0b11:
            raise SourceLost(f"{self.entry.name} has restarted. Check its power and cable.")

    def close(self) -> None:
        self._free_stream()
        self._library.g_object_unref(self._handle)

    def _kind(self, feature: str) -> str:
        node = self._library.arv_device_get_feature(self._handle, feature.encode())
        if node and checked("arv_device_is_feature_available", self._handle, feature.encode()):
            # An enumeration is both a string and an integer.
            for kind in ("boolean", "string", "integer", "float"):
                if is_a(node, f"gc_{kind}"):
                    return kind
        raise FeatureRefused(f"{feature} is not offered")

    def _lock_transport(self, locked: int) -> None:
        with contextlib.suppress(FeatureRefused):
            self.put("TLParamsLocked", locked)

    def _free_stream(self) -> None:
        if self._stream:
            self._library.g_object_unref(self._stream)  # It frees the buffers in its queues.
        self._stream = None

    def _mend(self) -> str:
        if not self._on_network:
            return "Use a USB 3 port of its own, lower the frame rate, or raise usbcore.usbfs_memory_mb to 1000."
        mend = (
            "Lower the packet size to 1500 or turn on jumbo frames in the network card, lower the frame rate, "
            "and give the camera a network card and subnet of its own."
        )
        with contextlib.suppress(OSError, ValueError):
            if int(_SOCKET_BUFFER_LIMIT.read_text()) < self._socket_bytes:
                return f"Raise the socket buffer: sudo sysctl -w net.core.rmem_max={self._socket_bytes}. {mend}"
        return mend


def _enlarge_socket(port: int, size: int) -> None:
    """Aravis sets its buffer's size only once a frame has begun to arrive, which can cost that first frame."""
    for descriptor in Path("/proc/self/fd").glob("*"):
        with contextlib.suppress(OSError):
            if descriptor.is_socket():
                with socket.socket(fileno=os.dup(int(descriptor.name))) as twin:
                    if (twin.family, twin.type) == (socket.AF_INET, socket.SOCK_DGRAM) and twin.getsockname()[
                        1
                    ] == port:
                        twin.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)


def _is_address(which: str) -> bool:
    try:
        ipaddress.IPv4Address(which)
    except ValueError:
        return False
    return True


def _connect(address: str) -> int:
    """Open by address alone; Aravis's own way would fall back on a broadcast."""
    library = aravis()
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as route:
            route.connect((address, _CONTROL_PORT))  # Sends nothing: it only picks our interface.
            ends = [library.g_inet_address_new_from_string(end.encode()) for end in (route.getsockname()[0], address)]
        try:
            return int(checked("arv_gv_device_new", *ends))
        finally:
            for end in ends:
                library.g_object_unref(end)
    except (OSError, SourceLost, FeatureRefused) as error:
        raise SourceLost(
            f"No camera answers at {address}. Check its power and cable, and that it is in this computer's subnet."
        ) from error
