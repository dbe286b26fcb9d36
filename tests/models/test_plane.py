from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.calibration.fit import fit_calibration
from inspector.errors import InspectorError
from inspector.models.lens import Lens
from inspector.models.plane import PlaneMap
from inspector.simulation.camera import SimulatedCamera
from tests.calibration.simulated_views import view_of

SIZE = (1280, 1024)
CAMERA = SimulatedCamera()
PIXELS = np.vstack([[[0, 0], [1279, 0], [0, 1023], [1279, 1023]], np.random.default_rng(0).uniform(0, 1023, (200, 2))])
MATRIX = np.array([[0.011, 0.001, 0.002, 0.02], [-0.001, 0.01, -0.003, -0.01], [0.001, -0.002, -0.009, 1.0]])
LENSES = {
    "none": Lens((640, 500), (900, 900)),
    "barrel": Lens((650, 505), (900, 900), np.array([-0.32, 0.11, 0.001, -0.002, -0.012])),
    "rational": Lens((650, 505), (700, 640), np.array([0.4, 0.02, 0.001, -0.002, 0.001, 0.7, 0.08, 0.004])),
    "correcting": Lens((630, 520), (820, 820), np.array([0.2, 0.05, -0.001, 0.002]), corrects=True),
}


@pytest.fixture(params=LENSES)
def plane(request):
    return PlaneMap("mm", SIZE, LENSES[request.param], MATRIX, rise=3.0)


@pytest.fixture(scope="module")
def calibration():
    return fit_calibration([view_of(CAMERA, noise=0.05)], SIZE)


@pytest.mark.parametrize("name", ["barrel", "rational"])
def test_the_lens_is_opencvs(name):
    lens, ideal = LENSES[name], PIXELS / 1000 - 0.5
    intrinsics = np.array([[lens.scale[0], 0, lens.centre[0]], [0, lens.scale[1], lens.centre[1]], [0, 0, 1]])
    rays = np.column_stack([ideal, np.ones(len(ideal))])
    expected = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), intrinsics, lens.coefficients)[0].reshape(-1, 2)
    assert lens.to_pixels(ideal) == pytest.approx(expected, abs=1e-9)
    assert lens.rescaled(2.5).to_pixels(ideal / 2.5) == pytest.approx(expected, abs=1e-9)


def test_pixels_come_back_from_the_world_even_at_the_corners(plane):
    assert np.abs(plane.to_image(plane.to_world(PIXELS)) - PIXELS).max() < 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_any_lens_gives_a_round_trip_or_a_flag(seed):
    random = np.random.default_rng(seed)
    coefficients = random.normal(0, [0.3, 0.2, 0.004, 0.004, 0.1])
    plane = PlaneMap("mm", SIZE, Lens((640, 512), (800, 800), coefficients, corrects=seed % 2 == 1), MATRIX)
    valid = plane.is_valid(PIXELS)
    world = plane.to_world(PIXELS)
    assert valid.mean() > 0.3
    assert np.isnan(world[~valid]).all()
    assert np.abs(plane.to_image(world[valid]) - PIXELS[valid]).max() < 1e-6


def test_points_beyond_the_fold_or_the_horizon_are_flagged():
    # r (1 - r^2 / 3) turns back at r = 1, where it reaches 2/3.
    folding = PlaneMap("mm", SIZE, Lens((0, 0), (900, 900), np.array([-1 / 3])))
    assert folding.is_valid(np.array([[595.0, 0], [601, 0], [1200, 0]])).tolist() == [True, False, False]
    assert np.isnan(folding.to_image(np.array([[1.2, 0]]))).all()
    steep = PlaneMap("mm", SIZE, matrix=np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [0.01, 0, 0, 1]]))
    assert steep.is_valid(np.array([[99.0, 0], [101, 0]])).tolist() == [True, False]
    assert np.isnan(steep.to_image(np.array([[-101.0, 0]]))).all()


def test_steps_are_exact_at_any_length(plane):
    world = plane.to_world(PIXELS)
    shared = np.repeat([5, 9, 5, 0], 51)
    assert plane.steps(PIXELS[shared], PIXELS) == pytest.approx(world - world[shared], abs=1e-9)
    assert plane.steps(PIXELS[7], PIXELS) == pytest.approx(world - world[7], abs=1e-9)


