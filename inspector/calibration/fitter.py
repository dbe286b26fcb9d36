"""What every stage of a flat fit shares: the problem, what real cameras are like, and the covariance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from inspector.arrays import Floats, Mask, Size
from inspector.calibration.least_squares import Prior, Solution, reject_outliers, solve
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
from inspector.models.lens import TERMS
from inspector.progress import Progress

# What real cameras are like, as standard deviations in units of half the frame's diagonal. These settle what one view
# cannot, and give way wherever the data speaks.
CENTRE_SPREAD = 0.04
_TERM_SPREADS = {"k1": 0.5, "k2": 0.2, "k3": 0.1, "p1": 1e-3, "p2": 1e-3, "k4": 0.5, "k5": 0.1, "k6": 0.05}
_LOOSENING = 30.0
ANY_ASPECT = 0.5

SUSPICIOUS = 9.0
"""A change in cost, in variances, that chance seldom gives: three deviations."""

_TILES = 4
_UNSEEN_NOISE_PX = 0.3


@dataclass(frozen=True, eq=False)
class Refined:
    solution: Solution
    covariance: Floats
    """Of the shared parameters and the first view's block."""
    convergence: float | None = None
    """The lens's scale over the focal length; None where that is unknown."""
    focal_error: float = math.inf
    """The focal length's relative standard deviation."""
    outside_error: float = 0.0
    """The part of `focal_error` that `covariance` leaves out: that of an imperfect plate or an imported lens."""
    assumes_square_pixels: bool = False
    """Whether the focal length rests on square pixels that the data cannot confirm."""

    @classmethod
    def of_pinhole(cls, solution: Solution, covariance: Floats, outside_error: float = 0.0) -> "Refined":
        convergence, variance = float(solution.shared[CONVERGENCE]), covariance[CONVERGENCE, CONVERGENCE]
        error = math.sqrt(variance) / convergence if convergence > 0 and variance > 0 else math.inf
        return cls(solution, covariance, convergence, math.hypot(error, outside_error), outside_error)

    @property
    def is_pinhole(self) -> bool:
        return bool(self.solution.blocks.shape[1] == POSE_SIZE)


class Fitter:
    def __init__(self, problem: Reprojection, image_size: Size, options: FitOptions, progress: Progress) -> None:
        self.problem, self.image_size, self.options, self._progress = problem, image_size, options, progress
        self.nominal = np.zeros(SHARED_COUNT)
        self.nominal[:3] = (image_size[0] - 1) / 2, (image_size[1] - 1) / 2, 1
        # In variances. Among thousands of points a fit can creep along a flat valley for gains that move nothing.
        self._tolerance = max(0.05, 1e-4 * len(problem.pixels) / len(problem.counts))
        self.stage = (0.1, "Fitting the camera")

    def prior(self, terms: tuple[str, ...], aspect: float, pinhole: bool = False, weight: float = 1.0) -> Prior:
        """Frees `terms`, and the aspect by a deviation of `aspect`; a `weight` above 1 makes it all firmer."""
        deviation = np.zeros(SHARED_COUNT)
        if terms or pinhole:
            deviation[CENTRE] = CENTRE_SPREAD * self.problem.scale
            deviation[ASPECT] = aspect
        deviation[COEFFICIENTS] = [_TERM_SPREADS[term] if term in terms else 0 for term in TERMS]
        deviation[CONVERGENCE] = np.inf if pinhole else 0
        return Prior(self.nominal, deviation / math.sqrt(weight))

    def loose_prior(self, terms: tuple[str, ...]) -> Prior:
        """For a pinhole seen in several poses, which need no help."""
        return self.prior(terms, ANY_ASPECT, pinhole=True, weight=_LOOSENING**-2)

    def solve(
        self, shared: Floats, blocks: Floats, prior: Prior, kept: Mask | None = None, steps: int = 60
    ) -> Solution:
        counts = self.problem.counts
        return solve(
            self._evaluate,
            shared,
            blocks,
            counts,
            prior=prior,
            kept=kept,
            tolerance=self._tolerance,
            max_iterations=steps,
            damping=0,
        )

    def again(self, solution: Solution, prior: Prior, steps: int = 60) -> Solution:
        """A fit under another prior, with the centre and terms that it holds back at their nominal values."""
        unused = prior.deviation == 0
        unused[[ASPECT, CONVERGENCE]] = False
        return self.solve(np.where(unused, self.nominal, solution.shared), solution.blocks, prior, solution.kept, steps)

    def cleaned(self, solution: Solution) -> Solution:
        if not self.options.reject_outliers:
            return solution
        return reject_outliers(self._evaluate, solution, tolerance=self._tolerance)

    def clustering(self, solution: Solution) -> float:
        """How much more the mean residuals of neighbouring points vary than independent noise would make them.

        A bent plate or a missing lens term errs alike at many points, and more points do not average that away.
        """
        problem, kept = self.problem, solution.kept
        column, row = np.clip((problem.known[:2] + 1.2) * (_TILES / 2.4), 0, _TILES - 1).astype(int)
        tiles = ((np.repeat(np.arange(len(problem.counts)), problem.counts) * _TILES + row) * _TILES + column)[kept]
        sums = sum(np.bincount(tiles, axis) ** 2 for axis in solution.residuals[kept].T)
        return max(1.0, float(np.sum(sums)) / (2 * len(tiles) * solution.variance))

    def covariance(self, solution: Solution, clustering: float) -> Floats:
        # Few spare points say little about the noise: widen as Student's t does, and distrust a perfect fit.
        noise = max(solution.variance, (_UNSEEN_NOISE_PX / solution.freedom) ** 2) * (1 + 1.5 / solution.freedom) ** 2
        widening = noise / solution.variance
        unwidened = replace(solution.prior, deviation=solution.prior.deviation / math.sqrt(widening))
        covariance = clustering * widening * solution.with_prior(unwidened).covariance()
        if self.options.distortion != "auto" or self.options.intrinsics is not None:
            return covariance
        # Terms left out for want of evidence may be there all the same: allow an even chance that they are.
        deviation, full = solution.prior.deviation, self.prior(LENS_TERMS["full"], 0, weight=clustering).deviation
        fuller = replace(solution.prior, deviation=np.where(deviation > 0, deviation, full))
        shared, blocks, _ = solution.with_prior(fuller).step()
        step = np.concatenate([shared - solution.shared, blocks[0] - solution.blocks[0]])
        return np.asarray(covariance + np.outer(step, step) / 2)

    def _evaluate(self, shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        self._progress(*self.stage)
        return self.problem(shared, blocks)


def terms_of(solution: Solution) -> tuple[str, ...]:
    return tuple(term for term, free in zip(TERMS, solution.prior.deviation[COEFFICIENTS], strict=True) if free)
