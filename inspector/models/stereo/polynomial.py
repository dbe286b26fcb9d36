"""Optics whose rays are full polynomials of the pixel: the slopes up to degree 6, the base up to degree 4.

The terms are products of Legendre polynomials, lowest total degree first. Here fu, fv, u0, v0 are not fitted: they are
the half sizes and the centre of the box on which the terms are orthogonal.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from inspector.arrays import Floats, Ints
from inspector.models.stereo.optics import Optics, unit_plane

_DEGREE = 6
_X_DEGREES, _Y_DEGREES = np.array([(total - y, y) for total in range(_DEGREE + 1) for y in range(total + 1)]).T
SLOPE_TERMS = 28
BASE_TERMS = 15
SLOPE_X, SLOPE_Y = 4, 4 + SLOPE_TERMS
BASE_X, BASE_Y = SLOPE_Y + SLOPE_TERMS, SLOPE_Y + SLOPE_TERMS + BASE_TERMS
SIZE = BASE_Y + BASE_TERMS


class Polynomial(Optics):
    def lines(self, values: Floats, pixels: Floats) -> Floats:
        coefficients = np.zeros((4, SLOPE_TERMS))
        coefficients[:2, :BASE_TERMS] = values[BASE_X:].reshape(2, -1)
        coefficients[2:] = values[SLOPE_X:BASE_X].reshape(2, -1)
        return basis(values, pixels) @ coefficients.T

    def _ray_shifts(self, values: Floats, wanted: Ints, pixels: Floats, depths: Floats) -> Floats:
        terms = basis(values, pixels)
        shifts = np.zeros((len(pixels), 2, SIZE))
        shifts[:, 0, SLOPE_X:SLOPE_Y] = shifts[:, 1, SLOPE_Y:BASE_X] = terms * depths
        shifts[:, 0, BASE_X:BASE_Y] = shifts[:, 1, BASE_Y:] = terms[:, :BASE_TERMS]
        return shifts[:, :, wanted]


def basis(values: Floats, pixels: Floats) -> Floats:
    """Every term at every pixel, (N, SLOPE_TERMS)."""
    x, y = unit_plane(values, pixels)
    terms: Floats = (legvander(x, _DEGREE).T[_X_DEGREES] * legvander(y, _DEGREE).T[_Y_DEGREES]).T
    return terms
