"""Aravis's fake camera in a process of its own, serving given pictures in turn over the real protocol.

@isolated
def test_something():
    with FakeGige([picture]) as camera:
        open_source(camera.SOURCE)
"""

import ctypes
import ctypes.util
import itertools
import pickle
import subprocess
import sys
import time
from ctypes import POINTER, c_char_p, c_double, c_size_t, c_uint32, c_void_p

MONO8, MONO16, BAYER_RG8 = 0x01080001, 0x01100007, 0x01080009


class FakeGige:
    """With `stamped`, a frame's first eight bytes hold `time.monotonic_ns()` of when it was taken."""

    SOURCE = "gige:127.0.0.1"
    SERIAL = "FAKE01"

    def __init__(self, pictures, pixel_format=MONO8, lost_ratio=0.0, frame_rate=10, stamped=False):
        import pytest

        from tests.sources.namespace import is_isolated

        assert is_isolated(), "Mark the test @isolated."
        if ctypes.util.find_library("aravis-0.8") is None:
            pytest.skip("Aravis is not installed: sudo apt install libaravis-0.8-0")
        height, width = pictures[0].shape
        registers = {0x100: width, 0x104: height, 0x11C: width, 0x118: height, 0x128: pixel_format}
        registers[0x138] = round(1e6 / frame_rate)
        self._order = [picture.tobytes() for picture in pictures], registers, lost_ratio, stamped

    def start(self):
        self._process = subprocess.Popen(
            [sys.executable, "-I", __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        pickle.dump(self._order, self._process.stdin)
        self._process.stdin.flush()
        assert self._process.stdout.readline() == b"ready\n"
        return self

    def kill(self):
        """As if its cable were pulled."""
        with self._process:
            self._process.kill()

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.kill()


def stamp_of(image):
    """When a stamped frame was taken, on the clock of `time.monotonic()`."""
    return int.from_bytes(image.tobytes()[:8], "little") / 1e9


def _serve(frames, registers, lost_ratio, stamped):
    library = ctypes.CDLL("libaravis-0.8.so.0")
    for name in ("arv_gv_fake_camera_new", "arv_gv_fake_camera_get_fake_camera", "arv_buffer_get_data"):
        getattr(library, name).restype = c_void_p
    library.arv_buffer_get_data.argtypes = c_void_p, POINTER(c_size_t)
    server = c_void_p(library.arv_gv_fake_camera_new(b"127.0.0.1", FakeGige.SERIAL.encode()))
    assert library.arv_gv_fake_camera_is_running(server)
    camera = c_void_p(library.arv_gv_fake_camera_get_fake_camera(server))
    turns = itertools.cycle(frames)

    @ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_uint32, c_uint32, c_uint32)
    def fill(buffer, *unused):
        frame, size = next(turns), c_size_t()
        if stamped:
            frame = time.monotonic_ns().to_bytes(8, "little") + frame[8:]
        data = library.arv_buffer_get_data(buffer, ctypes.byref(size))
        ctypes.memmove(data, frame, min(len(frame), library.arv_fake_camera_get_payload(camera)))

    for address, value in registers.items():
        library.arv_fake_camera_write_register(camera, address, value)
    library.arv_fake_camera_set_fill_pattern(camera, fill, None)
    library.g_object_set(server, c_char_p(b"gvsp-lost-ratio"), c_double(lost_ratio), None)
    print("ready", flush=True)
    sys.stdin.buffer.read()  # Ends with the process that started it.


if __name__ == "__main__":
    _serve(*pickle.load(sys.stdin.buffer))
