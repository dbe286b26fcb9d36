"""Calibrating a rig from the points that its channels saw."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from inspector.arrays import Floats, Size
from inspector.calibration.stereo import checks
from inspector.calibration.stereo.adjustment import Adjustment, Fit
from inspector.calibration.stereo.first_guess import board_poses, clean_sample
from inspector.calibration.stereo.held_out import hold_out_views, simplest_adequate
from inspector.calibration.stereo.ladder import Ladder
from inspector.calibration.stereo.layouts import layout_of_points
from inspector.errors import InspectorError
from inspector.geometry.poses import rotation_matrix
from inspector.models.stereo.model import StereoModel, is_prism
from inspector.models.stereo.names import MODEL_NAMES, ModelChoice, ModelName
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import FrameLayout, ModelScore, Rig
from inspector.progress import Progress, no_progress
from inspector.units import Unit

_LIKELIEST_FIRST = sorted(MODEL_NAMES, key=lambda name: name not in ("prism-pupil", "polynomial-pupil"))
_POINTS_PER_PARAMETER = 2
_FAR_BEHIND = 2.0
_TOLERANCE = 0.01
_LOOSEST_TOLERANCE = 3.0


@dataclass(frozen=True)
class RigOptions:
    unit: Unit = "mm"
    prism_thickness: float | None = None
    """Held fixed by `prism-pupil`; without it, the thickness is fitted too."""
    reject_outliers: bool = True
    plate_tolerance: float = 0.0
    """How wrong the boards' pitch may be, as a share of it, at 95 %."""


def fit_rig(
    observations: Observations,
    frames: Size | FrameLayout,
    model: ModelChoice = "auto",
    options: RigOptions | None = None,
    *,
    start: Rig | None = None,
    progress: Progress = no_progress,
) -> Rig:
    """Fit a model and every board's pose. `frames` is the frame's size, or the layout where that is known.

    No starting values are needed. A `start` of the same model saves the simpler fits, and `auto` then keeps its model.
    """
    options = options or RigOptions()
    if model != "auto" and model not in MODEL_NAMES:
        raise InspectorError(f"There is no model '{model}'. Choose auto or one of {', '.join(MODEL_NAMES)}.")
    if options.prism_thickness is not None and not 0 < options.prism_thickness < np.inf:
        raise InspectorError("The prism's thickness must be above 0. Leave it out to have it fitted.")
    if not 0 <= options.plate_tolerance < 0.2:
        raise InspectorError("The plate's tolerance must be from 0 to 20 %. Give it as its certificate does.")
    checks.require_channels(observations)
    layout = frames if isinstance(frames, FrameLayout) else layout_of_points(observations, frames)
    checks.require_inside(observations, layout)
    views = _Views(observations, layout, options, progress)
    if start is not None and model in ("auto", start.model.name):
        return views.rig(views.fit_from(start))
    ladder = views.ladder()
    if model != "auto":
        return views.rig(views.fit(ladder, model, 0.5))
    return views.rig(*_compare(views, ladder))


