"""Linear calibration after Chatterjee and Roychowdhury (1993): two steps for the camera, then rounds for the lens.

`measured` points are pixels normalised about the assumed image centre, as `Lens` does it. A matrix takes homogeneous
world points to such points, and its last row gives 1 at the world points' centroid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats
from inspector.geometry.homography import fit_projection, homogeneous, normalising_matrix
from inspector.models.lens import TERMS, Bend, as_complex, as_points


@dataclass(frozen=True, eq=False)
class Round:
    matrix: Floats
    coefficients: Floats
    """Of a lens that corrects measured points, in the order of `TERMS`."""
    error: float
    """The sum of the squared residuals of both projection equations."""


def two_step_matrix(world: Floats, measured: Floats) -> Floats:
    """The camera matrix (3, D + 1) of world points (N, D).

    The first step compares only directions from the centre, which radial distortion leaves alone, and gives the first
    two rows. It is solved as a homogeneous system, since fixing one entry at 1 fails when that entry is near zero.
    The second step gives the last row.
    """
    normaliser = normalising_matrix(world)
    known = homogeneous(world) @ normaliser.T
    i, j = measured[:, :1], measured[:, 1:]
    directions = np.hstack([j * known, -i * known])
    top = np.linalg.eigh(directions.T @ directions)[1][:, 0].reshape(2, -1)
    bottom = np.linalg.lstsq(np.vstack([i * known, j * known]), (top @ known.T).ravel())[0]
    return np.asarray(np.vstack([top, bottom]) / bottom[-1] @ normaliser)


def distortion_rounds(world: Floats, measured: Floats, terms: tuple[str, ...], matrix: Floats) -> Iterator[Round]:
    """Endless rounds that solve in turn for the lens `terms` (of k1, k2, k3, p1, p2) and for the matrix.

    Both minimise the residual of the two projection equations, so the error never rises. The residual of their ratio
    alone would not do: a radial factor only scales it.
    """
    points, known = as_complex(measured), homogeneous(world)
    used = [TERMS.index(term) for term in terms]
    basis = Bend(np.zeros(len(TERMS)), points).term_slopes(np.empty((len(TERMS), len(points)), complex))[used]
    while True:
        x, y, depth = matrix @ known.T
        design = as_points(basis * depth).reshape(len(used), 2 * len(points))
        coefficients = np.zeros(len(TERMS))
        coefficients[used] = np.linalg.lstsq(design.T, as_points(x + 1j * y - points * depth).ravel())[0]
        corrected = as_points(points + coefficients[used] @ basis)
        matrix = fit_projection(world, corrected)
        mapped = known @ matrix.T
        yield Round(matrix, coefficients, float(np.sum((mapped[:, :2] - corrected * mapped[:, 2:]) ** 2)))


def focal_length(homographies: Floats) -> float | None:
    """The focal length, in the units of `measured`, from plane matrices (..., 3, 3) with square pixels.

    The plate's axes are at right angles and equally long. Either condition alone is 0/0 at some tilts, so they are
    solved together, as the imaginary and real parts of one equation. Square on, neither says anything: None.
    """
    squares = (homographies[..., 0] + 1j * homographies[..., 1]) ** 2
    sideways, axial = squares[..., 0] + squares[..., 1], squares[..., 2]
    product, weight = -np.vdot(axial, sideways).real, np.vdot(axial, axial).real
    if product <= 0 or weight <= 1e-24 * np.vdot(squares, squares).real:
        return None
    return float(np.sqrt(product / weight))
