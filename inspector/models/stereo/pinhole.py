"""Pinhole optics with five distortion terms in OpenCV's order, k1 k2 p1 p2 k3: forward, and inverse with a pupil."""

import numpy as np

from inspector.arrays import Floats, Ints
from inspector.models.stereo.optics import NEWTON_STEPS, Optics, apply_2x2, inverse_2x2, radial, unit_plane

DISTORTION = slice(4, 9)
PUPIL = slice(9, 14)


class ForwardPinhole(Optics):
    """OpenCV's model: a point's direction is distorted, then scaled to pixels. Nine values."""

    def lines(self, values: Floats, pixels: Floats) -> Floats:
        distorted = np.column_stack(unit_plane(values, pixels))
        slopes = distorted
        with np.errstate(all="ignore"):
            for _ in range(NEWTON_STEPS):
                stretch = _stretch(values[DISTORTION], *slopes.T)
                step = apply_2x2(inverse_2x2(stretch), distorted - slopes - _offsets(values[DISTORTION], *slopes.T))
                slopes = slopes + step
                unsettled = np.abs(step).max(axis=1) > 1e-11
                if not unsettled.any():
                    break
            folded = (np.linalg.det(stretch) <= 0) | (stretch[:, 0, 0] <= 0)
        slopes[unsettled | folded] = np.nan
        return np.hstack([np.zeros_like(slopes), slopes])

    def project(self, values: Floats, points: Floats, near: Floats | None = None) -> tuple[Floats, Floats]:
        slopes = points[:, :2] / points[:, 2:]
        pixels = (slopes + _offsets(values[DISTORTION], *slopes.T)) * values[:2] + values[2:4]
        sideways = _stretch(values[DISTORTION], *slopes.T) * values[:2, None] / points[:, 2:, None]
        return pixels, np.dstack([sideways, -apply_2x2(sideways, slopes)])

    def by_values(self, values: Floats, wanted: Ints, points: Floats, pixels: Floats, by_point: Floats) -> Floats:
        by_focal = ((pixels - values[2:4]) / values[:2])[:, :, None] * np.eye(2)
        by_centre = np.broadcast_to(np.eye(2), by_focal.shape)
        slopes = points[:, :2] / points[:, 2:]
        by_terms = [_offsets(term, *slopes.T) * values[:2] for term in np.eye(5)]
        return np.dstack([by_focal, by_centre, *by_terms])[:, :, wanted]


class InversePinhole(Optics):
    """A pixel is undistorted to a direction; five more terms of the same form move the ray's base. Fourteen values."""

    def lines(self, values: Floats, pixels: Floats) -> Floats:
        x, y = unit_plane(values, pixels)
        base = _offsets(values[PUPIL], x, y)
        return np.hstack([base, np.column_stack([x, y]) + _offsets(values[DISTORTION], x, y)])


def _offsets(terms: Floats, x: Floats, y: Floats) -> Floats:
    squared = x * x + y * y
    p1, p2 = terms[2:4]
    factor = radial(terms[[0, 1, 4]], squared) + 2 * (p1 * y + p2 * x)
    return np.column_stack([x * factor + p2 * squared, y * factor + p1 * squared])


def _stretch(terms: Floats, x: Floats, y: Floats) -> Floats:
    """Derivatives (N, 2, 2) of the distorted position by x and y."""
    k1, k2, p1, p2, k3 = terms
    squared = x * x + y * y
    factor = 1 + radial(terms[[0, 1, 4]], squared)
    growth = 2 * (k1 + squared * (2 * k2 + 3 * k3 * squared))
    mixed = growth * x * y + 2 * (p1 * x + p2 * y)
    along_x = factor + growth * x * x + 2 * p1 * y + 6 * p2 * x
    along_y = factor + growth * y * y + 6 * p1 * y + 2 * p2 * x
    return np.stack([along_x, mixed, mixed, along_y], axis=1).reshape(-1, 2, 2)
