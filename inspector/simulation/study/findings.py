"""A stereo study's report: the recommendation in words, and its tables."""

import math
from collections.abc import Iterator

import numpy as np

from inspector.simulation.study.cases import PROCEDURE_WORDS
from inspector.simulation.study.figures import FACTOR_WORDS, study_figures
from inspector.simulation.study.plan import Factor
from inspector.simulation.study.report import Grade, Report, TextTable, digits, micrometres, settings_rows
from inspector.simulation.study.results import CaseResult, Interval, ModelResult, StudyResult
from inspector.simulation.study.volume import AXES

_MENDS: dict[Factor, str] = {
    "nominal": "No model that was tried describes these optics better: try the others, or lessen the aberrations.",
    "tolerances": "Tighten them, the lenses' decentring first.",
    "calibration-noise": "Take sharper pictures of the boards, and more of them.",
    "measurement-noise": "Measure from closer, or widen the baseline.",
    "board-error": "Use more exact boards, such as chrome on glass.",
    "temperature": "Calibrate at the temperature of use.",
    "wavelength": "Calibrate in the light that you measure in.",
}
_SAME = 1.05
"""Errors closer than this ratio are called equal."""


def study_report(result: StudyResult) -> Report:
    winner = result.ranked[0]
    best, distances = winner.best, winner.case.volume.distances
    x, y, z = (micrometres(best.bound(axis)) for axis in AXES)
    choice = (
        f"Use the {best.model} model" if len(result.cases) == 1 else f"Choose '{winner.case.name}' and {best.model}"
    )
    headline = (
        f"{choice}. From {distances.min():g} to {distances.max():g} mm, 95 % of {winner.case.volume.segment:g} mm "
        f"segments are measured within {x} µm along x, {y} µm along y and {z} µm in depth."
    )
    findings = [*_cautions(result), *_limits(best), *_comparisons(winner), *_between_cases(result)]
    tables = [_ranking(winner), _factors(winner)]
    if len(result.cases) > 1:
        tables.insert(0, _cases(result))
    if result.failures:
        rows = tuple(tuple(map(str, failure.values())) for failure in result.failures)
        tables.append(TextTable("Failed trials", ("Case", "Model", "Factor", "Trial", "Reason"), rows))
    grade: Grade = "good" if best.disturbances and best.is_reliable else "warning"
    return Report(
        winner.case.name, grade, headline, tuple(findings), tuple(tables), study_figures(result), _settings(result)
    )


def _cautions(result: StudyResult) -> Iterator[str]:
    best = result.ranked[0].best
    if result.failures:
        models = ", ".join(dict.fromkeys(str(failure["model"]) for failure in result.failures))
        total = sum(
            len(one.outcomes) for case in result.cases for model in case.models for one in model.factors.values()
        )
        yield (
            f"{len(result.failures)} of {total} trials failed ({models}): see the table 'Failed trials'. "
            + ("" if best.is_reliable else f"With so many of {best.model}'s, its real error may be larger than stated.")
        ).strip()
    if not best.disturbances:
        yield "No noise or tolerance was tried, so these are the models' own errors. A real instrument's are larger."


def _limits(best: ModelResult) -> Iterator[str]:
    if not best.disturbances:
        return
    axis = max(AXES, key=best.bound)
    shares: dict[Factor, float] = {"nominal": best.factors["nominal"].overall[axis].bound}
    shares |= {factor: best.added(factor, axis) for factor in best.disturbances}
    largest = max(shares, key=lambda factor: np.nan_to_num(shares[factor]))
    zones, means, deviations = best.factors[largest].by_distance(axis, pooled=True)
    sizes = np.hypot(means[0], deviations[0])
    near, far = np.flatnonzero(np.isfinite(sizes))[[0, -1]]
    yield (
        f"The error along {axis} is largest, and comes mostly from {FACTOR_WORDS[largest]}: "
        f"{micrometres(sizes[near])} µm RMS at {zones[near]:g} mm "
        f"and {micrometres(sizes[far])} µm at {zones[far]:g} mm. {_MENDS[largest]}"
    )


