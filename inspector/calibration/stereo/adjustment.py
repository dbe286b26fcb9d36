"""Fitting a rig's model and all board poses together, by least reprojection error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from inspector.arrays import Floats, Ints
from inspector.calibration.least_squares import Prior, Solution, UnreachableStart, reject_outliers, solve
from inspector.geometry.poses import rotation_and_turns
from inspector.models.stereo import prism
from inspector.models.stereo.model import StereoModel, is_prism
from inspector.models.stereo.observations import Observations

TYPICAL_INDEX = 1.62
_INDEX_SPREAD = 0.3
_INDEX_LIMITS = (1.3, 2.1)
_LEAST_REACHED = 0.95


@dataclass(frozen=True, eq=False)
class Fit:
    model: StereoModel
    solution: Solution

    @property
    def board_poses(self) -> Floats:
        return self.solution.blocks

    @property
    def parameter_count(self) -> int:
        return len(self.solution.prior.free)

    def view_rms(self) -> Floats:
        """(views,) over all points, outliers too."""
        squares, bounds = (self.solution.residuals**2).sum(axis=1), self.solution.bounds
        return np.asarray(np.sqrt(np.add.reduceat(squares, bounds[:-1]) / np.diff(bounds)))


class Adjustment:
    """The least-squares problem of some observations, which are ordered by view and have no empty view.

    An inverse model's ray misses its board point by a length. Newton steps from the measured pixel turn that into the
    true reprojection error, so that near and far boards weigh alike and all models can be compared in pixels.
    """

    def __init__(
        self, observations: Observations, heartbeat: Callable[[], None], prism_thickness: float | None = None
    ) -> None:
        self.observations = observations
        self._prism_thickness = prism_thickness
        self._heartbeat = heartbeat
        self._board = observations.board_3d
        self._rows = [np.flatnonzero(observations.channel == index) for index in range(observations.channel_count)]

    def fit(
        self,
        model: StereoModel,
        board_poses: Floats,
        *,
        fitted: Ints | None = None,
        reject: bool = False,
        tolerance: float = 1.0,
        iterations: int = 25,
    ) -> Fit:
        """Fit the values at `fitted`, or all that the model has. The defaults suit a fit that prepares another."""
        indices = model.fitted if fitted is None else fitted
        model, prior = self._with_prior(model, indices)

        def evaluate(shared: Floats, poses: Floats) -> tuple[Floats, Floats]:
            self._heartbeat()
            return self._linearise(model.with_values(indices, shared), indices, poses)

        start = (model.values[indices], board_poses)
        counts = np.bincount(self.observations.view)
        fit_points = partial(
            solve, evaluate, *start, counts, prior=prior, tolerance=tolerance, max_iterations=iterations
        )
        try:
            solution = fit_points()
        except UnreachableStart:
            # A model from a sample of the points may fold back before the outermost, which then start as outliers.
            with np.errstate(all="ignore"):
                reached = np.isfinite(evaluate(*start)[0].sum(axis=1))
            if reached.mean() < _LEAST_REACHED:
                raise
            solution = fit_points(kept=reached)
        if reject:
            solution = reject_outliers(evaluate, solution, iterations, tolerance)
        return Fit(model.with_values(indices, solution.shared), solution)

    def fit_real_prism(self, model: StereoModel, board_poses: Floats) -> Fit:
        """Where a fit asks for no real glass, start again with a thin prism of ordinary glass, and hold that.

        To mimic a lens's distortion, a prism without lens terms would otherwise crawl on for ever.
        """
        fit = self.fit(model, board_poses)
        index, thickness = fit.model.optics_values(0)[[prism.INDEX, prism.THICKNESS]]
        if thickness > 0 and _INDEX_LIMITS[0] < index < _INDEX_LIMITS[1]:
            return fit
        return self.fit(model.with_prism_thickness(0.0), board_poses)

    def _linearise(self, model: StereoModel, indices: Ints, poses: Floats) -> tuple[Floats, Floats]:
        view, measured = self.observations.view, self.observations.pixels
        rotations, turns = rotation_and_turns(poses[:, :3])
        turned = np.einsum("nij,nj->ni", rotations[view], self._board)
        points = turned + poses[view, 3:]
        residuals, by_point = np.empty((len(view), 2)), np.empty((len(view), 2, 3))
        jacobian = np.zeros((len(indices) + 6, len(view), 2))
        for channel, rows in enumerate(self._rows):
            pixels, by_point[rows] = model.linearise(channel, points[rows], measured[rows])
            residuals[rows] = pixels - measured[rows]
            own = np.flatnonzero(np.isin(indices, model.channels[channel].indices))
            by_values = model.by_values(channel, indices[own], points[rows], pixels, by_point[rows])
            jacobian[own[:, None], rows] = np.moveaxis(by_values, 2, 0)
        jacobian[-6:-3] = np.moveaxis(np.cross(turned[:, None], by_point) @ turns[view], 2, 0)
        jacobian[-3:] = np.moveaxis(by_point, 2, 0)
        residuals[~np.isfinite(jacobian.sum(axis=0))] = np.nan
        return residuals, jacobian

    def _with_prior(self, model: StereoModel, indices: Ints) -> tuple[StereoModel, Prior]:
        """All that is assumed is that a prism is made of some glass, and its thickness if that is given."""
        mean, deviation = np.zeros(len(model.values)), np.full(len(model.values), np.inf)
        if is_prism(model.name):
            index, thickness = model.channels[0].optics_indices[[prism.INDEX, prism.THICKNESS]]
            mean[index], deviation[index] = TYPICAL_INDEX, _INDEX_SPREAD
            if model.name == "prism-pupil" and self._prism_thickness is not None:
                model = model.with_prism_thickness(self._prism_thickness)
                deviation[thickness] = 0
            elif model.prism_thickness == 0:
                deviation[[index, thickness]] = 0
        return model, Prior(mean[indices], deviation[indices])
