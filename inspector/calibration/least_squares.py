"""The one least-squares engine: Levenberg-Marquardt over shared parameters and one block of parameters a view.

Each view's block is eliminated by its Schur complement, so time and memory grow linearly with the views.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.errors import InspectorError

Evaluate: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From shared parameters (S,) and blocks (V, B) to residuals (N, 2) in pixels and their Jacobian (S + B, N, 2).

Points are ordered by view, and a point's last B rows belong to its own view's block. A point that the parameters
cannot reach has a NaN residual.
"""

_LEAST_VARIANCE = 1e-10  # Exact data would otherwise switch the priors off, and leave the equations singular.
_FIRST_DAMPING = 1e-8
_LEAST_DAMPING = 1e-13
_MOST_DAMPING = 1e8

_OUTLIER_DEVIATIONS = 4.5  # Normal noise goes this far once in 25,000 points.
_GROSS_DEVIATIONS = 12.0
_OUTLIER_FLOOR_PX = 0.02
_MILD_OUTLIER_SHARE = 0.025
_REJECTION_ROUNDS = 8


class UnreachableStart(InspectorError):
    """The starting parameters cannot reach every kept point."""


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of each shared parameter beforehand. A deviation of 0 holds it where it starts; inf frees it."""

    mean: Floats
    deviation: Floats

    @cached_property
    def free(self) -> Ints:
        return np.flatnonzero(self.deviation > 0)

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(self.deviation[self.free] ** -2.0)

    def cost(self, shared: Floats) -> float:
        return float(self.weights @ (shared - self.mean)[self.free] ** 2)


@dataclass(frozen=True, eq=False)
class Solution:
    """Parameters, with the problem linearised at them."""

    shared: Floats
    blocks: Floats
    residuals: Floats
    """(N, 2), of rejected points too."""
    jacobian: Floats
    """Zero at rejected points."""
    kept: Mask
    bounds: list[int]
    """View `i` owns the points from `bounds[i]` up to `bounds[i + 1]`."""
    prior: Prior
    cost: float
    """The kept points' sum of squared residuals."""
    converged: bool = False

    @property
    def rms(self) -> float:
        return math.sqrt(self.cost / np.count_nonzero(self.kept))

    @cached_property
    def freedom(self) -> int:
        return max(1, 2 * int(np.count_nonzero(self.kept)) - len(self.prior.free) - self.blocks.size)

    @cached_property
    def variance(self) -> float:
        """The noise variance of one pixel coordinate."""
        return max(self.cost / self.freedom, _LEAST_VARIANCE)

    def covariance(self, view: int = 0) -> Floats:
        """The joint covariance (S + B, S + B) of the shared parameters and one view's block; zero where held."""
        count, free = len(self.shared), self.prior.free
        reduced, gains, inverses = self._undamped
        spread = np.zeros((len(self.jacobian), len(free)))
        spread[free, np.arange(len(free))] = 1
        spread[count:] = -gains[view]
        covariance = spread @ np.linalg.solve(reduced, spread.T)
        covariance[count:, count:] += inverses[view]
        return np.asarray(self.variance * (covariance + covariance.T) / 2)

    def held_out_errors(self) -> Floats:
        """The squared error (kept points,) that each point would have if the fit had been made without it."""
        count, free = len(self.shared), self.prior.free
        reduced, gains, inverses = self._undamped
        shared_inverse = np.linalg.inv(reduced)
        leverage = np.empty((len(self.kept), 2, 2))
        for view, (start, stop) in enumerate(pairwise(self.bounds)):
            rows = self.jacobian[:, start:stop].reshape(len(self.jacobian), -1)
            own, common = rows[count:], rows[free] - gains[view].T @ rows[count:]
            left = np.concatenate([common, own]).reshape(-1, stop - start, 2)
            right = np.concatenate([shared_inverse @ common, inverses[view] @ own]).reshape(left.shape)
            leverage[start:stop] = left.transpose(1, 2, 0) @ right.transpose(1, 0, 2)
        (a, b), (_, d) = (np.eye(2) - leverage[self.kept]).transpose(1, 2, 0)
        u, v = self.residuals[self.kept].T
        return np.asarray(((d * u - b * v) ** 2 + (a * v - b * u) ** 2) / np.maximum(a * d - b * b, 1e-6) ** 2)

    def step(self, damping: float = _LEAST_DAMPING) -> tuple[Floats, Floats, float]:
        """The next shared parameters and blocks, and the fall in cost that they promise, in variances."""
        count, free = len(self.shared), self.prior.free
        reduced, gains, inverses = self._undamped if damping == _LEAST_DAMPING else self._eliminated(damping)
        gradients = self._normal_equations[1]
        own = gradients[:, count:]
        pull = self.variance * self.prior.weights * (self.shared - self.prior.mean)[free]
        common = gradients[:, free].sum(axis=0) + pull
        shared_step = np.linalg.solve(reduced, own.ravel() @ gains.reshape(own.size, len(free)) - common)
        block_steps = -(inverses @ own[..., None])[..., 0] - gains @ shared_step
        shared = self.shared.copy()
        shared[free] += shared_step
        fall = -float(common @ shared_step + np.vdot(own, block_steps))
        return shared, self.blocks + block_steps, fall / self.variance

    def with_prior(self, prior: Prior) -> "Solution":
        """The same parameters under another prior, to ask for its `covariance` or `step` without evaluating again."""
        other = replace(self, prior=prior)
        other.__dict__["_normal_equations"] = self._normal_equations
        return other

    @cached_property
    def _normal_equations(self) -> tuple[Floats, Floats]:
        size = len(self.jacobian)
        rows = self.jacobian.reshape(size, -1)
        residuals = np.where(self.kept[:, None], self.residuals, 0).ravel()
        matrices, gradients = np.empty((len(self.blocks), size, size)), np.empty((len(self.blocks), size))
        for view, (start, stop) in enumerate(pairwise(self.bounds)):
            part = rows[:, 2 * start : 2 * stop]
            matrices[view], gradients[view] = part @ part.T, part @ residuals[2 * start : 2 * stop]
        return matrices, gradients

    @cached_property
    def _undamped(self) -> tuple[Floats, Floats, Floats]:
        return self._eliminated(_LEAST_DAMPING)

    def _eliminated(self, damping: float) -> tuple[Floats, Floats, Floats]:
        """The Schur complement (F, F), each block's response to the F free parameters (V, B, F), and its inverse."""
        count, free = len(self.shared), self.prior.free
        matrices = self._normal_equations[0]
        inverses = np.linalg.inv(_damped(matrices[:, count:, count:], damping))
        coupling = matrices[:, count:].take(free, axis=2)
        gains = inverses @ coupling
        common = matrices[:, :count, :count].sum(axis=0).take(free, axis=0).take(free, axis=1)
        common.flat[:: len(free) + 1] += self.variance * self.prior.weights
        shape = (self.blocks.size, len(free))
        return _damped(common, damping) - coupling.reshape(shape).T @ gains.reshape(shape), gains, inverses


