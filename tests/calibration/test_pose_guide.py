import numpy as np
import pytest

from inspector.calibration.pose_guide import advise_pose
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.scenes import grid_points
from inspector.targets.detection import Detection

POINTS = grid_points((9, 7), 1.0) + np.array([4, 3])


def seen(tilt=0, direction=0, shift=(0, 0)):
    camera = SimulatedCamera(tilt_degrees=tilt, tilt_direction_degrees=direction)
    pixels = camera.project(grid_points((9, 7), 4.0) + shift)
    return Detection("dots", camera.size, pixels, POINTS.astype(int), POINTS)


def test_only_a_steady_new_pose_is_taken():
    flat, tilted = seen(), seen(25)
    assert advise_pose([flat], [tilted] * 3).take
    assert not advise_pose([flat], [tilted] * 2).take
    assert advise_pose([flat], [seen(25, shift=(0.5, 0)), tilted, tilted]).message == "Hold the plate still."
    assert not advise_pose([flat, tilted], [seen(26, shift=(1, 0))] * 3).take
    assert advise_pose([flat], []).message.startswith("Tilt the plate")


@pytest.mark.parametrize(("direction", "far_edge"), [(0, "bottom"), (90, "left"), (180, "top"), (270, "right")])
def test_the_far_edge_is_named(direction, far_edge):
    before, after = (advise_pose(taken, []).missing for taken in ([seen()], [seen(), seen(25, direction)]))
    (met,) = set(before) - set(after)
    assert f"its {far_edge} edge away" in met


def test_following_the_advice_ends_the_capture():
    corners = [seen(shift=(20 * x, 17 * y)) for x in (-1, 1) for y in (-1, 1)]
    taken = []
    for pose in [seen(), *(seen(25, direction) for direction in range(0, 360, 90)), *corners]:
        assert advise_pose(taken, [pose] * 3).take
        taken.append(pose)
    advice = advise_pose(taken, [seen(40, 45)] * 3)
    assert (advice.take, advice.missing, advice.progress) == (False, (), 1)
