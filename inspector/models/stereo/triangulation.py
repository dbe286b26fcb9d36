"""From one pixel in each channel to a point in space, with its covariance."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.errors import InspectorError
from inspector.geometry.rays import dot
from inspector.models.stereo.model import StereoModel
from inspector.models.stereo.rig import Rig

_LEAST_PARALLAX_PX = 1.0
_REFINEMENTS = 10


class Problem(IntEnum):
    """Why a point has no position."""

    NONE = 0
    UNSEEN = 1
    PARALLEL = 2
    BEHIND = 3

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Problem.NONE: "",
    Problem.UNSEEN: "Fewer than two views have a ray for this point. Choose a pixel inside each view's picture.",
    Problem.PARALLEL: "The rays are parallel, so the point is too far away to have a distance. Move closer.",
    Problem.BEHIND: "The rays meet behind the rig. Check that both pixels show the same spot and that the views are "
    "not swapped.",
}


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Everything but the points is worked out when first asked for. It is NaN where there is a problem."""

    rig: Rig
    pixels: Floats
    """(N, channels, 2)."""
    points: Floats
    """(N, 3) in the rig's frame and unit."""
    problems: Ints
    """(N,) of `Problem`."""

    def require_points(self) -> Floats:
        """The points, or an error that explains the first that has no position."""
        for problem in self.problems[self.problems != Problem.NONE]:
            raise InspectorError(Problem(problem).message)
        return self.points

    @cached_property
    def miss_px(self) -> Floats:
        """(N,) how far the pixels are from agreeing: the root of the summed squares of their reprojection errors."""
        errors = np.where(self._seen[:, :, None], self._projections[0] - self.pixels, 0.0)
        return np.where(self.problems == Problem.NONE, np.sqrt((errors**2).sum(axis=(1, 2))), np.nan)

    @cached_property
    def by_pixels(self) -> Floats:
        """(N, 3, 2 channels) derivatives of the points by u0, v0, u1, v1 and so on."""
        good = self.problems == Problem.NONE
        by_point, seen = self._projections[1][good], self._seen[good]
        gains = np.full((len(good), 3, 2 * self.rig.channel_count), np.nan)
        if self.rig.model.is_forward:
            gains[good] = np.linalg.pinv(by_point.reshape(-1, gains.shape[2], 3))
            return gains
        # A pixel moves its ray sideways by the pseudo-inverse of the projection's derivative.
        sideways = np.linalg.pinv(by_point)
        across_rays = ((sideways @ by_point) * seen[:, :, None, None]).sum(axis=1)
        gains[good] = np.linalg.solve(across_rays, np.moveaxis(sideways, 1, 2).reshape(-1, 3, gains.shape[2]))
        return gains

    @cached_property
    def by_calibration(self) -> Floats:
        """(N, 3, fitted values) derivatives of the points by the values that `rig.covariance` describes."""
        model, (pixels, by_point) = self.rig.model, self._projections
        with np.errstate(all="ignore"):
            shifts = [
                model.by_values(channel, model.fitted, self.points, pixels[:, channel], by_point[:, channel])
                for channel in range(model.channel_count)
            ]
        return -self.by_pixels @ np.nan_to_num(np.hstack(shifts))

    def covariance(self, noise_px: float | None = None) -> Floats:
        """(N, 3, 3) from the calibration and from each pixel coordinate's noise; by default the calibration's own."""
        noise = self.rig.noise_px if noise_px is None else noise_px
        from_pixels = noise**2 * self.by_pixels @ self.by_pixels.mT
        total: Floats = from_pixels + self.by_calibration @ self.rig.covariance @ self.by_calibration.mT
        return total

    @cached_property
    def _seen(self) -> Mask:
        return np.asarray(np.isfinite(self._projections[0]).all(axis=2))

    @cached_property
    def _projections(self) -> tuple[Floats, Floats]:
        return _project_all(self.rig.model, self.points, self.pixels)


def triangulate(rig: Rig, pixels: Floats) -> Triangulation:
    """The points seen at `pixels` (N, channels, 2), with NaN for a channel that does not see one.

    A forward model gives the point of least reprojection error, an inverse one the point nearest all rays.
    """
    pixels = np.asarray(pixels, dtype=float)
    if pixels.shape[1:] != (rig.channel_count, 2):
        raise InspectorError(f"This rig needs pixels of the shape (N, {rig.channel_count}, 2), not {pixels.shape}.")
    with np.errstate(all="ignore"):
        rays = np.array([rig.model.rays(channel, pixels[:, channel]) for channel in range(rig.channel_count)])
    bases, directions = np.transpose(rays, (1, 2, 0, 3))
    seen = np.isfinite(bases + directions).all(axis=2)
    bases, directions = (np.where(seen[:, :, None], part, 0.0) for part in (bases, directions))

    problems = np.where(seen.sum(axis=1) < 2, Problem.UNSEEN, Problem.NONE)
    widest = np.linalg.norm(np.cross(directions[:, :, None], directions[:, None]), axis=3).max(axis=(1, 2))
    problems[(problems == Problem.NONE) & (widest < _LEAST_PARALLAX_PX * rig.pixel_angle)] = Problem.PARALLEL

    across = (np.eye(3) - directions[..., None] * directions[..., None, :]) * seen[:, :, None, None]
    good = problems == Problem.NONE
    points = np.full((len(pixels), 3), np.nan)
    points[good] = np.linalg.solve(across[good].sum(axis=1), (across @ bases[..., None])[good].sum(axis=1))[..., 0]
    problems[(seen & (dot(points[:, None] - rig.centres, directions) <= 0)).any(axis=1)] = Problem.BEHIND

    good = problems == Problem.NONE
    points[~good] = np.nan
    pixels = np.where(seen[:, :, None], pixels, np.nan)
    if rig.model.is_forward:
        points[good] = _least_reprojection(rig.model, points[good], pixels[good])
    return Triangulation(rig, pixels, points, problems)


def _least_reprojection(model: StereoModel, points: Floats, pixels: Floats) -> Floats:
    for _ in range(_REFINEMENTS):
        projected, by_point = _project_all(model, points, pixels)
        errors = np.nan_to_num(pixels - projected)[..., None]
        normal = (by_point.mT @ by_point).sum(axis=1)
        step = (np.linalg.pinv(normal, hermitian=True) @ (by_point.mT @ errors).sum(axis=1))[..., 0]
        points = points + step
        if (np.abs(step) <= 1e-10 * np.abs(points).max(axis=1, keepdims=True)).all():
            break
    return points


def _project_all(model: StereoModel, points: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """Projections (N, channels, 2) and derivatives (N, channels, 2, 3): NaN and 0 where a channel has no pixel."""
    results = [model.linearise(channel, points, pixels[:, channel]) for channel in range(model.channel_count)]
    projected, by_point = (np.stack(part, axis=1) for part in zip(*results, strict=True))
    seen = np.isfinite(pixels + projected).all(axis=2)
    return np.where(seen[..., None], projected, np.nan), np.where(seen[..., None, None], by_point, 0.0)
