"""The demo camera: a source like any other, whose frames are rendered."""

import time
from dataclasses import replace

import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.simulation.demo_scenes import FRAMES_PER_STOP, TABLE_STAGE, Stage, Subject
from inspector.simulation.render import Exposure, add_noise, grey_levels
from inspector.sources.source import CameraSettings, Frame, Source, SourceInfo

_NOMINAL_EXPOSURE_MS = 10.0
_TRIGGER_WAIT_S = 0.005
_NOISE_OFFSETS = 100_000


class DemoCamera(Source):
    """Shows one of a stage's scenes. Each software trigger brings the next part, at rest."""

    def __init__(self, scene: str = "parts", stage: Stage = TABLE_STAGE) -> None:
        self.stage = stage
        self._settings = CameraSettings(
            size=stage.size, exposure_ms=_NOMINAL_EXPOSURE_MS, gain=1.0, frame_rate=30.0, trigger="free"
        )
        self._index = 0
        self._due = time.monotonic()
        self._triggers_waiting = 0
        self._random = np.random.default_rng()
        width, height = stage.size
        # Fresh noise would cost more than the rest of a frame; a random slice of one long run serves as well.
        self._noise = self._random.standard_normal(width * height + _NOISE_OFFSETS, dtype=np.float32)
        self._rendered: tuple[Subject, Exposure, Floats] | None = None
        self._scene, self._scene_frame = "", 0
        self.scene = scene

    @property
    def scene(self) -> str:
        return self._scene

    @scene.setter
    def scene(self, name: str) -> None:
        if name not in self.stage.scenes:
            raise InspectorError(f"The demo camera has no scene '{name}'. Choose from {', '.join(self.stage.scenes)}.")
        if name != self._scene:
            self._scene, self._scene_frame = name, 0

    @property
    def info(self) -> SourceInfo:
        return SourceInfo(
            self.stage.name,
            live=True,
            simulated=True,
            serial=self.stage.serial,
            settings=self._settings,
            trigger_modes=("free", "software"),
        )

    def configure(self, settings: CameraSettings) -> None:
        now = self._settings
        self._settings = replace(
            now,
            exposure_ms=_within(settings.exposure_ms or now.exposure_ms, 0.01, 100.0),
            gain=_within(settings.gain or now.gain, 1.0, 16.0),
            frame_rate=_within(settings.frame_rate or now.frame_rate, 1.0, 200.0),
            trigger=settings.trigger if settings.trigger in ("free", "software") else now.trigger,
        )

    def trigger(self) -> None:
        self._triggers_waiting += 1

    def read(self) -> Frame | None:
        if self._settings.trigger == "software":
            if not self._triggers_waiting:
                time.sleep(_TRIGGER_WAIT_S)
                return None
            self._triggers_waiting -= 1
            frames_on = FRAMES_PER_STOP - self._scene_frame % FRAMES_PER_STOP
            frame = self._scene_frame if frames_on == FRAMES_PER_STOP else self._scene_frame + frames_on
        else:
            time.sleep(max(0.0, self._due - time.monotonic()))
            self._due = time.monotonic() + 1 / (self._settings.frame_rate or 1.0)
            frame = self._scene_frame
        self._scene_frame = frame + 1
        self._index += 1
        return Frame(self._picture(self.stage.scenes[self._scene](frame)), self._index - 1, time.monotonic(), "demo:")

    def _picture(self, shot: Subject) -> Image:
        gain = self._settings.gain or 1.0
        light = (self._settings.exposure_ms or _NOMINAL_EXPOSURE_MS) / _NOMINAL_EXPOSURE_MS
        exposure = Exposure(brightness=light * gain, noise=Exposure.noise * gain**0.5)
        if self._rendered is None or self._rendered[:2] != (shot, exposure):
            self._rendered = (
                shot,
                exposure,
                grey_levels(shot.reflectance(exposure.blur_px), exposure),
            )
        levels = self._rendered[2]
        start = self._random.integers(_NOISE_OFFSETS)
        return add_noise(levels, exposure, self._noise[start : start + levels.size].reshape(levels.shape))


def _within(value: float | None, lowest: float, highest: float) -> float:
    return min(highest, max(lowest, value or lowest))
