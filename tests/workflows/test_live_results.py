import time
from itertools import islice

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.sources.source import DamagedFrame, Frame, Source, SourceInfo, SourceLost
from inspector.workflows import live_results as module


class Camera(Source):
    info = SourceInfo("camera", live=True)

    def __init__(self, fault=None):
        self.fault = fault

    def read(self):
        time.sleep(0.01)
        if self.fault:
            raise self.fault
        return Frame(np.zeros((4, 4), np.uint8), 0, time.monotonic(), "camera")


@pytest.fixture(autouse=True)
def short_silences(monkeypatch):
    monkeypatch.setattr(module, "_SILENCE_S", 0.05)


def test_a_lost_camera_is_told_and_comes_back():
    camera = Camera(SourceLost("Unplugged."))
    with module.live_results(camera, lambda: camera, lambda frame, info: 1, print) as results:
        assert "Unplugged" in next(results)
        camera.fault = None
        assert 1 in islice(results, 500)


@pytest.mark.parametrize("fault", [SourceLost("Unplugged."), DamagedFrame("Packets were lost.")])
def test_a_camera_that_gives_nothing_whole_ends_the_run_with_its_reason(monkeypatch, fault):
    monkeypatch.setattr(module, "GIVE_UP_S", 0.3)
    with (
        pytest.raises(InspectorError, match=str(fault)),
        module.live_results(Camera(fault), lambda: Camera(fault), lambda frame, info: 1, print) as results,
    ):
        assert all(str(fault) in reason for reason in results)
