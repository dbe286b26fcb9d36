"""Where a lattice's cells lie in the picture, judged from their neighbours alone, so that any lens will do."""

from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats, Ints

_REACH = 3
_SIDE = 1024
FARTHEST_CELL = _SIDE // 2 - 2 * _REACH
"""Cells are numbered from the seed, at most this far either way."""

WINDOW = np.stack(np.meshgrid(*[np.arange(-_REACH, _REACH + 1)] * 2), axis=-1).reshape(-1, 2)
_POWERS = np.array([[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [3, 0], [2, 1], [1, 2], [0, 3]])
_TERMS = np.prod(WINDOW[:, None, :].astype(float) ** _POWERS, axis=2)
_PRODUCTS = (_TERMS[:, :, None] * _TERMS[:, None, :]).reshape(len(_TERMS), -1)
_WEIGHTS = np.exp(-np.square(WINDOW).sum(axis=1) / 6)
_USUAL_TERM = np.array([1e4, 1e2, 0.05, 0.005])[_POWERS.sum(axis=1)]
"""How large a term of each degree is on a steeply seen plate, in pitches. It steadies fits to few points."""


def cell_keys(cells: Ints) -> Ints:
    """One whole number for each cell (..., 2)."""
    return np.asarray((cells[..., 1] + _SIDE // 2) * _SIDE + cells[..., 0] + _SIDE // 2)


@dataclass(frozen=True)
class LocalMaps:
    """A cubic round each of N cells."""

    terms: Floats
    doubt: Floats
    """The prediction's deviation over that of one point: small among neighbours, large far from them."""

    @property
    def pixels(self) -> Floats:
        return self.terms[:, 0]

    def pixels_at(self, offsets: Ints) -> Floats:
        """At offsets (N, 2) from the cells."""
        return np.asarray((np.prod(offsets[:, None, :] ** _POWERS, axis=2)[:, None] @ self.terms)[:, 0])

    @property
    def steps(self) -> Floats:
        """(N, 2, 2): the columns are one step along the lattice's first and second direction."""
        return self.terms[:, 1:3].transpose(0, 2, 1)

    @property
    def bends(self) -> Floats:
        """(N, pixel axis, 2, 2): the second derivatives."""
        return (self.terms[:, [3, 4, 4, 5]].transpose(0, 2, 1) * [2, 1, 1, 2]).reshape(-1, 2, 2, 2)


class CellTable:
    """The pixels of the cells found so far."""

    def __init__(self, cells: Ints, pixels: Floats) -> None:
        self._rows = np.zeros(_SIDE * _SIDE, np.int32)
        self._pixels: Floats = np.zeros((1, 2))
        self.add(cells, pixels)

    def add(self, cells: Ints, pixels: Floats) -> None:
        self._rows[cell_keys(cells)] = len(self._pixels) + np.arange(len(cells))
        self._pixels = np.vstack([self._pixels, pixels])

    def rows(self, cells: Ints) -> Ints:
        """Where each cell (..., 2) stands in the order of adding; -1 if it is not there."""
        return np.asarray(self._rows[cell_keys(cells)] - 1)

    def maps(self, cells: Ints, noise: float = 0.01, leave_out: bool = False) -> LocalMaps:
        """Fit the neighbours of each cell, with or without the cell itself. `noise` is a point's, in pitches."""
        rows = self._rows[cell_keys(cells)[:, None] + (WINDOW[:, 1] * _SIDE + WINDOW[:, 0])]
        weights = (rows > 0) * _WEIGHTS
        if leave_out:
            weights[:, len(WINDOW) // 2] = 0
        sums = np.zeros((len(cells), len(_POWERS), 3))
        for axis in (0, 1):
            sums[:, :, axis] = (weights * self._pixels[:, axis][rows]) @ _TERMS
        sums[:, 0, 2] = 1
        # Most cells of a large plate have all their neighbours, and so share one matrix.
        amid = np.count_nonzero(weights, axis=1) == len(WINDOW) - leave_out
        solution = np.empty_like(sums)
        solution[~amid] = np.linalg.solve(_normal_matrices(weights[~amid], noise), sums[~amid])
        if amid.any():
            solution[amid] = np.linalg.inv(_normal_matrices(weights[[amid.argmax()]], noise)) @ sums[amid]
        return LocalMaps(solution[:, :, :2], np.sqrt(np.abs(solution[:, 0, 2])))


def _normal_matrices(weights: Floats, noise: float) -> Floats:
    return np.asarray(
        (weights @ _PRODUCTS).reshape(-1, len(_POWERS), len(_POWERS)) + np.diag(np.square(noise / _USUAL_TERM))
    )