class _Views:
    """The usable views, ordered, each with its origin among its points so that its tilt and shift stay apart."""

    def __init__(self, observations: Observations, layout: FrameLayout, options: RigOptions, progress: Progress):
        self._layout, self._options, self._progress = layout, options, progress
        ordered = observations.rows(np.argsort(observations.view, kind="stable"))
        usable, self._dropped = checks.without_thin_views(ordered)
        self._use(usable)

    def _use(self, observations: Observations) -> None:
        checks.require_views(observations, self._dropped)
        checks.require_channels(observations)
        self.observations = observations
        board, view = observations.board_3d, observations.view
        self._origins = np.array([np.median(board[view == each], axis=0) for each in range(observations.view_count)])
        self._centred = replace(observations, board=board - self._origins[view])
        self._sampled = clean_sample(self._centred)

    def ladder(self) -> Ladder:
        while True:
            ladder = Ladder(self._centred.rows(self._sampled), self._layout, self._beat(0.05, "Finding the plates"))
            boards = np.array(list(max((each.channel_from_board for each in ladder.channels), key=len).values()))
            if len(boards) == self.observations.view_count:
                checks.require_tilts(self.observations, boards)
            checks.require_perspective(max(abs(each.optics_values[0]) for each in ladder.channels), self._layout)
            view = ladder.disagreeing_view()
            if view is None:
                return ladder
            self._dropped.append(
                f"Left out {self.observations.name(view)}: its channels disagree about where the plate is. "
                "The plate moved between them, or they number it differently."
            )
            self._use(self.observations.rows(self.observations.view != view).renumbered())

    def fit(self, ladder: Ladder, name: ModelName, fraction: float, rival_rms: float = np.inf) -> Fit:
        """A model that is far behind `rival_rms` gets only the few steps that its row of the comparison needs."""
        heartbeat = self._beat(fraction, f"Fitting {name}")
        if is_prism(name) and not self._layout.split:
            raise InspectorError(
                f"The {name} model needs one frame that holds all channels side by side. "
                "For separate cameras choose pinhole, or auto."
            )
        rough = ladder.climb_to(name)
        fewest = _POINTS_PER_PARAMETER * rough.parameter_count + 3 * self.observations.view_count
        if len(self.observations) < fewest:
            raise InspectorError(
                f"The {name} model needs at least {fewest} points, and there are {len(self.observations)}. "
                "Add views, use a finer plate, or choose a simpler model."
            )
        if rough.solution.rms > _FAR_BEHIND * rival_rms:
            return Adjustment(self._centred, heartbeat).fit(rough.model, rough.board_poses, iterations=5)
        # Where a model cannot follow the optics, its minimum is broad, and crawling to the very bottom gains nothing.
        tolerance = min(_TOLERANCE * hold_out_views(rough.solution).variance_factor ** 2, _LOOSEST_TOLERANCE)
        return self._finish(rough.model, rough.board_poses, tolerance, heartbeat)

    def fit_from(self, start: Rig) -> Fit:
        poses = board_poses(start.model, self._centred.rows(self._sampled))
        return self._finish(start.model, poses, _TOLERANCE, self._beat(0.5, "Fitting"))

    def rig(self, fit: Fit, comparison: tuple[ModelScore, ...] = ()) -> Rig:
        count, factor = len(fit.model.fitted), hold_out_views(fit.solution).variance_factor
        poses: Floats = fit.board_poses.copy()
        poses[:, 3:] -= np.einsum("vij,vj->vi", rotation_matrix(poses[:, :3]), self._origins)
        rig = Rig(
            model=fit.model,
            covariance=factor * fit.solution.covariance()[:count, :count],
            layout=self._layout,
            unit=self._options.unit,
            observations=self.observations,
            kept=fit.solution.kept,
            board_poses=poses,
            rms_px=fit.solution.rms,
            converged=fit.solution.converged,
            plate_tolerance=self._options.plate_tolerance,
            comparison=comparison,
        )
        checks.require_baseline(rig)
        checks.require_unmirrored(rig)
        return replace(rig, warnings=(*self._dropped, *checks.warnings_about(rig, factor)))

    def _finish(self, model: StereoModel, poses: Floats, tolerance: float, heartbeat: Callable[[], None]) -> Fit:
        adjustment = Adjustment(self._centred, heartbeat, self._options.prism_thickness)
        fit = adjustment.fit(model, poses, reject=self._options.reject_outliers, tolerance=tolerance, iterations=150)
        checks.require_fit(fit, self._layout)
        checks.require_tilts(self.observations, rotation_matrix(fit.board_poses[:, :3]))
        return fit

    def _beat(self, fraction: float, step: str) -> Callable[[], None]:
        return lambda: self._progress(fraction, step)


def _compare(views: _Views, ladder: Ladder) -> tuple[Fit, tuple[ModelScore, ...]]:
    fits: dict[ModelName, Fit] = {}
    errors: dict[ModelName, Floats] = {}
    refusals: dict[ModelName, str] = {}
    for index, name in enumerate(_LIKELIEST_FIRST):
        rival_rms = min((_held_out_rms(errors[each], fit) for each, fit in fits.items()), default=np.inf)
        try:
            fits[name] = views.fit(ladder, name, (index + 1) / (len(MODEL_NAMES) + 1), rival_rms)
            errors[name] = hold_out_views(fits[name].solution).errors
        except InspectorError as error:
            refusals[name] = str(error)
    if not fits:
        raise InspectorError(refusals["pinhole"])
    # All models are judged on the same points: those that the closest fit kept.
    counted = min(fits.values(), key=lambda fit: fit.solution.variance).solution.kept
    chosen = simplest_adequate(
        {name: errors[name] for name in MODEL_NAMES if name in fits}, views.observations.view, counted
    )

    def score(name: ModelName) -> ModelScore:
        if name in refusals:
            return ModelScore(name, None, None, None, refusals[name])
        held_out = float(np.sqrt(errors[name][counted].mean()))
        known = views.observations.view_count > 1 and np.isfinite(held_out)
        return ModelScore(name, fits[name].parameter_count, fits[name].solution.rms, held_out if known else None)

    fits[chosen] = views.fit(ladder, chosen, 1.0)
    return fits[chosen], tuple(map(score, MODEL_NAMES))


def _held_out_rms(errors: Floats, fit: Fit) -> float:
    return float(np.sqrt(errors[fit.solution.kept].mean()))
