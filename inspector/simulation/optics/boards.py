"""Flat boards held in front of an optical system, and what it sees of them."""

from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats
from inspector.simulation.optics.design import tilt_matrix
from inspector.simulation.scenes import grid_points


@dataclass(frozen=True)
class PlacedBoard:
    pitch: float
    distance: float
    """From the tip to the board's middle, along the axis."""
    tilt: tuple[float, float] = (0.0, 0.0)
    """Degrees about x, then about y."""
    shift: tuple[float, float] = (0.0, 0.0)
    grid: tuple[int, int] = (25, 25)

    @property
    def points(self) -> Floats:
        """(N, 2) on the board, row by row, from its middle."""
        return grid_points(self.grid, self.pitch)

    @property
    def rotation(self) -> Floats:
        """System from board."""
        return tilt_matrix(*self.tilt)

    @property
    def origin(self) -> Floats:
        return np.array([*self.shift, self.distance])

    def place(self, points: Floats) -> Floats:
        """Board points (N, 2), or (N, 3) for one that is not flat, in the system's axes."""
        return np.asarray(points @ self.rotation[:, : points.shape[1]].T + self.origin)


STANDARD_DISTANCES = {0.5: (7.0, 10.0), 1.0: (13.0, 18.0), 2.0: (24.0, 31.0)}
"""Each board's pitch, and the nearest and furthest that it is held."""


def six_poses(
    pitch: float, near: float, far: float, tilt: float = 30.0, grid: tuple[int, int] = (25, 25)
) -> list[PlacedBoard]:
    """Square on at both distances, and halfway between them tilted each way about x and about y."""
    tilts = [(tilt, 0.0), (-tilt, 0.0), (0.0, tilt), (0.0, -tilt)]
    return [PlacedBoard(pitch, distance, grid=grid) for distance in (near, far)] + [
        PlacedBoard(pitch, (near + far) / 2, turn, grid=grid) for turn in tilts
    ]


def standard_boards() -> list[PlacedBoard]:
    """Three 25x25 boards in six poses each."""
    return [board for pitch, span in STANDARD_DISTANCES.items() for board in six_poses(pitch, *span)]
