"""Running a design study and writing its report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from inspector.progress import Progress, no_progress
from inspector.resources import asset_path
from inspector.simulation.study.cases import build_cases
from inspector.simulation.study.findings import study_report
from inspector.simulation.study.flat_findings import flat_report
from inspector.simulation.study.flat_prediction import FlatPrediction, predict
from inspector.simulation.study.flat_station import FlatStation
from inspector.simulation.study.page import report_html
from inspector.simulation.study.plan import STUDY_FORMAT, Study
from inspector.simulation.study.results import StudyResult
from inspector.simulation.study.runner import run_cases
from inspector.simulation.study.volume import QUANTITIES
from inspector.station.inspect import inspect_frame
from inspector.storage.atomic import make_folder, write_atomically
from inspector.storage.tables import write_table
from inspector.storage.text_files import read_text
from inspector.workflows.executor import open_executor

REPORT_NAME = "report.html"
BUILT_IN_STUDIES = ("comparison", "station")


def study_path(path: Path) -> Path:
    return asset_path(f"studies/{path}.toml") if str(path) in BUILT_IN_STUDIES and not path.is_file() else path


def load_study(path: Path) -> tuple[Study, Path]:
    """A study, and the folder in which the files that it names are found. A design file gets the default study."""
    path = study_path(path)
    text = read_text(path)
    if re.search(r"^\s*(\[\[\s*surfaces|surfaces\s*=|\[\s*sensor)", text, re.MULTILINE):
        return Study(design=(str(path.resolve()),)), path.parent
    return STUDY_FORMAT.parse(text, str(path)), path.parent


def run_study(
    study: Study,
    output: Path,
    *,
    folder: Path = Path(),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> StudyResult:
    """Run the trials that `output` does not hold yet, and write the report and tables there."""
    cases = build_cases(study, folder, progress)
    progress(0.0, "Starting the workers")
    with open_executor(workers, scheduler) as executor:
        make_folder(output / "trials")
        result = run_cases(cases, executor, output / "trials", progress)
    write_study(result, output)
    return result


def predict_station(station: FlatStation, seed: int = 0, progress: Progress = no_progress) -> FlatPrediction:
    return predict(station, inspect_frame, seed, progress)


def write_prediction(prediction: FlatPrediction, output: Path) -> None:
    make_folder(output)
    write_atomically(output / REPORT_NAME, report_html(flat_report(prediction)))
    _write_records(output / "summary.csv", [prediction.record()])


def write_study(result: StudyResult, output: Path) -> None:
    make_folder(output)
    write_atomically(output / REPORT_NAME, report_html(study_report(result)))
    summary = [{"case": one.case.name} | row for one in result.cases for row in one.rows(QUANTITIES)]
    by_distance: list[dict[str, object]] = []
    trials: list[dict[str, object]] = []
    for one in result.cases:
        for model in one.models:
            for factor, found in model.factors.items():
                names: dict[str, object] = {"case": one.case.name, "model": model.model, "factor": factor}
                for quantity in QUANTITIES:
                    by_distance += [
                        names | {"axis": quantity, "distance": distance, "mean": mean, "deviation": deviation}
                        for distance, mean, deviation in np.vstack(found.by_distance(quantity, pooled=True)).T
                        if np.isfinite(mean)
                    ]
                    trials += [
                        names | {"axis": quantity, "trial": number} | asdict(interval) | {"failure": outcome.failure}
                        for number, (interval, outcome) in enumerate(
                            zip(found.each(quantity), found.outcomes, strict=True), 1
                        )
                    ]
    for name, records in (("summary", summary), ("by-distance", by_distance), ("trials", trials)):
        _write_records(output / f"{name}.csv", records)


def _write_records(path: Path, records: Sequence[Mapping[str, object]]) -> None:
    write_table(path, list(records[0]), (record.values() for record in records))
