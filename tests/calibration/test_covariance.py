"""Stated deviations against the scatter of repeated noisy solves."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from inspector.calibration.assessment import assess
from inspector.calibration.fit import FitOptions, fit_calibration
from inspector.calibration.paper_methods import fit_paper_method
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from tests.calibration.simulated_views import (
    coverage,
    grid,
    length_errors,
    poses_of,
    random_camera,
    repeated_solves,
    view_of,
)

CAMERA = SimulatedCamera()
NARROW = replace(CAMERA, focal_px=20_000, distance=1300)


@pytest.mark.parametrize(
    ("camera", "distortion", "terms"), [(CAMERA, "full", 5), (NARROW, "auto", 1)], ids=["ordinary", "narrow"]
)
def test_parameters_scatter_as_stated(camera, distortion, terms):
    random = np.random.default_rng(0)
    exact = poses_of(camera, 6, random)
    values, stated = [], []
    for _ in range(60):
        noisy = [View(view.world, view.pixels + random.normal(0, 0.05, view.pixels.shape)) for view in exact]
        fit = fit_calibration(noisy, camera.size, FitOptions(distortion))
        values.append(
            [np.log(fit.focal_px[0]), *fit.lens.centre, *fit.lens.coefficients[:terms], *fit.matrix[:2].ravel()]
        )
        stated.append(
            [fit.focal_error, *np.sqrt(np.diag(fit.covariance))[[0, 1, *range(4, 4 + terms), *range(12, 20)]]]
        )
    ratios = np.mean(stated, axis=0) / np.std(values, axis=0)
    assert ratios.min() > 0.8 and ratios.max() < 1.3


@pytest.mark.parametrize(
    ("make_camera", "views"),
    [
        (random_camera, 1),
        (partial(random_camera, tilt_degrees=(5, 10)), 1),
        (partial(random_camera, focal_px=(8000, 40_000)), 1),
        (random_camera, 5),
    ],
    ids=["one view", "weak focal length", "narrow field", "several views"],
)
def test_intervals_hold_lengths_on_the_plate_and_above_it(make_camera, views):
    on_plate, raised, _ = repeated_solves(make_camera, 40, views)
    for errors, deviations in (on_plate, raised):
        share, widening = coverage(errors, deviations)
        assert share >= 0.9 and widening < 2


def test_the_linear_coplanar_method_states_an_error_that_covers_its_heights():
    random, pairs = np.random.default_rng(0), []
    for _ in range(20):
        camera = random_camera(random, tilt_degrees=(15, 40))
        calibration = fit_paper_method([view_of(camera, None, 0.05, random)], camera.size, "coplanar", FitOptions())
        if calibration.focal_px:  # The method gives none where its assumed centre is too far off.
            pairs.append(length_errors(calibration, camera, random, 4.0))
    assert coverage(*np.hstack(pairs))[0] >= 0.9


def test_a_tape_measured_distance_adds_its_own_error_to_heights():
    camera = replace(CAMERA, tilt_degrees=0)
    calibration = fit_calibration([view_of(camera)], camera.size, FitOptions(camera_distance=130))
    assert calibration.plane(13).scale_error(np.array([[600.0, 500.0]])) == pytest.approx([0.02 * 13 / 117], rel=0.02)


def test_a_wavy_plate_is_not_averaged_away_by_many_points():
    world = grid(60, 1.0)
    wavy = np.column_stack([world, 0.05 * np.sin(world[:, 0] / 9) * np.cos(world[:, 1] / 11)])
    calibration = fit_calibration([View(world, CAMERA.project(wavy))], CAMERA.size)
    assert coverage(*length_errors(calibration, CAMERA, np.random.default_rng(0), count=300))[0] > 0.8


@pytest.mark.parametrize(
    ("world", "noise", "grade", "advice"),
    [
        (grid(), 0.03, "good", None),
        (grid(10, 2.5), 0.03, "fair", "Use a larger plate"),
        (grid(4, 15), 0.03, "fair", "Only 16 points"),
        (grid(), 2.0, "poor", "flat, sharp and still"),
    ],
)
def test_the_verdict_names_the_mend(world, noise, grade, advice):
    assessment = assess(fit_calibration([view_of(CAMERA, world, noise)], CAMERA.size))
    assert assessment.grade == grade
    assert assessment.headline.startswith(grade.capitalize())
    assert advice in assessment.advice[0] if advice else not assessment.advice


def test_the_headline_counts_the_plates_tolerance_or_says_that_it_does_not():
    views = [view_of(CAMERA, noise=0.01)]
    assert "not counting the plate's own" in assess(fit_calibration(views, CAMERA.size)).headline
    stated = assess(fit_calibration(views, CAMERA.size, FitOptions(plate_tolerance=0.002))).headline
    assert stated.endswith("0.020 mm of error to a size of 10 mm")
