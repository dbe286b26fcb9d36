"""A production line for tests: parts of known size, a camera over them, recipes, and a PLC."""

import contextlib
import os
import struct
import subprocess
import sys
import threading
import time
from collections import namedtuple
from pathlib import Path
from queue import Empty, SimpleQueue

import numpy as np
from pymodbus.client import ModbusTcpClient

from inspector.simulation.shapes import Oval
from inspector.sources.image_files import encode_image
from inspector.sources.source import CameraSettings, Frame, Source, SourceInfo, SourceLost
from inspector.station.recipe import RECIPE_FORMAT
from tests.defects.truth import picture
from tests.waiting import PATIENCE_S

ROOT = Path(__file__).resolve().parents[2]
LIMIT_PX = 15.0
PASS, FAIL, UNDECIDED, ERROR = 1, 2, 3, 4


def pitted(diameter, seed=0, size=(96, 80), **exposure):
    return picture(Oval(diameter, diameter), size=size, seed=seed, **exposure)


def diameters(count, seed=0):
    """Of pits that are each clearly under or over the limit."""
    random = np.random.default_rng(seed)
    return (LIMIT_PX + random.choice([-1, 1], count) * random.uniform(1, 7, count)).tolist()


def write_parts(folder, sizes):
    folder.mkdir(parents=True, exist_ok=True)
    for number, diameter in enumerate(sizes):
        (folder / f"part{number}.png").write_bytes(encode_image(pitted(diameter, number), ".png"))
    return str(folder)


def write_recipe(folder, kind, source="usb:0", name="Lid", limit=LIMIT_PX, trigger=(), **fields):
    fields = {
        "name": name,
        "source": source,
        "unit": "px",
        "inspection": {"limits": {"max_length": limit}},
        "trigger": {"kind": kind, "interval_s": 0, **dict(trigger)},
        **fields,
    }
    folder.mkdir(parents=True, exist_ok=True)
    RECIPE_FORMAT.write(folder / f"{name}.toml", RECIPE_FORMAT.check(fields, name))
    return folder / f"{name}.toml"


class Belt:
    """What the camera sees: each of `coming` once, and else `image`."""

    def __init__(self):
        self.image = pitted(10)
        self.coming = SimpleQueue()
        self.plugged_in, self.serial = True, ""
        self.trigger_modes = ("free", "software", "hardware")

    def open(self, text):
        if not self.plugged_in:
            raise SourceLost("It is unplugged.")
        return _BeltCamera(self)


class _BeltCamera(Source):
    def __init__(self, belt):
        self._belt, self._settings, self._index = belt, CameraSettings(trigger="free"), 0
        self._triggered = False

    @property
    def info(self):
        belt = self._belt
        return SourceInfo(
            "Belt camera", live=True, serial=belt.serial, settings=self._settings, trigger_modes=belt.trigger_modes
        )

    def configure(self, settings):
        self._settings = self._settings.merged(settings)

    def trigger(self):
        self._triggered = True

    def read(self):
        if not self._belt.plugged_in:
            raise SourceLost("It is unplugged.")
        if not self._triggered:
            time.sleep(0.002)
        if self._settings.trigger == "software" and not self._triggered:
            return None
        self._triggered, missed = False, 0
        try:
            image = self._belt.coming.get_nowait()
            if image is None:
                image, missed = self._belt.coming.get(), 1
        except Empty:
            if self._settings.trigger == "hardware":
                return None
            image = self._belt.image
        self._index += 1
        return Frame(image, self._index - 1, time.monotonic(), "belt", missed)


Status = namedtuple(
    "Status", "heartbeat ready busy faults warnings recipe answers verdict part defects unit length width area path"
)


class Plc:
    """A client that knows only what docs/plc.md says."""

    def __init__(self, port):
        self.client = ModbusTcpClient("127.0.0.1", port=port, timeout=PATIENCE_S)
        assert self.client.connect()

    def status(self):
        registers = self.client.read_holding_registers(100, count=20).registers
        return Status(*struct.unpack(">8HI2H4f", struct.pack(">20H", *registers)))

    def taught_part(self):
        """Presence, the bits of the gauges that did not pass, the pose, and the gauges' values."""
        registers = self.client.read_holding_registers(100, count=94).registers[20:]
        presence, count, not_passed, *numbers = struct.unpack(">2HI35f", struct.pack(">74H", *registers))
        return presence, not_passed, numbers[:3], numbers[3 : 3 + count]

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition(status := self.status()):
            assert time.monotonic() < deadline, status
            time.sleep(0.002)
        return status

    def write(self, address, value):
        assert not self.client.write_register(address, value).isError()

    def write_text(self, address, text):
        assert not self.client.write_registers(address, struct.unpack(">16H", text.encode().ljust(32, b"\0"))).isError()

    def inspect(self, number):
        self.write(0, number)
        return self.wait(lambda status: status.answers == number)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.client.close()


@contextlib.contextmanager
def station_process(recipe, workspace, *options, stdin=subprocess.DEVNULL, collect=True):
    """`inspector run --json`. Its `.lines` and `.errors` grow as it prints, and are whole once the block is left."""
    command = [sys.executable, "-m", "inspector", "run", recipe, "--workspace", workspace, "--json", *options]
    streams = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen(list(map(str, command)), text=True, env=environment, **streams) as process:
        process.lines, process.errors = [], []
        pipes = ((process.stdout if collect else (), process.lines), (process.stderr, process.errors))
        readers = [threading.Thread(target=lines.extend, args=(pipe,)) for pipe, lines in pipes]
        for reader in readers:
            reader.start()
        try:
            yield process
        finally:
            process.kill()
            for reader in readers:
                reader.join()
