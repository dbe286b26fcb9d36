"""Smooth surfaces through weighted samples on a grid: penalised cubic B-splines."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from inspector.arrays import Floats, Size


@dataclass(frozen=True)
class Spline:
    across: Floats
    down: Floats
    across_pairs: Floats
    down_pairs: Floats
    penalty: Floats

    def solve(self, levels: Floats, weights: Floats) -> Floats:
        """The coefficients for each of `levels` (channels, rows, columns)."""
        rows, columns = self.down.shape[1], self.across.shape[1]
        normal = (self.down_pairs @ weights @ self.across_pairs.T).reshape(rows, rows, columns, columns)
        normal = normal.transpose(0, 2, 1, 3).reshape(rows * columns, -1) + self.penalty
        right = (self.down.T @ (levels * weights) @ self.across).reshape(len(levels), -1)
        solved, coefficients = cv2.solve(normal, right.T, flags=cv2.DECOMP_CHOLESKY)
        return np.asarray(coefficients if solved else np.linalg.solve(normal, right.T)).T.reshape(-1, rows, columns)

    def evaluate(self, coefficients: Floats) -> Floats:
        return self.down @ coefficients @ self.across.T


@lru_cache(maxsize=32)
def grid_spline(grid: Size, spans: int, stiffness: float) -> Spline:
    """With `spans` along the grid's longer side."""
    across, down = (_basis(count, max(1, round(spans * count / max(grid)))).astype(float) for count in grid)
    across_pairs, down_pairs = (np.einsum("ni,nj->ijn", side, side).reshape(-1, len(side)) for side in (across, down))
    columns, rows = np.eye(across.shape[1]), np.eye(down.shape[1])
    penalty = np.zeros((len(rows) * len(columns),) * 2)
    # Third differences carry the curvature on across a gap; the lower ones only keep the system regular.
    for order, weight in ((3, stiffness), (2, 1e-4), (1, 1e-6)):
        for along_v in range(order + 1):
            differences = np.kron(np.diff(rows, along_v, axis=0), np.diff(columns, order - along_v, axis=0))
            penalty += weight * differences.T @ differences
    return Spline(across, down, across_pairs, down_pairs, penalty)


def spline_picture(coefficients: Floats, size: Size) -> Floats:
    """One channel's surface at another resolution, as float32, and carried on for one more cell all round."""
    rows, columns = coefficients.shape
    return _basis(size[1], rows - 3, 1) @ coefficients.astype(np.float32) @ _basis(size[0], columns - 3, 1).T


@lru_cache(maxsize=128)
def _basis(count: int, spans: int, beyond: int = 0) -> Floats:
    """Uniform cubic B-splines at the centres of `count` equal cells, and in a straight line `beyond` them."""
    distance = np.abs((np.arange(count)[:, None] + 0.5) * spans / count + 1 - np.arange(spans + 3))
    basis = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    return np.pad(basis, ((beyond, beyond), (0, 0)), "reflect", reflect_type="odd").astype(np.float32)
