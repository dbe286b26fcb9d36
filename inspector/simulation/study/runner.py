"""Handing a study's trials to an executor: every model once, then the best two many times."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from pathlib import Path

from inspector.errors import InspectorError
from inspector.models.stereo.names import ModelName
from inspector.models.stereo.rig import Rig
from inspector.progress import Progress
from inspector.simulation.study.cases import Case
from inspector.simulation.study.journal import Journal
from inspector.simulation.study.results import CaseResult, StudyResult
from inspector.simulation.study.trials import Outcome, Trial, run_trial

_BEST_MODELS = 2
_POLL_S = 0.1
_UNCALIBRATED = ("measurement-noise", "temperature", "wavelength")


class _CaseRun:
    """One case's trials: which are wanted, which are finished, and which can start now."""

    def __init__(self, case: Case, folder: Path) -> None:
        self.case, self._journal = case, Journal(folder, case)
        self._nominal = [Trial(model) for model in dict.fromkeys(case.study.models)]
        self.wanted: list[Trial] = []
        self.outcomes: dict[Trial, Outcome] = {}
        self.resumed = 0
        self._rigs: dict[ModelName, Rig | None] = {}
        self._started: set[Trial] = set()
        self._is_planned = False
        self._want(self._nominal)

    def take_ready(self) -> list[tuple[Trial, Rig | None]]:
        if not self._is_planned and len(self.outcomes) == len(self._nominal):
            self._is_planned = True
            usable = [model.model for model in self.result().models if model.systematic < float("inf")]
            if not usable:
                reasons = dict.fromkeys(outcome.failure for outcome in self.outcomes.values())
                raise InspectorError(f"{self.case.name}: no model could be calibrated. {next(iter(reasons))}")
            self._want(self._trials_of(usable))
        ready = []
        for trial in self.wanted:
            # A resumed study fits the nominal rig again, which is quick and gives the same one.
            first = trial if trial.model in self._rigs else Trial(trial.model)
            if trial not in self.outcomes and first not in self._started:
                self._started.add(first)
                ready.append((first, self._rigs.get(trial.model)))
        return ready

    def finish(self, trial: Trial, outcome: Outcome, rig: Rig | None) -> None:
        if trial.factor == "nominal":
            self._rigs[trial.model] = rig
        self.outcomes[trial] = outcome
        self._journal.write(trial, outcome)

    def effort(self) -> tuple[float, float]:
        """Done and in all, counted in calibrations. Until the best models are known, any stand in for them."""
        expected = [] if self._is_planned else self._trials_of([trial.model for trial in self._nominal])
        return sum(map(_effort, self.outcomes)), sum(map(_effort, self.wanted + expected))

    def result(self) -> CaseResult:
        return CaseResult.of(self.case, {trial: self.outcomes[trial] for trial in self.wanted})

    def _trials_of(self, best_first: Sequence[ModelName]) -> list[Trial]:
        return [
            Trial(model, factor, number)
            for place, model in enumerate(best_first)
            for factor, count in self.case.study.trial_counts(model, place < _BEST_MODELS).items()
            for number in range(count)
        ]

    def _want(self, trials: list[Trial]) -> None:
        self.wanted += trials
        kept = {trial: outcome for trial in trials if (outcome := self._journal.read(trial))}
        self.outcomes |= kept
        self.resumed += len(kept)


def run_cases(cases: Sequence[Case], executor: Executor, folder: Path, progress: Progress) -> StudyResult:
    """Run what `folder` does not hold yet, and keep each trial there as it ends."""
    runs = [_CaseRun(case, folder) for case in cases]
    running: dict[Future[tuple[Outcome, Rig | None]], tuple[_CaseRun, Trial]] = {}
    changed = runs
    try:
        while True:
            for run in changed:
                for trial, rig in run.take_ready():
                    running[executor.submit(run_trial, run.case, trial, rig)] = run, trial
            if changed:
                fraction, step = _state(runs)
            progress(fraction, step)
            if not running:
                break
            changed = []
            for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
                run, trial = running.pop(future)
                run.finish(trial, *future.result())
                changed.append(run)
    finally:
        for future in running:
            future.cancel()
    return StudyResult(cases[0].study, tuple(run.result() for run in runs), sum(run.resumed for run in runs))


def _state(runs: Sequence[_CaseRun]) -> tuple[float, str]:
    done, total = map(sum, zip(*(run.effort() for run in runs), strict=True))
    outcomes = [outcome for run in runs for outcome in run.outcomes.values()]
    failed = sum(bool(outcome.failure) for outcome in outcomes)
    return done / total, f"Trials done: {len(outcomes)}" + (f", {failed} failed" if failed else "")


def _effort(trial: Trial) -> float:
    return 0.05 if trial.factor in _UNCALIBRATED else 1.0
