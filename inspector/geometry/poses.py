"""Rotations as vectors (axis times angle, in radians), and rigid poses. All functions take batches."""

import numpy as np

from inspector.arrays import Floats

_GENERATORS = np.array(
    [[0, 0, 0, 0, 0, -1, 0, 1, 0], [0, 0, 1, 0, 0, 0, -1, 0, 0], [0, -1, 0, 1, 0, 0, 0, 0, 0]], dtype=float
)
_IDENTITY = np.eye(3)


def cross_matrix(vectors: Floats) -> Floats:
    """The matrices (..., 3, 3) that take the cross product with `vectors` (..., 3) from the left."""
    return np.asarray(vectors @ _GENERATORS).reshape(*vectors.shape[:-1], 3, 3)


def rotation_and_turns(vectors: Floats) -> tuple[Floats, Floats]:
    """Rotation matrices R (..., 3, 3) of `vectors` (..., 3), and the turns T (..., 3, 3) that their changes cause.

    The derivative of `R @ p` by the vector's component `i` is `cross(T[:, i], R @ p)`.
    """
    angle = np.maximum(np.sqrt((vectors * vectors).sum(axis=-1)), 1e-12)[..., None, None]
    cross = cross_matrix(vectors) / angle
    square = cross @ cross
    sine, versine = np.sin(angle), 2 * np.sin(angle / 2) ** 2
    rotations = _IDENTITY + sine * cross + versine * square
    return rotations, _IDENTITY + versine / angle * cross + (1 - sine / angle) * square


def rotation_matrix(vectors: Floats) -> Floats:
    """Rotation matrices (..., 3, 3) of rotation vectors (..., 3)."""
    return rotation_and_turns(vectors)[0]


def rotation_vector(matrices: Floats) -> Floats:
    """Rotation vectors (..., 3) of rotation matrices (..., 3, 3), exact at half turns too."""
    trace = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None]
    # Four times the quaternion's outer product with itself: its largest row is the safest copy of the quaternion.
    outer = np.empty((*matrices.shape[:-2], 4, 4))
    outer[..., :1, :1] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = matrices.reshape(*matrices.shape[:-2], 9) @ _GENERATORS.T
    outer[..., 1:, 1:] = matrices + matrices.swapaxes(-1, -2) + (1 - trace) * _IDENTITY
    largest = np.einsum("...ii->...i", outer).argmax(axis=-1)
    quaternion = np.take_along_axis(outer, largest[..., None, None], axis=-2)[..., 0, :]
    scalar, axis = quaternion[..., :1], quaternion[..., 1:]
    sine = np.maximum(np.linalg.norm(axis, axis=-1, keepdims=True), 1e-300)
    return np.asarray(np.copysign(2 * np.arctan2(sine, np.abs(scalar)) / sine, scalar) * axis)


def nearest_rotation(matrices: Floats) -> Floats:
    """The rotations (..., 3, 3) nearest to `matrices` in the least-squares sense."""
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return np.asarray(left @ right)


def pose_from_homography(rays_from_plate: Floats) -> Floats:
    """Poses (..., 6), a rotation vector and a translation, that take plate points into the camera's frame.

    `rays_from_plate` (..., 3, 3) maps (x, y, 1) to rays (X/Z, Y/Z, 1); the plate's origin is in front of the camera.
    """
    lengths = np.linalg.norm(rays_from_plate[..., :2], axis=-2).mean(axis=-1)
    scaled = rays_from_plate / np.copysign(lengths, rays_from_plate[..., 2, 2])[..., None, None]
    axes = scaled.copy()
    axes[..., 2:] = cross_matrix(scaled[..., 0]) @ scaled[..., 1:2]
    return np.concatenate([rotation_vector(nearest_rotation(axes)), scaled[..., 2]], axis=-1)
