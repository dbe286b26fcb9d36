"""A camera whose truth is known, looking down at a table."""

import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats, Size

_UNDISTORT_STEPS = 30
_DIFFERENCE_STEP = 1e-7


@dataclass(frozen=True)
class SimulatedCamera:
    """A pinhole or telecentric camera with OpenCV's five lens terms, aimed at the table's origin.

    Lengths are millimetres. Table x and y run like u and v; heights count up from the table.
    """

    size: Size = (1280, 1024)
    focal_px: float = 2000.0
    """Along u. A telecentric lens magnifies by `focal_px / distance` at every height."""
    distance: float = 130.0
    tilt_degrees: float = 18.0
    tilt_direction_degrees: float = 30.0
    """The angle of the tilt's axis from the table's x axis."""
    roll_degrees: float = 5.0
    distortion: tuple[float, float, float, float, float] = (-0.18, 0.05, 0.0006, -0.0004, 0.0)
    """k1, k2, p1, p2, k3."""
    centre_offset: tuple[float, float] = (6.0, -4.0)
    """The optical centre's distance from the middle of the frame, in pixels."""
    aspect: float = 1.0
    """The focal length along v over that along u."""
    telecentric: bool = False

    @property
    def centre_px(self) -> Floats:
        return np.asarray((np.array(self.size) - 1) / 2 + np.array(self.centre_offset))

    @property
    def rotation(self) -> Floats:
        """Camera from table, for a table z that points away from the camera."""
        direction = _turn_about_z(self.tilt_direction_degrees)
        cos, sin = math.cos(math.radians(self.tilt_degrees)), math.sin(math.radians(self.tilt_degrees))
        tilt = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
        return np.asarray(_turn_about_z(self.roll_degrees) @ direction @ tilt @ direction.T)

    def project(self, points: Floats, height: float = 0.0) -> Floats:
        """Pixels (N, 2) of table points (N, 2) at `height`, or of (N, 3) with their own heights."""
        points = np.asarray(points, dtype=float)
        heights = height + (points[:, 2] if points.shape[1] == 3 else np.zeros(len(points)))
        seen = np.column_stack([points[:, :2], -heights]) @ self.rotation.T
        depth = self.distance if self.telecentric else seen[:, 2:] + self.distance
        return self._distort(seen[:, :2] / depth) * self._focal + self.centre_px

    def to_table(self, pixels: Floats, height: float = 0.0) -> Floats:
        """The points (N, 2) at `height` that pixels (N, 2) see."""
        ideal = self._undistort((np.asarray(pixels, dtype=float) - self.centre_px) / self._focal)
        sideways = np.column_stack([ideal, np.zeros(len(ideal))])
        axis = np.array([[0.0, 0.0, 1.0]])
        bases = ((sideways - axis if self.telecentric else -axis) * self.distance) @ self.rotation
        directions = (axis if self.telecentric else sideways + axis) @ self.rotation
        reach = (-height - bases[:, 2:]) / directions[:, 2:]
        return np.asarray(bases[:, :2] + reach * directions[:, :2])

    def millimetres_per_pixel(self, pixel: Floats, height: float = 0.0) -> float:
        """The square root of the area that one pixel sees."""
        corner = self.to_table(np.asarray(pixel) + np.array([[0, 0], [1, 0], [0, 1]]), height)
        return math.sqrt(abs(np.linalg.det(corner[1:] - corner[0])))

    @property
    def _focal(self) -> Floats:
        return np.array([self.focal_px, self.focal_px * self.aspect])

    def _distort(self, ideal: Floats) -> Floats:
        k1, k2, p1, p2, k3 = self.distortion
        x, y = ideal.T
        r2 = x * x + y * y
        radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
        return np.column_stack(
            [x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x), y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y]
        )

    def _undistort(self, distorted: Floats) -> Floats:
        ideal = distorted.copy()
        for _ in range(_UNDISTORT_STEPS):
            reached = self._distort(ideal)
            if np.abs(reached - distorted).max(initial=0) < 1e-13:
                break
            slopes = [
                (self._distort(ideal + step) - reached) / _DIFFERENCE_STEP for step in _DIFFERENCE_STEP * np.eye(2)
            ]
            ideal += np.linalg.solve(np.stack(slopes, axis=2), (distorted - reached)[..., None])[..., 0]
        return ideal


def _turn_about_z(degrees: float) -> Floats:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
