"""Starting values for the joint fit, from linear solutions alone."""

import math

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.coplanar import distortion_rounds, focal_length, two_step_matrix
from inspector.calibration.reprojection import ASPECT, CONVERGENCE, Reprojection
from inspector.errors import InspectorError
from inspector.geometry.homography import apply_projection, fit_projection, homogeneous

_BLUNDER_RATIO = 8.0
_WORST_MISFIT = 0.25  # Of the points' own spread. A fisheye lens leaves about half of it.
_CONVERGENCE_RANGE = (0.01, 3.0)


class UnfitView(Exception):
    """No camera can have seen this view's points where they are."""

    def __init__(self, index: int) -> None:
        self.index = index


def linear_matrices(problem: Reprojection, ideal: Floats) -> Floats:
    """Each view's matrix (V, 3, 4) from its normalised points to `ideal` (N, 2), unmoved by blunders."""
    matrices = np.zeros((len(problem.spans), 3, 4))
    for view, span in enumerate(problem.spans):
        columns = [0, 1, 2, 3] if problem.solid[view] else [0, 1, 3]
        matrix = _trimmed_projection(problem.known[: len(columns) - 1, span].T, ideal[span])
        if matrix is None:
            raise UnfitView(view)
        matrices[view][:, columns] = matrix
    return matrices


def coplanar_start(problem: Reprojection, measured: Floats) -> tuple[Floats, float] | None:
    """One flat view's matrix (1, 3, 4) and k1 by the two linear steps and lens rounds; None where blunders spoil it."""
    world = problem.known[:2].T
    # The rounds converge slowly; one is enough for Gauss-Newton to take over.
    last = next(distortion_rounds(world, measured, ("k1",), two_step_matrix(world, measured)))
    k1 = float(last.coefficients[0])
    corrected = measured * (1 + k1 * (measured**2).sum(axis=1, keepdims=True))
    errors = np.hypot(*(apply_projection(last.matrix, world) - corrected).T)
    if not (
        abs(k1) < 0.5 and errors.max() < min(_BLUNDER_RATIO * _median(errors), 0.1) and _in_front(last.matrix, world)
    ):
        return None
    return np.insert(last.matrix, 2, 0, axis=1)[None], -k1


def pinhole_start(problem: Reprojection, shared: Floats, matrices: Floats, free_aspect: bool) -> tuple[Floats, Floats]:
    """The shared parameters and poses of the pinhole camera nearest to free `matrices`."""
    convergence, factor = _pinhole_shape(matrices, bool(problem.solid.any()), free_aspect)
    shared = shared.copy()
    shared[CONVERGENCE] = convergence
    shared[ASPECT] *= factor
    return shared, problem.pose_blocks(matrices / np.array([[1], [factor], [1]]), convergence)


def _pinhole_shape(matrices: Floats, solid: bool, free_aspect: bool) -> tuple[float, float]:
    """The convergence, and the factor on the pixels' aspect, that make `matrices` nearest to rigid poses."""
    factor = 1.0
    if solid:
        u_row, v_row, axial = matrices[np.abs(matrices[:, :, 2]).sum(axis=1).argmax(), :, :3]
        along_u, along_v = (float(np.linalg.norm(np.cross(row, axial))) + 1e-300 for row in (u_row, v_row))
        convergence = float(axial @ axial) / along_u
        factor = along_v / along_u if free_aspect else 1.0
    else:
        homographies = matrices[:, :, [0, 1, 3]]
        if free_aspect:
            squares = (homographies[..., 0] + 1j * homographies[..., 1]) ** 2
            equations = np.concatenate([squares.real, squares.imag])
            inverse_square = np.linalg.lstsq(equations[:, 1:], -equations[:, 0])[0][0]
            factor = inverse_square**-0.5 if 0.1 < inverse_square < 10 else 1.0
        focal = focal_length(homographies / np.array([[1], [factor], [1]]))
        convergence = 1 / focal if focal else 0.5
    return min(max(convergence, _CONVERGENCE_RANGE[0]), _CONVERGENCE_RANGE[1]), factor


def _trimmed_projection(world: Floats, ideal: Floats) -> Floats | None:
    usable = np.isfinite(ideal[:, 0])
    if np.count_nonzero(usable) < 6:
        raise InspectorError("The imported lens cannot have seen these points. Check that it is this camera's file.")
    world, ideal = world[usable], ideal[usable]
    matrix = fit_projection(world, ideal)
    errors = np.hypot(*(apply_projection(matrix, world) - ideal).T)
    # Blunders show as one large error, or drag the whole fit so far that no lens could explain it.
    typical, extent = _median(errors), math.sqrt(np.vdot(matrix[:2, :-1], matrix[:2, :-1]))
    if len(world) >= 12 and (errors.max() > _BLUNDER_RATIO * typical or typical > 0.02 * extent):
        for _ in range(5):
            best = np.argsort(errors)[: len(world) * 7 // 10]
            matrix = fit_projection(world[best], ideal[best])
            errors = np.hypot(*(apply_projection(matrix, world) - ideal).T)
    if not (_median(errors) < _WORST_MISFIT * math.sqrt(ideal.var(axis=0).sum()) and _in_front(matrix, world)):
        return None
    return np.asarray(matrix / matrix[2, -1])


def _in_front(matrix: Floats, world: Floats) -> bool:
    return bool((homogeneous(world) @ matrix[2]).min() > 0)


def _median(values: Floats) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
