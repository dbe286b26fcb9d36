"""`inspector gauge-study`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from inspector.cli.options import JsonFlag
from inspector.cli.output import print_json, refuse_overwriting, warn
from inspector.cli.reports import print_blocks, save_pdf


def gauge_study(
    table: Annotated[
        Path, typer.Argument(metavar="CSV", help="Columns part, operator, trial, value; or a study of the window's.")
    ],
    method: Annotated[Literal["anova", "average-range"], typer.Option(help="How R&R is worked out.")] = "anova",
    tolerance: Annotated[float | None, typer.Option(help="The upper limit minus the lower.")] = None,
    reference: Annotated[
        float | None, typer.Option(help="The true size of the one part measured: makes it a type-1 study.")
    ] = None,
    alpha: Annotated[float, typer.Option(help="An interaction whose p is over this is pooled.")] = 0.05,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a report.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Judge a gauge by an R&R study, or by a type-1 study (Cg, Cgk)."""
    from inspector.workflows.gauge_study import read_study
    from inspector.workflows.reports.gauge import gauge_report

    data = read_study(table, tolerance, reference)
    outcome = data.evaluate(method, alpha)
    report = gauge_report(data, outcome)
    if pdf:
        refuse_overwriting(pdf, [table])
        save_pdf(pdf, report)
    if as_json:
        print_json(outcome.record())
        for advice in outcome.advice:
            warn(advice)
    else:
        print_blocks(report.blocks[:-2])  # The report ends with the readings themselves.
