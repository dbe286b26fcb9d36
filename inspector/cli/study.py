"""`inspector study`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from inspector.cli.options import JsonFlag
from inspector.cli.output import print_json, progress_bar, warn

if TYPE_CHECKING:
    from inspector.simulation.study.report import Report


def study(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the report and the trials.")],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[STUDY.toml]", help="A study or design file; or built in, 'comparison' or 'station'."),
    ] = None,
    trials: Annotated[int | None, typer.Option(metavar="N", help="Of each random factor; 50 by default.")] = None,
    design: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A design, large-pupil or small-pupil. Repeat to compare.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For another set of random trials.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, max=61, help="One a core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict the measurement error of a stereo design or a flat station. Run it again to resume."""
    from inspector.simulation.optics.design_file import BUILT_IN_DESIGNS
    from inspector.simulation.study.findings import study_report
    from inspector.simulation.study.flat_findings import flat_report
    from inspector.simulation.study.plan import STUDY_FORMAT, Study
    from inspector.workflows import study as workflow

    plan, folder = workflow.load_study(file) if file else (Study(), Path())
    designs = design and [name if name in BUILT_IN_DESIGNS else str(Path(name).resolve()) for name in design]
    options = {"trials": trials, "seed": seed, "design": designs or None}
    fields = plan.model_dump() | {key: value for key, value in options.items() if value is not None}
    plan = STUDY_FORMAT.check(fields, "The options", "Correct them.")
    try:
        with progress_bar() as progress:
            if plan.station:
                prediction = workflow.predict_station(plan.station, plan.seed, progress)
                workflow.write_prediction(prediction, output)
                record, report = prediction.record(), flat_report(prediction)
            else:
                result = workflow.run_study(
                    plan, output, folder=folder, workers=workers, scheduler=scheduler, progress=progress
                )
                record, report = result.record(), study_report(result)
    except KeyboardInterrupt:
        kept = "" if plan.station else f" Finished trials are kept in {output}: the same command goes on from there."
        print(f"Stopped.{kept}", file=sys.stderr)
        raise typer.Exit(130) from None
    if not plan.station and result.failures:
        warn(f"{len(result.failures)} of the trials failed; {output / workflow.REPORT_NAME} lists them.")
    if as_json:
        print_json(record)
        return
    _print_report(report)
    kept = f" {record['resumed']} trials were kept from an earlier run." if record.get("resumed") else ""
    print(f"\nWrote {output / workflow.REPORT_NAME} and CSV beside it.{kept}")


def _print_report(report: "Report") -> None:
    print(f"{report.title}\n\n{report.headline}\n")
    for finding in report.findings:
        print(f"- {finding}")
    for table in report.tables:
        print(f"\n{table.title}")
        widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
        for row in (table.header, *table.rows):
            print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
