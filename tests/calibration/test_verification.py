from dataclasses import replace

import numpy as np
import pytest

from inspector.calibration.fit import fit_calibration
from inspector.calibration.verification import verify_view
from inspector.errors import InspectorError
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from tests.calibration.simulated_views import PLATE, view_of

CAMERA = SimulatedCamera()


@pytest.fixture(scope="module")
def calibration():
    return replace(fit_calibration([view_of(CAMERA, PLATE, noise=0.03)], CAMERA.size), blur_px=0.9, camera_serial="A1")


def test_the_plate_may_lie_anywhere_and_have_a_bad_point(calibration):
    random = np.random.default_rng(0)
    for seed in range(40):
        angle = random.uniform(0, 2 * np.pi)
        placed = PLATE @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] + random.uniform(-8, 8, 2)
        pixels = CAMERA.project(placed) + np.random.default_rng(seed).normal(0, 0.03, PLATE.shape)
        pixels[50] += 4
        assert verify_view(calibration, View(PLATE, pixels), height=0, blur_px=1.0, camera_serial="A1").holds


def test_a_camera_half_a_millimetre_nearer(calibration):
    view = View(PLATE, CAMERA.project(PLATE, 0.5))
    result = verify_view(calibration, view, height=0)
    assert result.changes == ("distance",)
    assert result.size_error == pytest.approx(0.5 / (130 * np.cos(np.radians(18)) - 0.5), rel=0.03)
    assert "too large" in result.headline
    assert verify_view(calibration, view, height=0, tolerance=0.01).holds
    assert verify_view(calibration, view, height=0.5).holds


@pytest.mark.parametrize(
    ("camera", "seen", "change"),
    [
        (replace(CAMERA, tilt_degrees=19), {}, "tilt"),
        (replace(CAMERA, distortion=(-0.12, 0.05, 0, 0, 0)), {}, "lens"),
        (CAMERA, {"blur_px": 1.8}, "focus"),
        (CAMERA, {"camera_serial": "B2"}, "camera"),
    ],
)
def test_the_change_is_named(calibration, camera, seen, change):
    result = verify_view(calibration, view_of(camera, PLATE, noise=0.03), height=0, **seen)
    assert change in result.changes
    assert not result.holds


def test_a_warped_plate_does_not_hide_a_change_of_scale(calibration):
    stretched = PLATE * [1.006, 0.994]
    warped = replace(calibration, views=(replace(calibration.views[0], world=stretched),))
    assert verify_view(warped, View(stretched, CAMERA.project(PLATE)), height=0).holds
    assert verify_view(warped, View(PLATE, CAMERA.project(PLATE, 0.5)), height=0).changes


def test_a_sideways_move_is_measured_and_leaves_sizes_right(calibration):
    result = verify_view(calibration, View(PLATE, CAMERA.project(PLATE + np.array([0.6, 0.8]))), height=0)
    assert (result.holds, result.shift) == (True, pytest.approx(1, abs=0.03))


def test_a_plate_outside_the_calibrated_area_proves_nothing(calibration):
    with pytest.raises(InspectorError, match="calibrated area"):
        verify_view(calibration, View(PLATE, PLATE + 30), height=0)