def test_no_points_map_to_no_points(calibration):
    plane, none = calibration.plane(), np.empty((0, 2))
    assert plane.to_world(none).shape == plane.to_image(none).shape == plane.steps(none, none).shape == (0, 2)
    assert plane.is_valid(none).shape == plane.scale_error(none).shape == (0,)


def test_the_jacobian_matches_finite_differences(plane):
    expected = [(plane.to_world(PIXELS + step) - plane.to_world(PIXELS - step)) / 2e-3 for step in 1e-3 * np.eye(2)]
    assert plane.jacobian(PIXELS) == pytest.approx(np.stack(expected, axis=2), abs=1e-8)


@pytest.mark.parametrize("parameter", range(24))
def test_each_parameters_share_of_a_distance_error_matches_finite_differences(plane, parameter):
    starts, ends = PIXELS[4:14], PIXELS[14:24]

    def distances(change):
        lens = plane.lens
        values = np.array([*lens.centre, *lens.scale, *lens.coefficients, *plane.matrix.ravel()])
        values[parameter] += change
        moved = Lens(tuple(values[:2]), tuple(values[2:4]), values[4:12], lens.corrects)
        return np.hypot(*replace(plane, lens=moved, matrix=values[12:].reshape(3, 4)).steps(starts, ends).T)

    expected = np.abs(distances(1e-7) - distances(-1e-7)) / 2e-7
    stated = replace(plane, covariance=np.diag(np.eye(24)[parameter])).distance_error(starts, ends)
    assert stated == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_without_a_calibration_the_unit_is_the_pixel():
    plane = PlaneMap.identity(SIZE)
    assert plane.unit == "px"
    assert plane.to_world(PIXELS) == pytest.approx(PIXELS)
    assert plane.is_valid(PIXELS).all()
    assert not plane.scale_error(PIXELS).any()


def test_the_valid_area_is_what_the_plate_covered(calibration):
    inside, outside = CAMERA.project(np.array([[24.75, 24.75], [26, 0]])), CAMERA.project(np.array([[30, 0], [0, -30]]))
    assert calibration.plane().is_valid(np.vstack([inside, outside])).tolist() == [True, True, False, False]


def test_scale_changes_by_one_over_the_cameras_height(calibration):
    height = CAMERA.distance * np.cos(np.radians(CAMERA.tilt_degrees))
    assert calibration.plane(10).scale_per_height == pytest.approx(1 / (height - 10), rel=0.03)


@pytest.mark.parametrize(("height", "message"), [(200, "above the camera"), (np.nan, "must be a number")])
def test_an_impossible_height_is_refused(calibration, height, message):
    with pytest.raises(InspectorError, match=message):
        calibration.plane(height)


def test_binning_and_cropping_keep_positions_and_their_errors(calibration):
    factor, shift = (0.5, 0.25), (-20.25, -0.375)
    before, after = calibration.plane(2), calibration.resampled((600, 256), factor, shift).plane(2)
    moved = PIXELS * factor + shift
    assert after.to_world(moved) == pytest.approx(before.to_world(PIXELS), abs=1e-9)
    assert after.distance_error(moved[1:], moved[:-1]) == pytest.approx(before.distance_error(PIXELS[1:], PIXELS[:-1]))


def test_clicked_axes_move_positions_but_not_sizes_or_errors(calibration):
    origin, along, other = CAMERA.project(np.array([[3.0, 4.0], [3.0, 14.0], [1.0, 4.0]]))
    turned = calibration.with_axes(origin, along)
    assert turned.plane().to_world(np.array([origin, along, other])) == pytest.approx(
        np.array([[0, 0], [10, 0], [0, 2]]), abs=0.003
    )
    assert turned.plane(3).scale_error(PIXELS) == pytest.approx(calibration.plane(3).scale_error(PIXELS), rel=1e-4)
    assert turned.plane().to_image(turned.views[0].world) == pytest.approx(turned.views[0].pixels, abs=0.25)
    with pytest.raises(InspectorError, match="two different points"):
        calibration.with_axes(origin, origin)
