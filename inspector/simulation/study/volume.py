"""The test points that fill the working volume, and the errors of what is measured between them."""

from dataclasses import dataclass
from typing import Literal, Self, TypeAlias, get_args

import numpy as np

from inspector.arrays import Floats, Ints
from inspector.errors import InspectorError
from inspector.geometry.poses import nearest_rotation

Quantity: TypeAlias = Literal["x", "y", "z", "area"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
AXES = QUANTITIES[:3]

_SAME_PLACE = 1e-4
"""In segments."""


@dataclass(frozen=True, eq=False)
class Volume:
    points: Floats
    """(N, 3), true."""
    segment: float
    partners: Ints
    """(3, N): the point one segment further along x, y and z, or N where there is none."""

    @classmethod
    def of(cls, points: Floats, segment: float) -> Self:
        from scipy.spatial import KDTree

        steps = points + segment * np.eye(3)[:, None]
        partners = np.asarray(KDTree(points).query(steps, distance_upper_bound=_SAME_PLACE * segment)[1])
        for axis, found in zip(AXES, partners < len(points), strict=True):
            if not found.any():
                raise InspectorError(
                    f"No two test points that two channels see lie {segment:g} mm apart along {axis}. "
                    "Change 'test.segment' or the test points."
                )
        return cls(points, segment, partners)

    @property
    def distances(self) -> Floats:
        """Each point's zone along z."""
        nearest = self.points[:, 2].min()
        return np.asarray(nearest + np.round((self.points[:, 2] - nearest) / self.segment) * self.segment)

    def errors(self, measured: Floats) -> Floats:
        """(4, N) for `QUANTITIES`: of the segments from each point, and of the triangle of its x and y segments."""
        return np.asarray(self._sizes(measured) - self._sizes(self.points))

    def rms_3d(self, measured: Floats) -> float:
        """After the rigid motion that fits best, since a rig's own origin and axes are arbitrary."""
        found = np.isfinite(measured).all(axis=1)
        truth, result = (points[found] - points[found].mean(axis=0) for points in (self.points, measured))
        turned = result @ nearest_rotation(truth.T @ result).T
        return float(np.sqrt(np.mean(np.sum((turned - truth) ** 2, axis=1))))

    def _sizes(self, points: Floats) -> Floats:
        segments = np.vstack([points, np.full(3, np.nan)])[self.partners] - points
        areas = np.linalg.norm(np.cross(segments[0], segments[1]), axis=-1) / 2
        return np.vstack([np.linalg.norm(segments, axis=-1), areas])
