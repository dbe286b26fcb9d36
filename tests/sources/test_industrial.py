"""Pixel formats, and what the simulated cameras cannot show: pulses on an input line."""

from collections import deque
from itertools import islice

import numpy as np
import pytest

from inspector.calibration.fit import fit_calibration
from inspector.calibration.options import FitOptions
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.scenes import grid_points
from inspector.sources.industrial.camera import IndustrialCamera
from inspector.sources.industrial.device import Incomplete, RawFrame
from inspector.sources.industrial.pixel_formats import PIXEL_FORMATS, unpack
from inspector.sources.source import CameraEntry, DamagedFrame, Frame
from inspector.workflows.camera_match import compare_camera, for_camera
from inspector.workflows.sources import read_frames

BY_NAME = {entry.name: entry for entry in PIXEL_FORMATS.values()}


@pytest.mark.parametrize("code", PIXEL_FORMATS, ids=lambda code: PIXEL_FORMATS[code].name)
def test_codes_and_unpacking_agree_with_harvesters(code):
    peer = pytest.importorskip("harvesters.util.pfnc")
    ours = PIXEL_FORMATS[code]
    assert peer.dict_by_ints[code] == ours.name
    if ours.name.startswith("Mono"):
        data = np.random.default_rng(0).integers(0, 256, 8 * 4 * (code >> 16 & 0xFF) // 8, np.uint8)
        expected = peer.Dictionary.get_proxy(ours.name).expand(data).reshape(4, 8)
        assert np.array_equal(unpack(data.tobytes(), ours, (8, 4)), expected)


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("padding", [0, 3])
def test_bit_streams_of_an_odd_width(bits, padding):
    picture = np.random.default_rng(0).integers(0, 2**bits, (3, 5))

    def stream(values):
        number = sum(int(value) << bits * place for place, value in enumerate(values))
        return number.to_bytes(-(-bits * len(values) // 8), "little")

    data = b"".join(stream(row) + b"\xff" * padding for row in picture) if padding else stream(picture.ravel())
    assert np.array_equal(unpack(data, BY_NAME[f"Mono{bits}p"], (5, 3), padding), picture)


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_bayer_patterns_are_named_by_their_first_row(pattern):
    levels = {"R": 4000, "G": 2000, "B": 500}
    mosaic = np.tile(np.uint16([levels[colour] for colour in pattern]).reshape(2, 2), (4, 4))
    assert (unpack(mosaic.tobytes(), BY_NAME[f"Bayer{pattern[:2]}12"], (8, 8)) == (500, 2000, 4000)).all()


class WiredDevice:
    entry = CameraEntry("gige:1", "Wired camera", serial="1")

    def __init__(self, trigger_mode, buffers):
        self.features = {"TriggerMode": trigger_mode, "TriggerSource": "Line1"}
        self.get = self.features.get
        self.buffers = deque(buffers)

    def choices(self, feature):
        return ()

    def start(self):
        pass

    def fetch(self, timeout_s):
        return self.buffers.popleft()


def raw(frame_id, length=4):
    return RawFrame(bytes(length), (2, 2), 0x01080001, 0, frame_id)


def test_every_pulse_on_the_line_gives_a_frame_or_a_damaged_frame():
    buffers = [raw(65533), Incomplete(""), raw(65535), raw(1), raw(4), raw(5, length=3)]
    taken = islice(read_frames(IndustrialCamera(WiredDevice("On", buffers))), 8)
    whole, lost = Frame, DamagedFrame
    assert [type(frame) for frame in taken] == [whole, lost, whole, whole, lost, lost, whole, lost]


def test_a_calibration_is_refused_for_another_readout_of_the_same_size():
    device = WiredDevice("Off", [])
    plain = IndustrialCamera(device).info
    device.features |= {"BinningHorizontal": 2, "BinningVertical": 2, "ReverseX": True}
    binned = IndustrialCamera(device).info
    world = grid_points((10, 10), 5.0)
    size = SimulatedCamera().size
    calibration = fit_calibration([View(world, SimulatedCamera().project(world, 0.0), "plate")], size, FitOptions())
    for then, now in ((plain, binned), (binned, plain)):
        assert compare_camera(for_camera(calibration, then), then, size) is None
        mismatch = compare_camera(for_camera(calibration, then), now, size)
        assert mismatch.blocking and "binning 2x2, mirrored in x" in mismatch.message


def test_frames_that_a_free_running_driver_had_no_room_for_are_counted():
    taken = islice(read_frames(IndustrialCamera(WiredDevice("Off", [raw(7), raw(8), raw(12)]))), 3)
    assert [frame.missed for frame in taken] == [0, 0, 3]
