"""`inspector report`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from inspector.cli.options import CalibrationArgument, SinceOption, UntilOption, WorkspaceOption
from inspector.cli.output import progress_bar, refuse_overwriting
from inspector.errors import InspectorError

if TYPE_CHECKING:
    from inspector.storage.records.reader import Records
    from inspector.workflows.reports.content import Block, Report

app = typer.Typer(help="Write a PDF report of a part, a batch or a calibration.", rich_markup_mode=None)

_Output = Annotated[Path, typer.Option("--output", "-o", metavar="PDF", help="The file to write.")]


@app.command()
def part(
    number: Annotated[int, typer.Argument(min=1, max=2**62, help="As 'inspector results' lists it.")],
    output: _Output,
    workspace: WorkspaceOption = None,
) -> None:
    """One stored part: its verdict, picture and sizes, and what judged it."""
    from inspector.workflows.reports.part import part_report

    with open_records(workspace, output) as records:
        save_pdf(output, part_report(records, number))
    print(f"Saved {output}")


@app.command()
def batch(
    output: _Output,
    name: Annotated[str | None, typer.Argument(metavar="[BATCH]", help="Without it, every batch.")] = None,
    recipe: Annotated[str | None, typer.Option(metavar="NAME", help="Only this recipe's parts.")] = None,
    since: SinceOption = None,
    until: UntilOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """A batch or a stretch of time: yield, Cpk, charts and rejects."""
    from inspector.storage.records.part import PartFilter
    from inspector.workflows.reports.batch import batch_report

    choice = PartFilter(
        recipe, name, since=since.timestamp() if since else None, until=until.timestamp() if until else None
    )
    with open_records(workspace, output) as records, progress_bar() as progress:
        save_pdf(output, batch_report(records, choice, progress))
    print(f"Saved {output}")


@app.command()
def calibration(file: CalibrationArgument, output: _Output, workspace: WorkspaceOption = None) -> None:
    """A calibration: its grade, figures, residuals and verifications."""
    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.workspace import default_workspace
    from inspector.workflows.reports.calibration import calibration_report

    refuse_overwriting(output, [file])
    save_pdf(output, calibration_report(load_calibration(file), file.name, workspace or default_workspace()))
    print(f"Saved {output}")


def open_records(workspace: Path | None, output: Path | None = None, check: bool = False) -> "Records":
    from inspector.storage.records.database import database_path
    from inspector.storage.records.reader import Records
    from inspector.storage.workspace import default_workspace

    if workspace and not workspace.is_dir():
        raise InspectorError(f"There is no workspace {workspace}. Name the folder that the station ran in.")
    workspace = workspace or default_workspace()
    if output:
        refuse_overwriting(output, [database_path(workspace)])
    return Records(workspace, check=check)


def save_pdf(path: Path, report: "Report") -> None:
    from inspector.gui.reports.pdf import write_pdf

    write_pdf(path, report)


def print_blocks(blocks: Iterable["Block"]) -> None:
    """The words and tables of a report."""
    from inspector.workflows.reports.content import Finding, Grid, Text

    for block in blocks:
        if isinstance(block, Text | Finding):
            print(block.words)
        elif isinstance(block, Grid):
            rows = [block.header, *block.rows] if block.header else block.rows
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            print("", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), "", sep="\n")