def _comparisons(case: CaseResult) -> Iterator[str]:
    """The questions that the published study of such an endoscope asked, answered for this one."""
    models = {model.model: model for model in case.models if math.isfinite(model.systematic)}
    first, *others = case.models
    if others and others[0].disturbances and others[0].is_reliable and others[0].merit() < _SAME * first.merit():
        yield f"The {others[0].model} model is about as good."
    pinholes = [model.systematic for name, model in models.items() if name.startswith("pinhole")]
    rich = [model for name, model in models.items() if name in ("prism-pupil", "polynomial-pupil")]
    if pinholes and rich:
        ratio = min(pinholes) / max(model.systematic for model in rich)
        yield (
            f"The best pinhole model's own error is {digits(ratio)} times that of "
            f"{max(rich, key=lambda model: model.systematic).model}"
            + (
                ", so no pinhole model suits these optics."
                if ratio > 10
                else ": less than the tenfold usual for prisms."
            )
        )
    if pair := _without_and_with_pupil(case):
        yield f"The pupil terms take the prism model's own error from {' µm to '.join(map(micrometres, pair))} µm."
    noisy = [model for model in case.models if "calibration-noise" in model.factors]
    if len(noisy) == 2:
        added = {model.model: max(model.added("calibration-noise", axis) for axis in AXES) for model in noisy}
        less, more = sorted(added, key=added.__getitem__)
        yield (
            f"Calibration noise adds {micrometres(added[less])} µm to the error of {less} and "
            f"{micrometres(added[more])} µm to that of {more}"
            + (f", so {more} needs the more careful calibration." if added[more] > _SAME * added[less] else ".")
        )
    if (prism := models.get("prism-pupil")) and "prism-thickness" in prism.factors:
        wrong = max(prism.factors["prism-thickness"].worst[axis].bound for axis in AXES)
        is_slight = math.hypot(prism.merit(), wrong) < _SAME * prism.merit()
        thicknesses = ", ".join(f"{value:g}" for value in case.case.study.prism_thickness)
        yield (
            f"With the prism's thickness held at {thicknesses} mm, the own error of prism-pupil is at most "
            f"{micrometres(wrong)} µm, against {micrometres(prism.systematic)} µm with it fitted: "
            + ("beside its whole error, that hardly matters." if is_slight else "let it be fitted.")
        )


def _without_and_with_pupil(case: CaseResult) -> tuple[float, float] | None:
    errors = {model.model: model.systematic for model in case.models if math.isfinite(model.systematic)}
    return (errors["prism-radial"], errors["prism-pupil"]) if {"prism-radial", "prism-pupil"} <= set(errors) else None


def _between_cases(result: StudyResult) -> Iterator[str]:
    if len(result.cases) < 2:
        return
    first, second = result.ranked[:2]
    ratio = second.best.merit() / first.best.merit()
    verdict = "is as good" if 1 / _SAME < ratio < _SAME else f"has {digits(ratio, 3)} times the error"
    yield f"The next best, '{second.case.name}', {verdict}."
    gains = {one.case.name: pair[0] - pair[1] for one in result.cases if (pair := _without_and_with_pupil(one))}
    if len(result.study.design) > 1 and len(gains) > 1:
        least, *_, most = sorted(gains, key=gains.__getitem__)
        yield (
            f"The pupil terms matter most for '{most}', where they remove {micrometres(gains[most])} µm, and least for "
            f"'{least}' ({micrometres(gains[least])} µm)."
        )
    if sweep := result.study.sweep:
        is_at_end = first.case.swept in (min(sweep.values), max(sweep.values))
        if is_at_end and len(set(sweep.values)) > 1:
            yield "The best value lies at the end of the sweep, so a better one may lie beyond it."


def _cases(result: StudyResult) -> TextTable:
    rows = tuple(
        (one.case.name, one.best.model, *_merits(one.best), micrometres(one.best.systematic), str(len(one.case.pixels)))
        for one in result.ranked
    )
    header = ("Case", "Model", "All trials", "Worst", "Own error", "Test points")
    return TextTable("Cases, best first: 95 % bounds in µm", header, rows)


def _ranking(case: CaseResult) -> TextTable:
    rows = tuple(
        (
            model.model,
            *_merits(model),
            micrometres(model.systematic),
            micrometres(model.factors["nominal"].rms_3d),
            digits(model.factors["nominal"].rms_px),
        )
        for model in case.models
    )
    header = ("Model", "All trials", "Worst", "Own error", "3D RMS", "Fit (px)")
    return TextTable("Models, best first: 95 % bounds in µm", header, rows)


def _merits(model: ModelResult) -> tuple[str, str]:
    if not model.disturbances:
        return "not tried", "not tried"
    return micrometres(model.merit()), micrometres(model.merit(worst=True))


def _factors(case: CaseResult) -> TextTable:
    def span(interval: Interval) -> str:
        return f"{micrometres(interval.low)} to {micrometres(interval.high)}"

    rows = tuple(
        (
            model.model,
            factor,
            *(span(one.overall[axis]) for axis in AXES),
            f"{len(one.failures)} of {len(one.outcomes)}",
        )
        for model in case.models
        for factor, one in model.factors.items()
    )
    return TextTable("Factors: 95 % intervals in µm", ("Model", "Factor", *AXES, "Failed"), rows)


def _settings(result: StudyResult) -> TextTable:
    study, case = result.study, result.ranked[0].case
    boards = f"{len(case.observations)} points in {case.observations.view_count} views"
    rows = [
        ("Calibration", f"{PROCEDURE_WORDS[case.procedure]}: {boards}" if case.design else boards),
        ("Test points", str(len(case.pixels))),
    ]
    unused = {"design", "calibration", "tolerances"} if study.traced else set()
    rows += settings_rows(study.model_dump(mode="json", exclude=unused))
    return TextTable("What was simulated", ("Setting", "Value"), tuple(rows))
