"""One calibration and measurement, by the product's own solvers. These functions run on the workers."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.stereo.fit import RigOptions, fit_rig
from inspector.errors import InspectorError
from inspector.models.stereo.names import ModelName
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import Rig
from inspector.models.stereo.triangulation import Problem, triangulate
from inspector.simulation.optics.design import Design
from inspector.simulation.study.cases import Case
from inspector.simulation.study.plan import Factor
from inspector.simulation.study.sightings import BoardView, board_views, seen_twice, sight_boards, sight_points
from inspector.simulation.study.tolerances import manufacture


@dataclass(frozen=True)
class Trial:
    model: ModelName
    factor: Factor = "nominal"
    number: int = 0


@dataclass(frozen=True, eq=False)
class Outcome:
    errors: Floats
    """As `Volume.errors`, in float32; NaN where nothing was measured."""
    rms_3d: float = float("nan")
    rms_px: float = float("nan")
    """Of the calibration."""
    failure: str = ""


def run_trial(case: Case, trial: Trial, nominal: Rig | None = None) -> tuple[Outcome, Rig | None]:
    """The outcome, and for a nominal trial the rig from which the others start."""
    try:
        nominal = nominal or _nominal_rig(case, trial.model)
        if trial.factor == "nominal":
            return _measure(case, nominal, case.pixels), nominal
        return _measure(case, *_disturbed(case, trial, nominal)), None
    except (InspectorError, np.linalg.LinAlgError) as error:
        return Outcome(np.full((4, len(case.pixels)), np.nan, np.float32), failure=str(error)), None


def _nominal_rig(case: Case, model: ModelName) -> Rig:
    start = None
    if case.design and case.procedure == "translation":
        # Parallel boards give the solver no first guess, so it is lent one from tilted boards.
        tilted = sight_boards(case.design.build(), board_views(case.study.calibration, "standard"))
        start = _calibrate(case, model, tilted, None)
    return _calibrate(case, model, case.observations, start)


def _calibrate(
    case: Case, model: ModelName, observations: Observations, start: Rig | None, thickness: float | None = None
) -> Rig:
    # Simulated points hold no blunders. Those that a model fits worst are its error, and must stay in.
    options = RigOptions(prism_thickness=thickness, reject_outliers=False)
    return fit_rig(observations, case.image_size, model, options, start=start)


def _disturbed(case: Case, trial: Trial, nominal: Rig) -> tuple[Rig, Floats]:
    """The rig and the test pixels of one trial. Its seed leaves out the model, so all models meet the same luck."""
    study, observations = case.study, case.observations
    random = np.random.default_rng([study.seed, zlib.crc32(trial.factor.encode()), trial.number])
    match trial.factor:
        case "measurement-noise":
            return nominal, case.pixels + random.normal(0, study.measurement_noise_px, case.pixels.shape)
        case "calibration-noise":
            noisy = observations.pixels + random.normal(0, study.calibration_noise_px, observations.pixels.shape)
            return _calibrate(case, trial.model, replace(observations, pixels=noisy), nominal), case.pixels
        case "prism-thickness":
            return _calibrate(
                case, trial.model, observations, nominal, study.prism_thickness[trial.number]
            ), case.pixels
    assert case.design is not None
    return _retraced(case, case.design, trial, nominal, random)


def _retraced(
    case: Case, design: Design, trial: Trial, nominal: Rig, random: np.random.Generator
) -> tuple[Rig, Floats]:
    study, points = case.study, case.volume.points
    views = board_views(study.calibration, case.procedure)
    match trial.factor:
        case "temperature":
            return nominal, sight_points(design.build(warming=study.warming_kelvin[trial.number]), points)
        case "wavelength":
            return nominal, sight_points(design.build(study.wavelength_nm[trial.number]), points)
        case "board-error":
            seen = sight_boards(design.build(), views, _inexact_boards(views, study.board_error_um / 1000, random))
            return _calibrate(case, trial.model, seen, nominal), case.pixels
    system = manufacture(design, study.tolerances, random)
    return _calibrate(case, trial.model, sight_boards(system, views), nominal), sight_points(system, points)


def _inexact_boards(views: list[BoardView], error: float, random: np.random.Generator) -> list[Floats]:
    """Each mark is off by `error` along each axis, and each board's scale by as much at its edge, in all its views."""
    flaws: dict[tuple[float, tuple[int, int]], Floats] = {}
    made = []
    for view in views:
        marks, identity = view.board.points, (view.board.pitch, view.board.grid)
        if identity not in flaws:
            flaws[identity] = random.normal(0, error, (len(marks), 3))
            flaws[identity][:, :2] += marks * random.normal(0, error) / marks.max()
        made.append(view.points + np.tile(flaws[identity], (len(view.steps), 1)))
    return made


def _measure(case: Case, rig: Rig, pixels: Floats) -> Outcome:
    found = triangulate(rig, pixels)
    if not np.isfinite(found.points).any():
        raise InspectorError("No test point could be measured.")
    failure = "" if rig.converged else "The calibration did not converge."
    if lost := np.count_nonzero(seen_twice(pixels) & (found.problems != Problem.NONE)):
        failure = failure or f"{lost} test points had no position."
    errors = case.volume.errors(found.points).astype(np.float32)
    return Outcome(errors, case.volume.rms_3d(found.points), rig.rms_px, failure)
