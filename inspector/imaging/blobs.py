"""Rough ellipses of everything that could be a dot."""

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.imaging.sampling import pixel_noise

_WINDOW = (41, 41)
_SMALLEST_AREA = 5
_LARGEST_SIDE = 120
_LEAST_FILL = 0.6
"""A blob's area over that of the ellipse with its moments: 1 for a dot, 0.6 for a ring with a hole half its size."""


def find_blobs(picture: Floats) -> list[tuple[Floats, Floats]]:
    """Centres (N, 2) and axes (N, 2, 2) of the dark blobs, then of the bright. Axes map a unit circle onto one."""
    smooth = cv2.GaussianBlur(picture, (3, 3), 0.6)
    relief = smooth - cv2.blur(smooth, _WINDOW)
    threshold = np.maximum(0.6 * cv2.blur(np.abs(relief), _WINDOW), 1.5 * pixel_noise(picture))
    return [_ellipses((side > threshold).view(np.uint8)) for side in (-relief, relief)]


def symmetric_root(matrices: Floats) -> Floats:
    """Square roots of positive definite matrices (..., 2, 2)."""
    root_determinant = np.sqrt(np.maximum(determinants(matrices), 0))[..., None, None]
    trace = (matrices[..., 0, 0] + matrices[..., 1, 1])[..., None, None]
    return np.asarray((matrices + root_determinant * np.eye(2)) / np.sqrt(trace + 2 * root_determinant))


def determinants(matrices: Floats) -> Floats:
    return np.asarray(matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0])


def _ellipses(mask: Image) -> tuple[Floats, Floats]:
    count, labels, stats, centres = cv2.connectedComponentsWithStats(mask, connectivity=4)
    areas, boxes = stats[:, cv2.CC_STAT_AREA], stats[:, 2:4]
    plausible = (areas >= _SMALLEST_AREA) & (boxes.max(axis=1) <= _LARGEST_SIDE)
    plausible[0] = False
    places = np.flatnonzero(plausible.take(labels))
    owners = labels.ravel()[places].astype(np.intp)
    v, u = np.divmod(places, mask.shape[1])
    du, dv = u - centres[:, 0][owners], v - centres[:, 1][owners]
    uu, uv, vv = (np.bincount(owners, terms, count)[plausible] for terms in (du * du, du * dv, dv * dv))
    areas = areas[plausible]
    moments = np.stack([uu, uv, uv, vv], axis=1).reshape(-1, 2, 2) / areas[:, None, None] + np.eye(2) / 12
    axes = 2 * symmetric_root(moments)
    filled = areas > _LEAST_FILL * np.pi * determinants(axes)
    return np.asarray(centres[plausible][filled], float), axes[filled]
