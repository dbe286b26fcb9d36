"""Sizes of points in space. Each function takes (..., N, 3) and works on the last two axes."""

import numpy as np

from inspector.arrays import Floats
from inspector.geometry.rays import dot, normalised


def path_length(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.diff(points, axis=-2), axis=-1).sum(axis=-1))


def distance_to_line(points: Floats) -> Floats:
    """Of the third point from the line through the first two."""
    first, second, third = np.moveaxis(points, -2, 0)
    return np.asarray(np.linalg.norm(np.cross(normalised(second - first), third - first), axis=-1))


def depths(points: Floats, viewpoint: Floats) -> Floats:
    """(..., N - 3) of the later points behind the plane through the first three, as seen from `viewpoint`."""
    first, second, third = np.moveaxis(points[..., :3, :], -2, 0)
    normal = normalised(np.cross(second - first, third - first))
    normal = normal * np.sign(dot(normal, first - viewpoint))[..., None]
    return dot(points[..., 3:, :] - first[..., None, :], normal[..., None, :])


def area(points: Floats) -> Floats:
    """Inside the outline, on the plane that shows it largest."""
    centred = points - points.mean(axis=-2, keepdims=True)
    return np.asarray(np.linalg.norm(np.cross(centred, np.roll(centred, -1, axis=-2)).sum(axis=-2), axis=-1) / 2)


def crosses_itself(outline: Floats) -> bool:
    """Whether two sides of a closed outline (N, 3) cross, seen square on."""
    centred = outline - outline.mean(axis=0)
    flat = centred @ np.linalg.svd(centred)[2][:2].T @ np.array([1, 1j])
    sides = np.roll(flat, -1) - flat
    left_of = ((flat - flat[:, None]) * sides[:, None].conj()).imag
    straddles = left_of * np.roll(left_of, -1, axis=1) < -1e-12 * np.abs(sides).max() ** 4
    return bool((straddles & straddles.T).any())
