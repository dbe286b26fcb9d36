"""What every channel's optics offer, in the channel's own frame: x right, y down, z ahead.

A ray is four numbers: where it crosses z = 0, and its slopes dx/dz and dy/dz. Optics hold no numbers of their own;
every method takes their `values`, of which the first four are always fu, fv, u0, v0.
"""

from abc import ABC, abstractmethod

import numpy as np

from inspector.arrays import Floats, Ints

_PIXEL_STEP = 1e-3
_NUDGES = np.array([[0.0, 0.0], [_PIXEL_STEP, 0.0], [0.0, _PIXEL_STEP]])[:, None]
NEWTON_STEPS = 15


class Optics(ABC):
    """The defaults serve an inverse model, which states `lines`; a forward model also states its projection."""

    @abstractmethod
    def lines(self, values: Floats, pixels: Floats) -> Floats:
        """The rays (N, 4) of pixels (N, 2); NaN where there is none."""

    def project(self, values: Floats, points: Floats, near: Floats | None = None) -> tuple[Floats, Floats]:
        """The pixels (N, 2) of points (N, 3), and their derivatives (N, 2, 3) by the points.

        `near` are pixels known to be close, such as measured ones, which saves most of the Newton steps.
        """
        pixels = np.tile(values[2:4], (len(points), 1)) if near is None else near
        with np.errstate(all="ignore"):
            for _ in range(NEWTON_STEPS if near is None else 3):
                step, by_point = self._newton_step(values, points, pixels)
                pixels = pixels + step
                unsettled = np.abs(step).max(axis=1) > 1e-3
                if not unsettled.any():
                    break
        if near is None:
            pixels[unsettled] = np.nan
        return pixels, by_point

    def by_values(self, values: Floats, wanted: Ints, points: Floats, pixels: Floats, by_point: Floats) -> Floats:
        """Derivatives (N, 2, len(wanted)) of a result of `project` by the values with the `wanted` indices."""
        return -by_point[:, :, :2] @ self._ray_shifts(values, wanted, pixels, points[:, 2:])

    def _ray_shifts(self, values: Floats, wanted: Ints, pixels: Floats, depths: Floats) -> Floats:
        """How far the rays move sideways at `depths` (N, 1) for a unit change of each wanted value."""
        lines = self.lines(values, pixels)
        shifts = np.empty((len(pixels), 2, len(wanted)))
        for column, index in enumerate(wanted):
            step = 1e-7 * max(1.0, abs(values[index]))
            nudged = values.copy()
            nudged[index] += step
            shifts[:, :, column] = _at_depth(self.lines(nudged, pixels) - lines, depths) / step
        return shifts

    def _newton_step(self, values: Floats, points: Floats, pixels: Floats) -> tuple[Floats, Floats]:
        lines = self.lines(values, (pixels + _NUDGES).reshape(-1, 2)).reshape(3, -1, 4)
        hits = _at_depth(lines, points[:, 2:])
        per_length = inverse_2x2(np.moveaxis(hits[1:] - hits[0], 0, -1) / _PIXEL_STEP)
        by_depth = -apply_2x2(per_length, lines[0, :, 2:])
        return apply_2x2(per_length, points[:, :2] - hits[0]), np.dstack([per_length, by_depth])


def unit_plane(values: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """Pixels as x and y at unit focal length."""
    return (pixels[:, 0] - values[2]) / values[0], (pixels[:, 1] - values[3]) / values[1]


def radial(terms: Floats, squared_radius: Floats) -> Floats:
    """a r^2 + b r^4 + c r^6."""
    factor: Floats = squared_radius * (terms[0] + squared_radius * (terms[1] + squared_radius * terms[2]))
    return factor


def inverse_2x2(matrices: Floats) -> Floats:
    """Inverses of (N, 2, 2); unlike `numpy.linalg.inv`, a singular one spoils only itself."""
    a, b, c, d = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 0], matrices[:, 1, 1]
    inverses: Floats = (np.stack([d, -b, -c, a], axis=1) / (a * d - b * c)[:, None]).reshape(-1, 2, 2)
    return inverses


def apply_2x2(matrices: Floats, vectors: Floats) -> Floats:
    return matrices[:, :, 0] * vectors[:, :1] + matrices[:, :, 1] * vectors[:, 1:]


def _at_depth(lines: Floats, depths: Floats) -> Floats:
    return lines[..., :2] + lines[..., 2:] * depths
