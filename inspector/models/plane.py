"""The map between pixels and one plane of the world."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from inspector.arrays import Floats, Mask, Size
from inspector.models.lens import Complex, Lens, as_complex, as_points

PARAMETER_COUNT = 24
"""A covariance runs over the lens's centre (2), scale (2) and coefficients (8), then the matrix by rows (12)."""


@dataclass(frozen=True, eq=False)
class PlaneMap:
    """Pixels (N, 2) to points (N, 2) on a plane and back. What cannot be mapped becomes NaN."""

    unit: str
    image_size: Size
    lens: Lens = field(default_factory=Lens)
    matrix: Floats = field(default_factory=lambda: np.eye(4)[[0, 1, 3]])
    """(3, 4): from (x, y, rise, 1) to homogeneous ideal points, whose last entry is positive in front of the camera."""
    rise: float = 0.0
    """The plane's height above the calibration plate's face."""
    covariance: Floats | None = None
    valid_area: Floats | None = None
    """A convex polygon (M, 2) in pixels; None for the whole frame."""
    heights_known: bool = True
    plate_tolerance: float = 0.0
    """The relative 95 % tolerance of the plate's pitch; 0 where it was not stated."""

    @classmethod
    def identity(cls, image_size: Size) -> "PlaneMap":
        """The map that stands in for no calibration: its unit is the pixel."""
        return cls("px", image_size)

    def to_world(self, pixels: Floats) -> Floats:
        return _project(self._inverse, self.lens.to_ideal(pixels))

    def to_image(self, points: Floats) -> Floats:
        return self.lens.to_pixels(_project(self.homography, np.asarray(points, dtype=float)))

    def steps(self, anchors: Floats, pixels: Floats) -> Floats:
        """World steps (N, 2) from `anchors` (N, 2) or (2,) to `pixels`: the incremental model, exact at any length.

        Both ends are corrected for the lens. The step is then linear in the ideal step, by the matrix that belongs to
        the anchor, over the depth factor of the far end.
        """
        # Many steps share an anchor, which is then mapped once.
        every = as_complex(np.reshape(anchors, (-1, 2)))
        firsts = np.flatnonzero(np.diff(every, prepend=np.nan) != 0)
        ideal = self.lens.to_ideal(np.concatenate([as_points(every[firsts]), pixels]))
        start, end = ideal[: len(firsts)], ideal[len(firsts) :]
        inverse, world = self._inverse, as_complex(_project(self._inverse, start))
        by_x, by_y = (complex(*inverse[:2, axis]) - world * inverse[2, axis] for axis in range(2))
        anchored = np.array([as_complex(start), by_x, by_y]).repeat(np.diff(firsts, append=len(every)), axis=1)
        moved = as_complex(end) - anchored[0]
        depth = end @ inverse[2, :2] + inverse[2, 2]
        depth[depth <= 0] = np.nan
        return as_points((anchored[1] * moved.real + anchored[2] * moved.imag) * (1 / depth))

    def jacobian(self, pixels: Floats) -> Floats:
        """(N, 2, 2): row x or y, column u or v, in units a pixel."""
        ideal, slopes = self.lens.slopes(pixels)
        return as_points(self._world_steps(ideal, -slopes[:2])).transpose(1, 2, 0)

    def is_valid(self, pixels: Floats) -> Mask:
        """Whether each pixel lies in the calibrated area and can be mapped."""
        pixels = np.asarray(pixels, dtype=float)
        return np.asarray(np.isfinite(self.to_world(pixels)[:, 0]) & self.encloses(pixels))

    def encloses(self, pixels: Floats) -> Mask:
        """Whether each pixel lies in the calibrated area."""
        if self.valid_area is None:
            return np.ones(len(pixels), bool)
        normals, offsets = self._edges
        return np.asarray((normals @ pixels.T >= offsets).all(axis=0))

    def distance_error(self, starts: Floats, ends: Floats) -> Floats:
        """The standard deviation (N,) that the calibration leaves in the distances between pairs of pixels."""
        if self.covariance is None:
            return np.zeros(len(starts))
        world, slopes = self._sensitivity(np.concatenate([starts, ends]))
        count = len(starts)
        direction = np.exp(-1j * np.angle(world[count:] - world[:count]))
        rows = ((slopes[:, count:] - slopes[:, :count]) * direction).real
        return np.asarray(np.sqrt(np.maximum((rows * (self.covariance @ rows)).sum(axis=0), 0)))

    def scale_error(self, pixels: Floats) -> Floats:
        """The relative standard deviation (N,) that the calibration leaves in a short length at each pixel.

        It is that of the worse of the two image directions, and covers what is unknown of the camera's distance. The
        plate's own tolerance is not in it.
        """
        pixels = np.asarray(pixels, dtype=float)
        starts, ends = np.tile(pixels, (2, 1)), (pixels + np.eye(2)[:, None]).reshape(-1, 2)
        with np.errstate(invalid="ignore"):
            relative = self.distance_error(starts, ends) / np.hypot(*self.steps(starts, ends).T)
        return np.asarray(relative.reshape(2, -1).max(axis=0))

    @cached_property
    def scale_per_height(self) -> float | None:
        """The share by which sizes read too large for each unit that the part lies above this plane.

        It is one over the camera's height: 0 through a telecentric lens, None where that height is unknown.
        """
        if not self.heights_known:
            return None
        return -float(self._inverse[2] @ self.matrix[:, 2])

    @cached_property
    def homography(self) -> Floats:
        """(3, 3): from the plane to ideal points."""
        homography = self.matrix[:, [0, 1, 3]]
        homography[:, 2] += self.rise * self.matrix[:, 2]
        return homography

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self.homography)

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """The valid area's inward normals (M, 2), and their products (M, 1) with points on its edges."""
        assert self.valid_area is not None
        corners = self.valid_area
        normals = (np.roll(corners, -1, axis=0) - corners) @ np.array([[0.0, 1.0], [-1.0, 0.0]])
        normals *= np.sign(np.vdot(normals, corners.mean(axis=0) - corners))
        return normals, (normals * corners).sum(axis=1, keepdims=True) - 1e-6

    def _world_steps(self, ideal: Complex, steps: Complex) -> Complex:
        """How far the world points of `ideal` (N,) move for small ideal `steps` (K, N)."""
        points, inverse = as_points(ideal), self._inverse
        world = as_complex(_project(inverse, points))
        nearness = 1 / (points @ inverse[2, :2] + inverse[2, 2])
        by_x, by_y = ((complex(*inverse[:2, axis]) - world * inverse[2, axis]) * nearness for axis in range(2))
        return np.asarray(by_x * steps.real + by_y * steps.imag)

    def _sensitivity(self, pixels: Floats) -> tuple[Complex, Complex]:
        """World points (N,) and their derivatives (24, N) by the calibration's parameters."""
        ideal, lens_slopes = self.lens.slopes(pixels)
        world = _project(self._inverse, as_points(ideal))
        known = np.ones((4, len(ideal)))
        known[:2], known[2] = world.T, self.rise
        known /= self.matrix[2] @ known
        slopes: Complex = np.vstack([lens_slopes, -known, -1j * known, ideal * known], dtype=complex)
        return as_complex(world), self._world_steps(ideal, slopes)


def _project(homography: Floats, points: Floats) -> Floats:
    """Apply a homography; NaN beyond the horizon."""
    mapped = homography[:, :2] @ points.T + homography[:, 2:]
    depth = mapped[2]
    depth[depth <= 0] = np.nan
    projected = np.empty((len(points), 2))
    np.divide(mapped[:2], depth, out=projected.T)
    return projected
