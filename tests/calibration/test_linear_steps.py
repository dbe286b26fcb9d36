from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from inspector.calibration.coplanar import distortion_rounds, focal_length, two_step_matrix
from inspector.calibration.reprojection import Reprojection
from inspector.geometry.homography import apply_projection
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from tests.calibration.simulated_views import grid

PINHOLE = SimulatedCamera(distortion=(0, 0, 0, 0, 0), roll_degrees=0)
SCALE = 1000.0


def measured(camera, world, noise=0.0):
    pixels = camera.project(world) + np.random.default_rng(0).normal(0, noise, (len(world), 2))
    return (pixels - camera.centre_px) / SCALE


def test_an_origin_on_the_centre_column_does_no_harm():
    points = measured(replace(PINHOLE, tilt_direction_degrees=0), grid(), noise=0.1)
    misses = (apply_projection(two_step_matrix(grid(), points), grid()) - points) * SCALE
    assert np.sqrt(np.sum(misses**2) / 100) < 0.15


@pytest.mark.parametrize("direction", [0, 45, 90, 200])
def test_the_focal_length_is_found_whichever_way_the_camera_leans(direction):
    points = measured(replace(PINHOLE, tilt_direction_degrees=direction), grid(), noise=0.05)
    assert focal_length(two_step_matrix(grid(), points)) * SCALE == pytest.approx(2000, rel=0.01)


def test_square_on_there_is_no_focal_length():
    assert focal_length(two_step_matrix(grid(), measured(replace(PINHOLE, tilt_degrees=0), grid()))) is None


@pytest.mark.parametrize("k1", [0.05, -0.05, 0.1])
def test_the_rounds_find_radial_distortion_and_their_error_never_rises(k1):
    ideal = points = measured(PINHOLE, grid())
    for _ in range(40):
        points = ideal / (1 + k1 * np.sum(points**2, axis=1, keepdims=True))
    start = two_step_matrix(grid(), points)
    rounds = list(islice(distortion_rounds(grid(), points, ("k1", "p1", "p2"), start), 300))
    assert (np.diff([one.error for one in rounds]) <= 1e-18).all()
    assert rounds[-1].coefficients[0] == pytest.approx(k1, rel=0.01)


@pytest.mark.parametrize(("dimensions", "size"), [(2, 6), (2, 8), (3, 6), (3, 11)])
def test_the_reprojection_jacobian_matches_finite_differences(dimensions, size):
    random = np.random.default_rng(size)
    views = [View(random.uniform(-9, 9, (count, dimensions)), random.uniform(0, 99, (count, 2))) for count in (7, 9)]
    problem = Reprojection(views, 800.0)
    shared = np.array([640, 500, 1.1, -0.2, 0.05, 0.002, -0.001, 0.01, 0.1, 0.02, 0.003, 0.4])
    blocks = random.normal(0, 0.1, (2, size))
    if size == 6:
        blocks += [0.2, 0.1, 2.5, 0, 0, -1]
    jacobian = problem(shared, blocks)[1]
    for row, step in enumerate(1e-6 * np.eye(len(jacobian))):
        ahead, behind = (problem(shared + sign * step[:12], blocks + sign * step[12:])[0] for sign in (1, -1))
        assert jacobian[row] == pytest.approx((ahead - behind) / 2e-6, abs=1e-5)
