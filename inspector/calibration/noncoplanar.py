"""Chatterjee and Roychowdhury's linear calibration from points that do not lie in one plane.

A camera matrix (3, 4) has the rows (H, -C_h), (V, -C_v) and (A, -C_a) / f, and maps (x, y, z, 1) to k (i, j, 1).
`world` is (N, 3); `image` (N, 2) counts from the assumed image centre. The world may be left-handed.
"""

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.coplanar import two_step_matrix
from inspector.geometry.homography import homogeneous

_ORTHONORMAL_ROUNDS = 100


def method_one(world: Floats, image: Floats) -> Floats:
    """The axis is H x V. This needs square pixels and the true centre."""
    rows = two_step_matrix(world, image)[:2]
    rows /= np.linalg.norm(rows[:, :3], axis=1, keepdims=True)
    axis = np.cross(rows[0, :3], rows[1, :3])
    return _with_depth_row(world, image, rows, axis / np.linalg.norm(axis))


def method_two(world: Floats, image: Floats) -> Floats:
    """The axis is fitted freely, so that a wrong centre or pixel scale moves no coordinate."""
    matrix = two_step_matrix(world, image)
    return matrix / float(np.linalg.norm(matrix[0, :3]))


def orthonormalise(world: Floats, image: Floats, matrix: Floats) -> Floats:
    """The camera matrix near `matrix` whose H, V and A are orthonormal."""
    centred = world - world.mean(axis=0)
    for _ in range(_ORTHONORMAL_ROUNDS):
        k = homogeneous(world) @ matrix[2]
        in_camera = np.column_stack([image * k[:, None], k / np.linalg.norm(matrix[2, :3])])
        left, _, right = np.linalg.svd(in_camera.T @ centred)
        rotation = left @ right
        offset = in_camera.mean(axis=0) - rotation @ world.mean(axis=0)
        previous, matrix = matrix, _with_depth_row(world, image, np.column_stack([rotation, offset])[:2], rotation[2])
        if np.allclose(matrix, previous, rtol=1e-10, atol=1e-12):
            break
    return matrix


def intrinsics(matrix: Floats) -> tuple[Floats, Floats]:
    """The true centre (2,) and focal lengths (2,), which show in H' = s H + i0 A / f and its like for V."""
    axis = matrix[2, :3] / (matrix[2, :3] @ matrix[2, :3])
    return matrix[:2, :3] @ axis, np.linalg.norm(np.cross(matrix[:2, :3], axis), axis=1)


def _with_depth_row(world: Floats, image: Floats, rows: Floats, axis: Floats) -> Floats:
    """Add (A, -C_a) / f for a known axis. A left-handed world gives a negative f, which turns the axis round."""
    system = np.column_stack([(homogeneous(world) @ rows.T).ravel(), image.ravel()])
    focal, along = np.linalg.lstsq(system, (image * (world @ axis)[:, None]).ravel())[0]
    return np.vstack([rows, np.append(axis, -along) / focal])
