"""The suite that every model passes, with two channels and with three."""

import cv2
import numpy as np
import pytest

from inspector.geometry.rays import normalised
from inspector.models.stereo import polynomial, prism
from inspector.models.stereo.model import StereoModel, is_prism, value_count
from inspector.models.stereo.names import MODEL_NAMES


def example(name, count):
    """A model in which every fitted value plays a part."""
    random = np.random.default_rng(count)
    if is_prism(name):
        sides = 2 * np.pi * np.arange(count) / count
        roofs = np.column_stack([0.3 * np.cos(sides), 0.3 * np.sin(sides), np.full(count, 1.3)])
        poses, optics = np.zeros((count, 6)), np.r_[1800, 1810, 950, 530, np.zeros(6), 1.7, 2, 0, 0, roofs.ravel()]
    else:
        poses = np.outer(np.arange(count), [0.01, 0.08, -0.02, -1.2, 0.1, 0.05])
        optics = np.zeros((count, value_count(name, count) // count - 6))
        optics[:, :4] = 1800, 1810, 950, 530
        if name.startswith("polynomial"):
            optics[:, :2] = 900, 500
            optics[:, polynomial.SLOPE_X + 1], optics[:, polynomial.SLOPE_Y + 2] = 0.5, 0.28
    model = StereoModel.assemble(name, poses, optics)
    spread = 3e-4 if name.startswith("polynomial") else 0.01
    return model.with_values(model.fitted, model.values[model.fitted] + random.normal(0, spread, len(model.fitted)))


@pytest.fixture(params=[(name, count) for name in MODEL_NAMES for count in (2, 3)], ids=str)
def model(request):
    return example(*request.param)


PIXELS = np.random.default_rng(0).uniform((300, 100), (1600, 980), (40, 2))


def points_on_rays(model, channel):
    bases, directions = model.rays(channel, PIXELS)
    return bases + directions * np.linspace(8, 40, len(PIXELS))[:, None]


def test_every_point_on_a_pixels_ray_projects_to_that_pixel(model):
    for channel in range(model.channel_count):
        assert np.linalg.norm(model.rays(channel, PIXELS)[1], axis=1) == pytest.approx(1)
        assert model.project(channel, points_on_rays(model, channel)) == pytest.approx(PIXELS, abs=1e-6)


def test_derivatives_agree_with_differences(model):
    channel = model.channel_count - 1
    points = points_on_rays(model, channel)
    pixels, by_point = model.linearise(channel, points)
    for axis, step in enumerate(1e-4 * np.eye(3)):
        difference = (model.project(channel, points + step) - model.project(channel, points - step)) / 2e-4
        assert by_point[:, :, axis] == pytest.approx(difference, abs=2e-3)
    step = np.random.default_rng(1).normal(0, 1e-6, len(model.fitted)) * np.maximum(1, abs(model.values[model.fitted]))
    more, less = (model.with_values(model.fitted, model.values[model.fitted] + sign * step) for sign in (1, -1))
    difference = (more.project(channel, points) - less.project(channel, points)) / 2
    assert model.by_values(channel, model.fitted, points, pixels, by_point) @ step == pytest.approx(
        difference, abs=1e-6
    )


def test_a_point_behind_has_no_pixel(model):
    assert np.isnan(model.project(0, np.array([[0.5, 0.2, -20.0], [np.nan, 0, 10]]))).all()


def test_the_models_have_their_published_sizes():
    sizes = [len(example(name, 2).fitted) for name in MODEL_NAMES]
    # The twentieth value of prism-pupil is its thickness, which is held where the user gives it.
    assert sizes == [14, 17, 20, 24, 24, 34, 112, 166]


def test_the_pinhole_is_opencvs():
    model = example("pinhole", 2)
    fu, fv, u0, v0, *terms = model.optics_values(1)
    points, matrix = points_on_rays(model, 1), np.array([[fu, 0, u0], [0, fv, v0], [0, 0, 1]])
    theirs = cv2.projectPoints(points, model.poses[1, :3], model.poses[1, 3:], matrix, np.array(terms))[0][:, 0]
    assert model.project(1, points) == pytest.approx(theirs, abs=1e-8)


def test_a_prism_bends_the_axis_by_the_closed_form():
    wedge, index = np.radians(20), 1.7
    values = np.zeros(prism.ROOFS + 6)
    values[:4], values[prism.INDEX], values[prism.THICKNESS] = (1000, 1000, 0, 0), index, 2
    values[prism.ROOFS :] = -np.tan(wedge), 0, 1, np.tan(wedge), 0, 1
    deviation = np.arcsin(index * np.sin(wedge - np.arcsin(np.sin(wedge) / index)))
    direction = StereoModel.assemble("prism", np.zeros((2, 6)), values).rays(0, np.zeros((1, 2)))[1]
    assert direction == pytest.approx(normalised(np.array([[np.tan(deviation), 0, 1]])))