def solve(
    evaluate: Evaluate,
    shared: Floats,
    blocks: Floats,
    counts: Ints | list[int],
    *,
    prior: Prior | None = None,
    kept: Mask | None = None,
    tolerance: float = 1e-3,
    max_iterations: int = 60,
    damping: float = _FIRST_DAMPING,
) -> Solution:
    """Minimise the squared residuals of the `kept` points; `counts` (V,) is each view's number of points.

    It stops once a step promises less than `tolerance` variances. To report progress or cancel, do so in `evaluate`.
    A start that is known to be near can begin with a `damping` of 0.
    """
    bounds = [0, *np.cumsum(counts).tolist()]
    known = prior or Prior(shared, np.full(len(shared), np.inf))
    used = np.ones(bounds[-1], bool) if kept is None else kept
    rejected = np.flatnonzero(~used)

    def linearise(shared: Floats, blocks: Floats) -> Solution:
        with np.errstate(all="ignore"):
            residuals, jacobian = evaluate(shared, blocks)
        jacobian = np.ascontiguousarray(jacobian)
        counted = residuals
        if len(rejected):
            jacobian[:, rejected] = 0
            counted = np.delete(residuals, rejected, axis=0)
        return Solution(shared, blocks, residuals, jacobian, used, bounds, known, float(np.vdot(counted, counted)))

    best = linearise(np.array(shared, dtype=float), np.array(blocks, dtype=float))
    if not math.isfinite(best.cost):
        raise UnreachableStart("No camera fits these points. Check that each pixel is paired with the right position.")
    damping, growth = max(damping, _LEAST_DAMPING), 4.0
    for _ in range(max_iterations):
        next_shared, next_blocks, promised = best.step(damping)
        # Heavy damping promises little anywhere, so it ends the search only after a step has failed.
        settled = promised < tolerance and (damping == _LEAST_DAMPING or growth > 4 or best.step()[2] < 10 * tolerance)
        if settled or damping > _MOST_DAMPING:
            best.__dict__["converged"] = True
            break
        trial = linearise(next_shared, next_blocks)
        fall = (best.cost - trial.cost) / best.variance + known.cost(best.shared) - known.cost(trial.shared)
        if fall > 0:
            best, growth = trial, 4.0
            damping = max(damping * (0.1 if fall > promised / 2 else 0.7), _LEAST_DAMPING)
        else:
            damping, growth = max(damping * growth, _FIRST_DAMPING / 100), growth * 2
    return best


