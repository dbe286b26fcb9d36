import numpy as np
import pytest

from inspector.calibration.fit import fit_calibration
from inspector.calibration.incremental import KnownSteps, image_steps, nominal_calibration, nominal_matrix
from inspector.calibration.options import FitOptions
from inspector.errors import InspectorError
from inspector.simulation.camera import SimulatedCamera
from tests.calibration.simulated_views import STACK, view_of

SQUARE_ON = SimulatedCamera(tilt_degrees=0, distortion=(0,) * 5, aspect=1.1)


def ruler_steps(camera, random, count, noise=0.0, lengths_only=True):
    angles = np.arange(count) * np.pi / count + random.uniform(0, np.pi)
    steps = 30 * np.column_stack([np.cos(angles), np.sin(angles)])
    starts = random.uniform(-12, 12, (count, 2)) - steps / 2
    ends = [camera.project(points) + random.normal(0, noise, (count, 2)) for points in (starts, starts + steps)]
    return KnownSteps(*ends, np.full((count, 1), 30.0) if lengths_only else steps)


def test_steps_in_3d_are_exact_at_any_length():
    camera, random = SimulatedCamera(), np.random.default_rng(0)
    plane = fit_calibration([view_of(camera, STACK)], camera.size, FitOptions("full")).plane(2)
    starts, steps = np.insert(random.uniform(-15, 15, (40, 2)), 2, 2, axis=1), random.uniform(-8, 8, (40, 3))
    pixels = camera.project(starts)
    assert image_steps(plane, pixels, steps) == pytest.approx(camera.project(starts + steps) - pixels, abs=1e-3)


def test_the_nominal_form_in_3d_from_three_steps():
    camera = SimulatedCamera(telecentric=True, distortion=(0,) * 5)
    steps, origin = np.array([[5.0, 0, 0], [1, 5, 0], [0, 0, 3]]), camera.project(np.zeros((3, 3)))
    matrix = nominal_matrix(KnownSteps(origin, camera.project(steps), steps))
    assert matrix @ [1, -2, 4] == pytest.approx(camera.project([[1, -2, 4]])[0] - origin[0])


@pytest.mark.parametrize("lengths_only", [True, False])
def test_three_lengths_give_the_scale_of_oblong_pixels(lengths_only):
    steps = ruler_steps(SQUARE_ON, np.random.default_rng(0), 3, lengths_only=lengths_only)
    plane = nominal_calibration(steps, SQUARE_ON.size, FitOptions(camera_distance=130)).plane(5)
    ends = SQUARE_ON.project([[0, 0], [3, 4]], 5)
    assert np.linalg.norm(plane.steps(ends[:1], ends[1:])) == pytest.approx(5)


@pytest.mark.parametrize(("tilt", "count"), [(0, 3), (0, 6), (5, 6)])
def test_the_stated_error_covers_picking_and_a_slight_tilt(tilt, count):
    camera, random = SimulatedCamera(tilt_degrees=tilt, distortion=(0,) * 5), np.random.default_rng(1)
    covered = []
    for _ in range(60):
        plane = nominal_calibration(ruler_steps(camera, random, count, 0.35), camera.size, FitOptions()).plane()
        ends = camera.project(random.uniform(-10, 10, 2) + np.array([[0, 0], [0.6, 0.8]]))
        covered.append(abs(np.linalg.norm(plane.steps(ends[:1], ends[1:])) - 1) < 1.96 * plane.scale_error(ends)[0])
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("ends", "lengths", "cause"),
    [
        ([[200, 100], [100, 200]], [10, 10], "At least 3"),
        ([[200, 100], [100, 200], [300, 100]], [10, 10, 20], "too few directions"),
        ([[200, 100], [100, 200], [200, 200]], [10, 10, 0], "above 0"),
        ([[200, 100], [100, 200], [100, 100]], [10, 10, 5], "same pixel"),
        ([[200, 100], [100, 200], [200, 200]], [10, 10, 141], "contradict"),
        ([[200, 100], [100, 200], [200, 200]], [10, 10, 19], "contradict"),
        ([[200, 100], [100, 200], [200, 200], [300, 100]], [10, 10, 15.5, 26], "disagrees"),
        ([[2000, 100], [100, 200], [200, 200]], [190, 10, 14], "outside the picture"),
    ],
)
def test_refusals(ends, lengths, cause):
    steps = KnownSteps(np.full((len(ends), 2), 100.0), np.array(ends, float), np.array(lengths, float)[:, None])
    with pytest.raises(InspectorError, match=cause):
        nominal_calibration(steps, (640, 480), FitOptions())
