import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.simulation.demo import DemoCamera
from inspector.simulation.demo_scenes import DEMO_CAMERA, demo_part
from inspector.simulation.render import render
from inspector.sources.source import CameraSettings


def test_it_says_that_it_is_simulated_and_no_two_frames_are_alike():
    with DemoCamera() as camera:
        first, second = camera.read(), camera.read()
        assert camera.info.simulated
        assert "simulated" in camera.info.name
    assert (first.index, second.index) == (0, 1)
    assert 1 < np.std(first.image.astype(float) - second.image) < 3


def test_each_trigger_gives_one_frame_of_the_next_part():
    camera = DemoCamera()
    camera.configure(CameraSettings(trigger="software"))
    for number in range(3):
        assert camera.read() is None
        camera.trigger()
        assert np.abs(camera.read().image.astype(int) - render(DEMO_CAMERA, demo_part(number))).max() < 20


def test_half_the_exposure_gives_half_the_light():
    camera = DemoCamera()
    bright = camera.read().image.mean()
    camera.configure(CameraSettings(exposure_ms=camera.info.settings.exposure_ms / 2))
    assert camera.read().image.mean() == pytest.approx(bright / 2, rel=0.01)


def test_an_unknown_scene_is_refused_with_the_choices():
    with pytest.raises(InspectorError, match="chessboard"):
        DemoCamera("chess")