def reject_outliers(
    evaluate: Evaluate, solution: Solution, max_iterations: int = 60, tolerance: float = 1e-3
) -> Solution:
    """Solve again without the points that lie far outside the noise, until that set is steady.

    Gross errors always go. Milder ones go only up to 2.5 % of the points: more of them mean that the model or the
    plate is poor, which the residual should show.
    """
    for round_number in range(_REJECTION_ROUNDS):
        # A blunder drags the fit and so looks mild: the first rounds drop freely, and later ones take points back.
        kept = _inliers(solution, sparing=False)
        sparing = round_number == _REJECTION_ROUNDS - 1 or np.array_equal(kept, solution.kept)
        if sparing and not kept.all():
            kept = _inliers(solution, sparing=True)
        if not np.array_equal(kept, solution.kept):
            solution = solve(
                evaluate,
                solution.shared,
                solution.blocks,
                np.diff(solution.bounds),
                prior=solution.prior,
                kept=kept,
                tolerance=tolerance,
                max_iterations=max_iterations,
            )
        if sparing:
            break
    return solution


def _inliers(solution: Solution, sparing: bool) -> Mask:
    errors = np.hypot(*solution.residuals.T)
    errors[np.isnan(errors)] = np.inf
    # The median of a two-dimensional normal error is 1.177 deviations; the fit has absorbed a share of it.
    absorbed = math.sqrt(2 * np.count_nonzero(solution.kept) / solution.freedom)
    ranked = np.sort(errors)
    deviation = ranked[len(ranked) // 2] / 1.177 * absorbed
    limit = _OUTLIER_DEVIATIONS * deviation
    if sparing:
        limit = np.clip(ranked[-1 - int(_MILD_OUTLIER_SHARE * len(ranked))], limit, _GROSS_DEVIATIONS * deviation)
    kept: Mask = errors <= max(limit, _OUTLIER_FLOOR_PX)
    # A view keeps enough points to hold its own block.
    fewest = solution.blocks.shape[1] // 2 + 1
    for view in np.flatnonzero(np.add.reduceat(kept, solution.bounds[:-1]) < fewest):
        start, stop = solution.bounds[view : view + 2]
        best = start + np.argsort(errors[start:stop])[:fewest]
        kept[best] = np.isfinite(errors[best])
    return kept


def _damped(matrices: Floats, damping: float) -> Floats:
    damped, size = matrices.copy(), matrices.shape[-1]
    diagonal = damped.reshape(*damped.shape[:-2], size * size)[..., :: size + 1]
    diagonal += damping * diagonal + (diagonal == 0)  # A parameter that moves nothing stays where it is.
    return damped
