"""Projective maps from a plane (3x3) or from space (3x4) to an image."""

import numpy as np

from inspector.arrays import Floats


def homogeneous(points: Floats) -> Floats:
    """Points (..., D) with a 1 appended."""
    extended = np.ones((*points.shape[:-1], points.shape[-1] + 1))
    extended[..., :-1] = points
    return extended


def apply_projection(matrix: Floats, points: Floats) -> Floats:
    """The images (N, 2) of points (N, D) under a matrix (3, D + 1)."""
    mapped = points @ matrix[:, :-1].T + matrix[:, -1]
    return np.asarray(mapped[:, :2] / mapped[:, 2:])


def normalising_matrix(points: Floats) -> Floats:
    """The similarity (D + 1, D + 1) that centres points (N, D) and gives them an RMS radius of 1."""
    centre = points.sum(axis=0) / len(points)
    offsets = points - centre
    scale = np.sqrt(len(points) / np.vdot(offsets, offsets))
    matrix = np.eye(len(centre) + 1) * scale
    matrix[:-1, -1], matrix[-1, -1] = -scale * centre, 1
    return np.asarray(matrix)


def fit_projection(points: Floats, images: Floats) -> Floats:
    """The matrix (3, D + 1) that takes points (N, D) to images (N, 2), by linear least squares.

    Its last row gives 1 at the points' centroid, which unlike the origin is always in view.
    """
    normaliser = normalising_matrix(points)
    known = homogeneous(points) @ normaliser.T
    width = known.shape[1]
    rows = np.zeros((2, len(known), 3 * width - 1))
    rows[0, :, :width] = rows[1, :, width : 2 * width] = known
    rows[:, :, 2 * width :] = -images.T[..., None] * known[:, :-1]
    design = rows.reshape(-1, 3 * width - 1)
    entries = np.linalg.lstsq(design.T @ design, design.T @ images.T.ravel(), rcond=1e-14)[0]
    return np.asarray(np.append(entries, 1).reshape(3, width) @ normaliser)
