"""Rough ellipses of everything that could be a dot."""

import cv2
import numpy as np

from inspector.arrays import Floats, Mask
from inspector.imaging.sampling import pixel_noise

_WINDOW = (41, 41)
_SMALLEST_AREA = 5
_LARGEST_AREA = 10_000
_LEAST_FILL = 0.6
"""A blob's area over that of the ellipse with its moments: 1 for a dot, 0.6 for a ring with a hole half its size."""


def find_blobs(picture: Floats) -> list[tuple[Floats, Floats]]:
    """Centres (N, 2) and axes (N, 2, 2) of the dark blobs, then of the bright. Axes map a unit circle onto one."""
    smooth = cv2.GaussianBlur(picture, (3, 3), 0.6)
    relief = smooth - cv2.blur(smooth, _WINDOW)
    threshold = np.maximum(0.6 * cv2.blur(np.abs(relief), _WINDOW), 1.5 * pixel_noise(picture))
    return [_ellipses(side > threshold) for side in (-relief, relief)]


def symmetric_root(matrices: Floats) -> Floats:
    """Square roots of positive definite matrices (..., 2, 2)."""
    root_determinant = np.sqrt(np.maximum(determinants(matrices), 0))[..., None, None]
    trace = (matrices[..., 0, 0] + matrices[..., 1, 1])[..., None, None]
    return np.asarray((matrices + root_determinant * np.eye(2)) / np.sqrt(trace + 2 * root_determinant))


def determinants(matrices: Floats) -> Floats:
    return np.asarray(matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0])


def _ellipses(mask: Mask) -> tuple[Floats, Floats]:
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)
    places = np.flatnonzero(mask)
    owners = labels.ravel()[places].astype(np.intp)
    areas = np.bincount(owners, minlength=count)
    plausible = (areas >= _SMALLEST_AREA) & (areas <= _LARGEST_AREA)
    areas = areas[plausible]
    v, u = (axis.astype(float) for axis in np.divmod(places, mask.shape[1]))
    u, v, uu, uv, vv = (np.bincount(owners, terms, count)[plausible] / areas for terms in (u, v, u * u, u * v, v * v))
    moments = np.stack([uu - u * u, uv - u * v, uv - u * v, vv - v * v], axis=1).reshape(-1, 2, 2) + np.eye(2) / 12
    axes = 2 * symmetric_root(moments)
    filled = areas > _LEAST_FILL * np.pi * determinants(axes)
    return np.column_stack([u, v])[filled], axes[filled]
