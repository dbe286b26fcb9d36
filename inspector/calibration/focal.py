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
_BEYOND_A_POOR_PRINT = 0.05  # No bent or stretched plate imitates an aspect this far from 1.
_DECENTRING_SPREAD = 7e-4  # Of p1 and p2, as OpenCV counts them.
_DECENTRING = [COEFFICIENTS.start + TERMS.index(term) for term in ("p1", "p2")]
KNOWN_FOCAL = 0.15  # The largest relative deviation at which a focal length is still reported.
_NEGLIGIBLE_PX = 0.001
_UNCONFIRMED_ASPECT = 0.02  # A deviation at which the data would hide the pixels of an analogue camera.
_LARGEST_ASPECT = 2.2

# Changes of cost, in variances.
_A_HINT = 6.0
_TOLERABLE = 25.0
_CONVINCING = 16.0
_BEYOND_A_POOR_PLATE = 100.0


def with_focal_length(fitter: Fitter, projective: Solution, clustering: float) -> Refined:
    """The pinhole camera that explains the points as well as `projective`; failing that, `projective` itself."""
    terms = terms_of(projective)
    allowed = SUSPICIOUS + 2 * (projective.blocks.size - POSE_SIZE * len(projective.blocks))

    def plain() -> Refined:
        return Refined(projective, fitter.covariance(projective, clustering))

    if not fitter.problem.solid.any() and _foreshortening(fitter, projective) < 2 * SQUARE_SPREAD:
        return plain()
    square, rise = _pinhole(fitter, projective, clustering, SQUARE_SPREAD, 1.0)
    decentred = rise > allowed and bool(terms) and "p1" not in terms
    if decentred:
        square, rise = _pinhole(fitter, projective, clustering, SQUARE_SPREAD, 1.0, decentred)
    aspect, aspect_error, promise = _freed_aspect(square.solution, clustering) if square else (1.0, math.inf, 0.0)
    unconfirmed = not aspect_error < _UNCONFIRMED_ASPECT
    if square and square.focal_error >= KNOWN_FOCAL:
        square = None
    error = square.focal_error if square else math.inf

    may_be_oblong = not abs(aspect - 1) + 3 * aspect_error < _LEAST_STRETCH
    if may_be_oblong and (rise >= allowed or promise > _A_HINT or (square and unconfirmed)):
        # Aspect and focal length trade along a curved valley, which one start does not always follow to its end.
        free, free_rise = min(
            (_pinhole(fitter, projective, clustering, ANY_ASPECT, start, decentred) for start in (None, aspect)),
            key=lambda fit: fit[1],
        )
        gain, stretch = rise - free_rise, abs(free.solution.shared[ASPECT] - 1) if free else 0.0
        if free and gain > _A_HINT and stretch > _LEAST_STRETCH:
            needed = _CONVINCING if stretch > _BEYOND_A_POOR_PRINT else _BEYOND_A_POOR_PLATE
            if gain > needed or projective.prior.deviation[ASPECT]:
                return free if free_rise < allowed + _TOLERABLE and free.focal_error < KNOWN_FOCAL else plain()
            error = max(error, _error_to_cover(square, free))

    fits = rise < allowed and (fitter.options.distortion == "auto" or not decentred)
    if not (square and error < KNOWN_FOCAL) or (projective.prior.deviation[ASPECT] and not fits):
        return plain()
    if fits:
        outside = math.sqrt(max(0.0, error**2 - square.focal_error**2) + square.outside_error**2)
        return replace(square, focal_error=error, outside_error=outside, assumes_square_pixels=unconfirmed)
    # A bent or skewed plate: no square pinhole fits it, so the plane keeps its own map and borrows the focal length.
    return replace(plain(), convergence=square.convergence, focal_error=error, assumes_square_pixels=unconfirmed)


def _foreshortening(fitter: Fitter, projective: Solution) -> float:
    """How much longer one way than the other the plate looks on the optical axis, in the most slanted view."""
    steps = fitter.problem.matrices(projective.shared, projective.blocks)[:, :2, :2]
    return float(np.linalg.cond(steps * [[1], [projective.shared[ASPECT]]]).max() - 1)


def _freed_aspect(square: Solution, clustering: float) -> tuple[float, float, float]:
    """To first order: the aspect if it were free, its deviation, and the fall in cost that it promises."""
    deviation = square.prior.deviation.copy()
    deviation[ASPECT] = ANY_ASPECT / math.sqrt(clustering)
    freed = square.with_prior(replace(square.prior, deviation=deviation))
    shared, _, fall = freed.step()
    aspect = float(np.clip(shared[ASPECT], 1 / _LARGEST_ASPECT, _LARGEST_ASPECT))
    return aspect, float(np.sqrt(clustering * freed.covariance()[ASPECT, ASPECT])), fall / clustering


def _error_to_cover(square: Refined | None, free: Refined) -> float:
    """The deviation of the square pixels' focal length whose interval holds that of the free aspect too."""
    if not (square and square.convergence and free.convergence and math.isfinite(free.focal_error)):
        return math.inf
    return math.hypot(math.log(free.convergence / square.convergence) / 2, free.focal_error / 2)


def _pinhole(
    fitter: Fitter,
    projective: Solution,
    clustering: float,
    spread: float,
    aspect: float | None,
    decentred: bool = False,
) -> tuple[Refined | None, float]:
    """A pinhole fit, and how much worse than `projective` it is, in variances.

    The aspect starts at `aspect`, or where the matrices put it, and has a prior deviation of `spread`.
    """
    shared, terms = projective.shared.copy(), terms_of(projective)
    matrices = fitter.problem.matrices(shared, projective.blocks)
    if aspect is not None:
        matrices[:, 1] *= shared[ASPECT] / aspect
        shared[ASPECT] = aspect
    shared, blocks = starts.pinhole_start(fitter.problem, shared, matrices, free_aspect=aspect is None)
    # In one view a slightly decentred lens looks just like a shifted centre, which moves the focal length. So the
    # covariance allows for decentring even where the fit leaves it out.
    prior = fitter.prior(terms, spread, pinhole=True, weight=clustering)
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
