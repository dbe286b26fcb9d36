import cv2
import numpy as np
import pytest

from inspector.geometry.polygons import Polygons, Rings, calipers


def batch(*polygons):
    return Polygons(np.concatenate(polygons), Rings(np.array([len(points) for points in polygons])))


def test_areas_perimeters_and_centroids():
    shapes = batch(np.array([0, 4, 4 + 3j]), np.array([1 + 1j, 1 + 3j, 6 + 3j, 6 + 1j]))
    assert shapes.areas == pytest.approx([6, -10])
    assert shapes.perimeters == pytest.approx([12, 14])
    assert shapes.moments / shapes.areas == pytest.approx([8 / 3 + 1j, 3.5 + 2j])


def test_resampling_spaces_points_evenly_round_each_polygon():
    square = np.array([0, 2, 2 + 2j, 2j])
    even = batch(square, 3 * square + 50).resampled(np.array([8, 12]))
    assert even.sides == pytest.approx([1] * 8 + [2] * 12)
    assert even.areas == pytest.approx([4, 36])


def test_calipers_agree_with_trying_every_pair_and_direction():
    random = np.random.default_rng(0)
    clouds = [random.normal(size=(count, 2)) @ random.normal(size=(2, 2)) @ (1, 1j) for count in range(3, 120)]
    clouds += [np.array([0, 5, 5 + 2j, 2j]), np.exp(2j * np.pi * np.arange(60) / 60)]
    jaws = calipers(batch(*clouds))
    turns = np.exp(1j * np.linspace(0, np.pi, 5000))
    for cloud, (length, width), hull_area in zip(clouds, jaws.extents, jaws.hull_areas, strict=True):
        assert length == pytest.approx(np.abs(cloud[:, None] - cloud).max())
        assert width == pytest.approx(np.ptp((cloud[:, None] * turns).real, axis=0).min(), abs=4e-4 * length)
        pairs = np.column_stack([cloud.real, cloud.imag]).astype(np.float32)
        assert hull_area == pytest.approx(cv2.contourArea(cv2.convexHull(pairs)), rel=1e-4)
