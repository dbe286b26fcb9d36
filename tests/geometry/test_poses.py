import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from inspector.geometry.homography import apply_projection, fit_projection
from inspector.geometry.poses import pose_from_homography, rotation_and_turns, rotation_matrix, rotation_vector

VECTORS = np.vstack([Rotation.random(50, random_state=1).as_rotvec(), np.eye(3) * np.pi, [[0, 0, 0], [1e-9, 0, 0]]])


def test_rotations_agree_with_scipy_both_ways():
    matrices = Rotation.from_rotvec(VECTORS).as_matrix()
    assert rotation_matrix(VECTORS) == pytest.approx(matrices, abs=1e-12)
    assert Rotation.from_rotvec(rotation_vector(matrices)).as_matrix() == pytest.approx(matrices, abs=1e-12)


@pytest.mark.parametrize("axis", range(3))
def test_turns_match_finite_differences(axis):
    point, step = np.array([0.3, -1.0, 2.0]), 1e-6 * np.eye(3)[axis]
    rotations, turns = rotation_and_turns(VECTORS)
    expected = (rotation_matrix(VECTORS + step) - rotation_matrix(VECTORS - step)) @ point / 2e-6
    assert np.cross(turns[..., axis], rotations @ point) == pytest.approx(expected, abs=1e-8)


def test_a_pose_comes_back_from_the_points_it_shows():
    pose = np.array([0.3, -0.2, 2.9, 4.0, -3.0, 90.0])
    plate = np.random.default_rng(0).uniform(-20, 20, (12, 2))
    seen = plate @ Rotation.from_rotvec(pose[:3]).as_matrix()[:, :2].T + pose[3:]
    rays = seen[:, :2] / seen[:, 2:]
    homography = fit_projection(plate, rays)
    assert apply_projection(homography, plate) == pytest.approx(rays, abs=1e-12)
    assert pose_from_homography(-3 * homography) == pytest.approx(pose, abs=1e-8)
