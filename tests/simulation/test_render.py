from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, reflectance, render
from inspector.simulation.scenes import Scene, chessboard, grid_points
from inspector.simulation.shapes import Crack, Oval, Rectangle, Scratch

SMALL = SimulatedCamera(size=(400, 320), focal_px=600, aspect=1.1)
SQUARE_ON = SimulatedCamera((200, 160), 1000, 100, 0, 0, 0, (0, 0, 0, 0, 0), (0.3, 0.1))


def test_projection_is_opencvs():
    points = grid_points((5, 5), 12.0)
    matrix = np.array([[600, 0, SMALL.centre_px[0]], [0, 660, SMALL.centre_px[1]], [0, 0, 1]])
    raised = np.column_stack([points, np.full(len(points), -4.0)])
    expected, _ = cv2.projectPoints(
        raised, cv2.Rodrigues(SMALL.rotation)[0], np.array([0, 0, 130.0]), matrix, np.array(SMALL.distortion)
    )
    assert SMALL.project(points, 4.0) == pytest.approx(expected.reshape(-1, 2), abs=1e-8)


@pytest.mark.parametrize("telecentric", [False, True])
def test_pixels_lead_back_to_their_points(telecentric):
    camera = replace(SMALL, telecentric=telecentric)
    points = grid_points((5, 5), 15.0)
    assert camera.to_table(camera.project(points, 3.0), 3.0) == pytest.approx(points, abs=1e-9)


@pytest.mark.parametrize("shape", [Oval(6, 3), Rectangle(4, 2), Scratch(7, 0.1), Crack(3, 130, 0.6)])
def test_a_shape_darkens_exactly_its_area(shape):
    picture = reflectance(SQUARE_ON, Scene((replace(shape, contrast=1.0).moved((0.52, 0.31), 33),), 0.0), 1.2)
    assert picture.sum() * 0.1**2 == pytest.approx(shape.area, rel=0.002)


@pytest.mark.parametrize("shape", [Oval(6, 3), Rectangle(4, 2), Scratch(7, 1), Crack(3, 130, 0.6)])
def test_caliper_sizes_are_those_of_the_outline(shape):
    x, y = np.meshgrid(*[np.linspace(-4, 4, 801)] * 2)
    inside = shape.local_distance(x, y) <= 0
    hull = cv2.convexHull(np.column_stack([x[inside], y[inside]]).astype(np.float32)).reshape(-1, 2)
    angles = np.radians(np.arange(180))
    extents = np.ptp(hull @ np.array([np.cos(angles), np.sin(angles)]), axis=0)
    assert (extents.max(), extents.min()) == pytest.approx((shape.length, shape.width), abs=0.025)


def test_opencv_finds_the_corners_where_they_were_projected():
    picture = render(SMALL, chessboard((6, 5), 7.0), Exposure(noise=0.5))
    truth = SMALL.project(grid_points((6, 5), 7.0))
    stop = (cv2.TERM_CRITERIA_COUNT, 50, 0)
    found = cv2.cornerSubPix(picture, np.round(truth).astype(np.float32), (9, 9), (-1, -1), stop).reshape(-1, 2)
    assert np.sqrt(np.mean(np.sum((found - truth) ** 2, axis=1))) < 0.03
