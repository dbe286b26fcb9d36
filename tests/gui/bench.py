"""A camera on a test bench: the test decides what it sees and how it misbehaves."""

import threading
import time
from dataclasses import replace
from functools import cache

from inspector.gui import live_camera
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene, dot_plate
from inspector.simulation.shapes import Oval
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost
from inspector.workflows.calibrate import calibrate_images
from inspector.workflows.plate_views import PlateSpec

CAMERA = SimulatedCamera(size=(640, 512), focal_px=1000.0, centre_offset=(3.0, -2.0))
PIT_MM = 4.0
PIT_AT = (-8.0, 5.0)
SCENES = {
    "plate": dot_plate(),
    "clean": Scene(()),
    "pitted": Scene((Oval(PIT_MM, PIT_MM, centre=PIT_AT), Oval(1.5, 1.5, centre=(12.0, -9.0)))),
}


@cache
def picture(scene, height=0.0, camera=CAMERA):
    return render(camera, replace(SCENES[scene], height=height))


@cache
def calibration():
    return replace(calibrate_images([picture("plate")], PlateSpec(5.0)), camera_serial="A1", camera_mode="640x512+0+0")


class Bench:
    """`fault` is "", "unplugged", "hangs", "damaged" or "slow to open"."""

    def __init__(self, monkeypatch):
        self.image = picture("clean")
        self.fault = ""
        self.serial, self.offset = "A1", (0, 0)
        self.frame_time_s = 0.03
        self.released = threading.Event()
        monkeypatch.setattr(live_camera, "open_source", lambda text: _BenchCamera(self))

    def show(self, *scene):
        self.image = picture(*scene)


class _BenchCamera(Source):
    """It ignores every setting that it is asked for."""

    def __init__(self, bench):
        self._bench, self._index = bench, 0
        if bench.fault == "slow to open":
            bench.released.wait()
        if bench.fault == "unplugged":
            raise SourceLost("The bench camera is unplugged.")

    @property
    def info(self):
        bench = self._bench
        settings = CameraSettings(size=bench.image.shape[1::-1], offset=bench.offset, exposure_ms=8.0)
        return SourceInfo("Bench camera", live=True, serial=bench.serial, settings=settings)

    def read(self):
        bench = self._bench
        time.sleep(bench.frame_time_s)
        if bench.fault == "hangs":
            bench.released.wait()
        if bench.fault == "unplugged":
            raise SourceLost("The bench camera is unplugged.")
        if bench.fault == "damaged":
            raise DamagedFrame("Packets were lost. Lower the packet size.")
        self._index += 1
        return Frame(bench.image, self._index, time.monotonic(), "bench")
