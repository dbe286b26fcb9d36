"""Leaving out each view in turn: how well the others predict it, and so which model to keep and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.calibration.least_squares import Solution
from inspector.models.stereo.names import ModelName

_WORTHWHILE_GAIN = 0.01


@dataclass(frozen=True, eq=False)
class HeldOut:
    errors: Floats
    """(N,) each point's squared error under the model that the other views give, with only its board's pose fitted."""
    variance_factor: float
    """How much more the views disagree about the model than independent noise explains; at least 1."""


def hold_out_views(solution: Solution) -> HeldOut:
    """The fit without one view is one Gauss-Newton step from the fit with all, so no view needs a fit of its own."""
    count, free = len(solution.shared), solution.prior.free
    residuals = np.where(solution.kept[:, None], solution.residuals, 0).ravel()
    rows = solution.jacobian.reshape(len(solution.jacobian), -1).T
    scale = np.linalg.norm(rows[:, free], axis=0) + 1e-300
    spans = [slice(2 * start, 2 * stop) for start, stop in pairwise(solution.bounds)]
    slopes = []
    for span in spans:
        by_pose = np.linalg.qr(rows[span, count:])[0]
        by_model = rows[span, free] / scale
        slopes.append(by_model - by_pose @ (by_pose.T @ by_model))
    information = [slope.T @ slope for slope in slopes]
    total = sum(information) + np.diag(solution.variance * solution.prior.weights / scale**2 + 1e-13)
    inverse = np.linalg.inv(total)

    errors, pulls, expected_pulls = residuals.copy(), 0.0, 0.0
    for span, slope, own in zip(spans, slopes, information, strict=True):
        gradient = slope.T @ residuals[span]
        errors[span] += slope @ np.linalg.solve(total - own, gradient)
        share = inverse @ own
        pulls += gradient @ inverse @ gradient
        expected_pulls += solution.variance * (np.trace(share) - np.sum(share * share.T))
    factor = pulls / expected_pulls if len(spans) > 1 else 1.0
    squares = np.where(solution.kept[:, None], errors.reshape(-1, 2), solution.residuals) ** 2
    return HeldOut(np.nan_to_num(squares.sum(axis=1), nan=np.inf), max(1.0, float(factor)))


def simplest_adequate(errors: Mapping[ModelName, Floats], views: Ints, counted: Mask) -> ModelName:
    """The first model whose held-out error is above the best one's by little, or by less than the views can tell."""
    sums = {name: np.bincount(views[counted], each[counted]).astype(float) for name, each in errors.items()}
    best = min(sums.values(), key=np.sum)

    def is_adequate(own: Floats) -> bool:
        excess = own - best
        # One wild view would make its own excess look like chance, so chance may excuse only a modest one.
        chance = min(float(np.sqrt(len(excess)) * excess.std()), 0.1 * best.sum())
        return bool(excess.sum() <= max(chance, _WORTHWHILE_GAIN * best.sum()))

    with np.errstate(invalid="ignore"):
        return next((name for name, own in sums.items() if is_adequate(own)), next(iter(sums)))
