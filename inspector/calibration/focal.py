"""The focal length from views that barely give one, such as a single view of a tilted plate.

It comes from how much the plate is foreshortened, so a pixel or plate stretched by a thousandth moves it by a
hundredth. Pixels are therefore held square unless the data rejects that, and the error allows for what is not known.
"""

import math
from dataclasses import replace

import numpy as np

from inspector.calibration import starts
from inspector.calibration.fitter import ANY_ASPECT, SUSPICIOUS, Fitter, Refined, terms_of
from inspector.calibration.least_squares import Solution, UnreachableStart
from inspector.calibration.reprojection import ASPECT, COEFFICIENTS, CONVERGENCE, POSE_SIZE
from inspector.geometry.poses import rotation_matrix
from inspector.models.lens import TERMS

SQUARE_SPREAD = 1e-3  # Sensors are squarer than this, but printed plates are not.
_LEAST_STRETCH = 0.015  # Pixels that are not square miss it by more than this.
_DECENTRING_SPREAD = 7e-4  # Of p1 and p2, as OpenCV counts them.
_DECENTRING = [COEFFICIENTS.start + TERMS.index(term) for term in ("p1", "p2")]
KNOWN_FOCAL = 0.15  # The largest relative deviation at which a focal length is still reported.
_NEGLIGIBLE_PX = 0.001

# Rises in cost, in variances.
_TOLERABLE = 25.0
_BEYOND_A_POOR_PLATE = 100.0


def with_focal_length(fitter: Fitter, projective: Solution, clustering: float) -> Refined:
    """The pinhole camera that explains the points as well as `projective`; failing that, `projective` itself."""
    terms = terms_of(projective)
    allowed = SUSPICIOUS + 2 * (projective.blocks.size - POSE_SIZE * len(projective.blocks))
    square, rise = _pinhole(fitter, projective, clustering, SQUARE_SPREAD)
    decentred = rise > allowed and bool(terms) and "p1" not in terms
    if decentred:
        square, rise = _pinhole(fitter, projective, clustering, SQUARE_SPREAD, decentred=True)
    if square and square.focal_error >= KNOWN_FOCAL:
        square = None
    if square and rise < allowed and (fitter.options.distortion == "auto" or not decentred):
        return square

    free = None
    if rise >= allowed:
        free, free_rise = _pinhole(fitter, projective, clustering, ANY_ASPECT)
        if free and not (free_rise < allowed + _TOLERABLE and _is_clearly_not_square(free)):
            free = None
    if projective.prior.deviation[ASPECT] or (free and rise > _BEYOND_A_POOR_PLATE):
        square = None
    if free and not square and free.focal_error < KNOWN_FOCAL:
        return free
    plain = Refined(projective, fitter.covariance(projective, clustering))
    if not square:
        return plain
    # A bent or skewed plate: no square pinhole fits it, so the plane keeps its own map and borrows the focal length.
    error = square.focal_error
    if free and free.convergence and square.convergence and math.isfinite(free.focal_error):
        error = max(error, min(abs(math.log(free.convergence / square.convergence)) / 2, KNOWN_FOCAL))
    return replace(plain, convergence=square.convergence, focal_error=error)


def _pinhole(
    fitter: Fitter, projective: Solution, clustering: float, aspect: float, decentred: bool = False
) -> tuple[Refined | None, float]:
    """A pinhole fit, and how much worse than `projective` it is, in variances."""
    shared, terms = projective.shared.copy(), terms_of(projective)
    matrices = fitter.problem.matrices(shared, projective.blocks)
    if aspect == SQUARE_SPREAD:
        matrices[:, 1] *= shared[ASPECT]
        shared[ASPECT] = 1
    shared, blocks = starts.pinhole_start(fitter.problem, shared, matrices, free_aspect=aspect == ANY_ASPECT)
    # In one view a slightly decentred lens looks just like a shifted centre, which moves the focal length. So the
    # covariance allows for decentring even where the fit leaves it out.
    prior = fitter.prior(terms, aspect, pinhole=True, weight=clustering)
    lenient = replace(prior, deviation=prior.deviation.copy())
    if terms and "p1" not in terms:
        lenient.deviation[_DECENTRING] = _DECENTRING_SPREAD * max(shared[CONVERGENCE], 0.25) / math.sqrt(clustering)
    try:
        solution = fitter.solve(shared, blocks, lenient if decentred else prior, projective.kept)
    except UnreachableStart:
        return None, math.inf
    strain = solution.prior.cost(solution.shared) - projective.prior.cost(projective.shared)
    rise = ((solution.cost - projective.cost) / max(projective.variance, _NEGLIGIBLE_PX**2) + strain) / clustering
    covariance = fitter.covariance(solution.with_prior(lenient), clustering)
    # A plate that strains the pinhole more than chance would has misled it about the focal length as well.
    excess = max(0, rise / (projective.blocks.size - solution.blocks.size) - 1)
    doubt = Refined.of_pinhole(solution, covariance).focal_error * math.sqrt(excess) if excess else 0.0
    if not fitter.problem.solid.any():
        doubt = math.hypot(doubt, _error_from_skew(solution))
    return Refined.of_pinhole(solution, covariance, doubt), rise


def _error_from_skew(pinhole: Solution) -> float:
    """The focal length's relative error from a plate stretched along a diagonal, which the aspect cannot stand for.

    A stretch `e` in the direction of a tilt `t` changes the focal length by `e / tan(t)^2`.
    """
    normals = rotation_matrix(pinhole.blocks[:, :3])[:, :, 2]
    x, y, z = normals[np.abs(normals[:, 2]).argmin()].tolist()
    lean = max(x * x + y * y, 1e-12)
    return float(SQUARE_SPREAD * abs(2 * x * y) / lean * z * z / lean)


def _is_clearly_not_square(free: Refined) -> bool:
    stretch = abs(free.solution.shared[ASPECT] - 1)
    return bool(stretch > _LEAST_STRETCH and stretch**2 > SUSPICIOUS * free.covariance[ASPECT, ASPECT])
