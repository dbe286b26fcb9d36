"""The joint refinement: which camera model the data supports, and its best parameters.

A pinhole camera ties every view to one focal length. Where the views do not give that length (square on, telecentric)
each keeps a free projective matrix, which maps its plane just as exactly.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from inspector.arrays import Floats, Size
from inspector.calibration import starts
from inspector.calibration.least_squares import Prior, Solution, UnreachableStart, reject_outliers, solve
from inspector.calibration.lens_terms import choose_terms
from inspector.calibration.options import LENS_TERMS, FitOptions
from inspector.calibration.reprojection import (
    ASPECT,
    CENTRE,
    COEFFICIENTS,
    CONVERGENCE,
    POSE_SIZE,
    SHARED_COUNT,
    Reprojection,
)
from inspector.models.lens import TERMS, Lens
from inspector.progress import Progress

# What real cameras are like, as standard deviations in units of half the frame's diagonal. These settle what one view
# cannot, and give way wherever the data speaks.
_CENTRE_SPREAD = 0.04
_TERM_SPREADS = {"k1": 0.5, "k2": 0.1, "k3": 0.05, "p1": 1e-3, "p2": 1e-3, "k4": 0.5, "k5": 0.1, "k6": 0.05}
_DECENTRING_SPREAD = 3e-4
_SQUARE_SPREAD = 1e-3  # Sensors are squarer than this, but printed plates are not.
_ANY_ASPECT = 0.5
_LOOSENING = 30.0

_REJECTION = 25.0  # A fall in cost, in variances, that chance does not give: five deviations.
_WELL_KNOWN_FOCAL = 0.02
_KNOWN_FOCAL = 0.15
_TILES = 4


@dataclass(frozen=True, eq=False)
class Refined:
    solution: Solution
    covariance: Floats
    """Of the shared parameters and the first view's block."""
    convergence_error: float | None = None
    """The focal length's relative standard deviation; None where it is unknown."""

    @property
    def is_pinhole(self) -> bool:
        return bool(self.solution.blocks.shape[1] == POSE_SIZE)


