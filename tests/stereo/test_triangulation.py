import numpy as np
import pytest
from scipy.optimize import least_squares

from inspector.calibration.stereo.fit import fit_rig
from inspector.errors import InspectorError
from inspector.models.stereo.triangulation import Problem, triangulate
from tests.stereo import rigs

POINTS = np.random.default_rng(0).uniform((-40, -60, 340), (60, 60, 460), (30, 3))


def test_a_forward_model_gives_the_least_reprojection_error():
    rig = rigs.camera_rig()
    pixels = rigs.camera_pixels(POINTS[:3]) + np.random.default_rng(1).normal(0, 3, (3, 2, 2))
    for seen, point in zip(pixels, triangulate(rig, pixels).points, strict=True):

        def errors(place, seen=seen):
            return np.ravel([rig.model.project(channel, place[None])[0] - seen[channel] for channel in (0, 1)])

        assert point == pytest.approx(least_squares(errors, (0, 0, 400), xtol=1e-14, ftol=1e-14).x, abs=1e-3)


def test_an_inverse_model_gives_the_point_nearest_all_rays_that_see_it():
    rig = fit_rig(rigs.camera_observations(count=3, noise_px=0.01), rigs.PAIR_SIZE, "pinhole-inverse")
    pixels = rigs.camera_pixels(POINTS, 3)
    pixels[::2, 1] = np.nan
    assert triangulate(rig, pixels).points == pytest.approx(POINTS, abs=0.15)
    noisy = pixels[1:2] + np.array([[3, -4], [0, 5], [-2, 0]])
    rays = [rig.model.rays(channel, noisy[:, channel]) for channel in range(3)]
    nearest = least_squares(lambda place: np.ravel([np.cross(place - base, way) for base, way in rays]), (0, 0, 400)).x
    assert triangulate(rig, noisy).points[0] == pytest.approx(nearest, abs=1e-3)


@pytest.mark.parametrize("model", ["pinhole", "pinhole-inverse"])
def test_the_covariance_matches_the_scatter_of_repeated_calibrations(model):
    start = fit_rig(rigs.camera_observations(grid=(8, 6), pitch=36), rigs.PAIR_SIZE, model)
    squares = []
    for seed in range(1, 26):
        observations = rigs.camera_observations(grid=(8, 6), pitch=36, noise_px=0.3, seed=seed)
        pixels = rigs.camera_pixels(POINTS) + np.random.default_rng(seed).normal(0, 0.3, (len(POINTS), 2, 2))
        found = triangulate(fit_rig(observations, rigs.PAIR_SIZE, model, start=start), pixels)
        errors = found.points - POINTS
        squares.append(np.einsum("ni,nij,nj->n", errors, np.linalg.inv(found.covariance()), errors))
    assert np.mean(squares) == pytest.approx(3, rel=0.3)


def test_pixel_noise_goes_through_an_endoscope_as_stated(data, traced_rig):
    pixel = rigs.traced_pairs(data)[500]
    points = triangulate(traced_rig, pixel + np.random.default_rng(0).normal(0, 0.1, (3000, 2, 2))).points
    gain = triangulate(traced_rig, pixel[None]).by_pixels[0]
    assert points.std(axis=0) == pytest.approx(0.1 * np.linalg.norm(gain, axis=1), rel=0.05)


def test_parallel_rays_and_points_behind_give_reasons_and_no_numbers(traced_rig):
    for rig in (rigs.camera_rig(), traced_rig):
        far = np.array([[0.0, 0.0, 1e9]])
        parallel = np.stack([rig.model.project(channel, far) for channel in (0, 1)], axis=1)[0]
        diverging = parallel + np.array([[0, 0], [60, 0]])
        found = triangulate(rig, np.array([parallel, diverging, [parallel[0], (np.nan, np.nan)]]))
        assert found.problems.tolist() == [Problem.PARALLEL, Problem.BEHIND, Problem.UNSEEN]
        assert np.isnan(found.points).all() and np.isnan(found.covariance()).all()
        with pytest.raises(InspectorError, match="parallel"):
            found.require_points()