class JointFit:
    def __init__(self, problem: Reprojection, image_size: Size, options: FitOptions, progress: Progress) -> None:
        self._problem, self._options, self._progress = problem, options, progress
        self._image_size = image_size
        self._nominal = np.zeros(SHARED_COUNT)
        self._nominal[:3] = (image_size[0] - 1) / 2, (image_size[1] - 1) / 2, 1
        self._terms = self._first_terms = LENS_TERMS.get(options.distortion, ("k1", "k2"))
        self._clustering = 1.0
        self._stage = (0.0, "")

    def run(self) -> Refined:
        self._stage = (0.1, "Fitting the camera")
        if self._options.intrinsics is not None:
            return self._with_known_lens(self._options.intrinsics)
        if len(self._problem.counts) > 1 and not self._options.telecentric and (joint := self._from_several_poses()):
            return joint
        projective = self._projective()
        self._stage = (0.8, "Finding the focal length")
        pinhole = None if self._options.telecentric else self._pinhole(projective)
        return pinhole or Refined(projective, self._clustering * projective.covariance())

    def _with_known_lens(self, lens: Lens) -> Refined:
        shared = np.array([*lens.centre, lens.scale[1] / lens.scale[0], *lens.coefficients, 1.0])
        matrices = starts.linear_matrices(self._problem, lens.to_ideal(self._problem.pixels))
        held = Prior(shared, np.zeros(SHARED_COUNT))
        solution = self._cleaned(self._begin(shared, self._problem.pose_blocks(matrices, 1.0), held))
        return Refined(solution, self._cluster_factor(solution) * solution.covariance(), 0.0)

    def _from_several_poses(self) -> Refined | None:
        """The pinhole camera with nothing assumed; None unless the poses are varied enough to give all of it."""
        matrices = starts.linear_matrices(self._problem, self._measured())
        shared, blocks = self._as_pinhole(self._nominal, matrices, free_aspect=True)
        try:
            solution = self._begin(shared, blocks, self._prior(self._terms, _ANY_ASPECT, pinhole=True, loose=True))
        except UnreachableStart:
            return None
        solution = self._with_best_terms(self._cleaned(solution), _ANY_ASPECT, loose=True)
        covariance = self._cluster_factor(solution) * solution.covariance()
        deviations = np.sqrt(np.abs(np.diag(covariance)))
        error = _focal_error(solution, covariance)
        centred = deviations[CENTRE].max() < _CENTRE_SPREAD / 2 * self._problem.scale
        if solution.converged and error < _WELL_KNOWN_FOCAL and centred and deviations[ASPECT] < 2 * _SQUARE_SPREAD:
            return Refined(solution, covariance, error)
        return None

    def _projective(self) -> Solution:
        problem, shared, measured = self._problem, self._nominal.copy(), self._measured()
        self._terms = self._first_terms
        alone = len(problem.counts) == 1 and not problem.solid[0] and self._terms
        if coplanar := starts.coplanar_start(problem, measured) if alone else None:
            matrices, shared[COEFFICIENTS.start] = coplanar
        else:
            matrices = starts.linear_matrices(problem, measured)
        solution = self._cleaned(self._begin(shared, problem.projective_blocks(matrices), self._prior(self._terms, 0)))

        # Pixels that are not square turn the distortion's circles into ellipses.
        aspect, stretchable = 0.0, self._prior(self._terms, _ANY_ASPECT)
        if self._terms and solution.with_prior(stretchable).step()[2] > _REJECTION:
            stretched = self._cleaned(self._again(solution, stretchable))
            if stretched.variance < solution.variance / 1.5:
                solution, aspect = stretched, _ANY_ASPECT
        solution = self._with_best_terms(solution, aspect)
        self._clustering = self._cluster_factor(solution)
        if self._clustering > 1.5:
            return self._again(solution, self._prior(self._terms, aspect))
        return solution.with_prior(self._prior(self._terms, aspect))

    def _pinhole(self, projective: Solution) -> Refined | None:
        """The pinhole camera that explains the points as well as `projective`, with square pixels if they do."""
        matrices = self._problem.matrices(projective.shared, projective.blocks)
        noise = projective.variance * self._clustering
        spare = max(0, projective.blocks.size - POSE_SIZE * len(projective.blocks))
        allowed = _REJECTION + 2 * spare + projective.prior.cost(projective.shared) / self._clustering
        for aspect in (_SQUARE_SPREAD, _ANY_ASPECT):
            square = aspect == _SQUARE_SPREAD
            if square and projective.prior.deviation[ASPECT]:
                continue
            shared, blocks = self._as_pinhole(projective.shared, matrices, free_aspect=not square)
            prior = self._prior(self._terms, aspect, pinhole=True)
            try:
                solution = self._begin(shared, blocks, prior, projective)
            except UnreachableStart:
                continue
            rise = (solution.cost - projective.cost) / noise + prior.cost(solution.shared) / self._clustering
            if rise < allowed:
                return self._if_focal_is_known(solution, aspect)
        return None

    def _if_focal_is_known(self, solution: Solution, aspect: float) -> Refined | None:
        # In one view a slightly decentred lens looks just like a shifted centre, which moves the focal length. So
        # the covariance allows for decentring even where the fit leaves it out.
        deviation = self._prior(self._terms, aspect, pinhole=True).deviation
        decentring = [COEFFICIENTS.start + TERMS.index(term) for term in ("p1", "p2")]
        if self._terms and "p1" not in self._terms:
            deviation[decentring] = _DECENTRING_SPREAD / math.sqrt(self._clustering)
        covariance = self._clustering * solution.with_prior(Prior(self._nominal, deviation)).covariance()
        error = _focal_error(solution, covariance)
        return Refined(solution, covariance, error) if error < _KNOWN_FOCAL else None

    def _with_best_terms(self, solution: Solution, aspect: float, loose: bool = False) -> Solution:
        if self._options.distortion != "auto":
            return solution
        self._stage = (0.4, "Choosing the lens terms")
        pinhole = solution.blocks.shape[1] == POSE_SIZE

        def refit(start: Solution, terms: tuple[str, ...]) -> Solution:
            prior = self._prior(terms, aspect, pinhole, loose)
            unused = prior.deviation == 0
            unused[[ASPECT, CONVERGENCE]] = False
            return self._again(replace(start, shared=np.where(unused, self._nominal, start.shared)), prior)

        self._terms, solution = choose_terms(solution, refit, self._cleaned, self._covers_frame)
        return solution

    def _prior(self, terms: tuple[str, ...], aspect: float, pinhole: bool = False, loose: bool = False) -> Prior:
        deviation = np.zeros(SHARED_COUNT)
        if terms or pinhole:
            deviation[CENTRE] = _CENTRE_SPREAD * self._problem.scale
            deviation[ASPECT] = aspect
        deviation[COEFFICIENTS] = [_TERM_SPREADS[term] if term in terms else 0 for term in TERMS]
        deviation[CONVERGENCE] = np.inf if pinhole else 0
        # Clustered errors are worth fewer points than their number, so the prior weighs more against them.
        return Prior(self._nominal, deviation * (_LOOSENING if loose else self._clustering**-0.5))

    def _as_pinhole(self, shared: Floats, matrices: Floats, free_aspect: bool) -> tuple[Floats, Floats]:
        convergence, factor = starts.pinhole_start(matrices, bool(self._problem.solid.any()), free_aspect)
        shared = shared.copy()
        shared[CONVERGENCE] = convergence
        shared[ASPECT] *= factor
        return shared, self._problem.pose_blocks(matrices / np.array([[1], [factor], [1]]), convergence)

    def _measured(self) -> Floats:
        return np.asarray((self._problem.pixels - self._nominal[CENTRE]) / self._problem.scale)

    def _evaluate(self, shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        self._progress(*self._stage)
        return self._problem(shared, blocks)

    def _begin(self, shared: Floats, blocks: Floats, prior: Prior, like: Solution | None = None) -> Solution:
        kept = None if like is None else like.kept
        return solve(self._evaluate, shared, blocks, self._problem.counts, prior=prior, kept=kept, tolerance=0.01)

    def _again(self, solution: Solution, prior: Prior) -> Solution:
        return self._begin(solution.shared, solution.blocks, prior, solution)

    def _cleaned(self, solution: Solution) -> Solution:
        return reject_outliers(self._evaluate, solution) if self._options.reject_outliers else solution

    def _covers_frame(self, solution: Solution) -> bool:
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * self._image_size - 0.5
        return bool(np.isfinite(self._problem.lens(solution.shared).to_ideal(corners)).all())

    def _cluster_factor(self, solution: Solution) -> float:
        """How much more the mean residuals of neighbouring points vary than independent noise would make them.

        A bent plate or a missing lens term errs alike at many points, and more points do not average that away.
        """
        problem, kept = self._problem, solution.kept
        column, row = np.clip((problem.known[:2] + 1.2) * (_TILES / 2.4), 0, _TILES - 1).astype(int)
        tiles = ((np.repeat(np.arange(len(problem.counts)), problem.counts) * _TILES + row) * _TILES + column)[kept]
        sums = sum(np.bincount(tiles, axis) ** 2 for axis in solution.residuals[kept].T)
        return max(1.0, float(np.sum(sums)) / (2 * len(tiles) * solution.variance))


def _focal_error(solution: Solution, covariance: Floats) -> float:
    convergence, variance = solution.shared[CONVERGENCE], covariance[CONVERGENCE, CONVERGENCE]
    return float(math.sqrt(variance) / convergence) if convergence > 0 and variance > 0 else math.inf
