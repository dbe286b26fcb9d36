"""`inspector results`."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from inspector.cli.options import JsonFlag, SinceOption, UntilOption, WorkspaceOption
from inspector.cli.output import print_json, progress_bar, warn
from inspector.cli.reports import open_records
from inspector.errors import InspectorError

if TYPE_CHECKING:
    from inspector.measure.results import Verdict
    from inspector.storage.records.part import Part


def results(
    workspace: WorkspaceOption = None,
    recipe: Annotated[str | None, typer.Option(metavar="NAME", help="Only this recipe's parts.")] = None,
    batch: Annotated[str | None, typer.Option(help="Only this batch.")] = None,
    serial: Annotated[str | None, typer.Option(help="Only parts with this serial.")] = None,
    rejects: Annotated[bool, typer.Option("--rejects", help="Only parts that did not pass.")] = False,
    since: SinceOption = None,
    until: UntilOption = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a table for a spreadsheet instead.")] = None,
    each_defect: Annotated[bool, typer.Option("--each-defect", help="With --csv: a row for each defect.")] = False,
    decimal_comma: Annotated[bool, typer.Option("--decimal-comma", help="With --csv: 1,5;2,5 for 1.5,2.5.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """List the stored parts, the oldest first, or export them."""
    from inspector.storage.records.part import REJECTS, PartFilter

    if csv is None and (each_defect or decimal_comma):
        raise InspectorError("--each-defect and --decimal-comma shape a table. Name its file with --csv.")
    choice = PartFilter(
        recipe,
        batch,
        serial,
        REJECTS if rejects else (),
        since.timestamp() if since else None,
        until.timestamp() if until else None,
    )
    with open_records(workspace, csv, check=True) as records:
        if csv:
            from inspector.workflows.results.export import export_parts, too_long_warning

            with progress_bar() as progress:
                rows = export_parts(csv, records, choice, each_defect, decimal_comma, progress)
            if warning := too_long_warning(rows):
                warn(warning)
            print_json({"file": str(csv), "rows": rows}) if as_json else print(f"Saved {rows:,} rows in {csv}")
            return
        for part in records.each(choice):
            print_part(part, as_json)
        if not as_json:
            print_counts(records.counts(choice))


def print_counts(counts: "Counter[Verdict]") -> None:
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    print(f"{counts.total()} part{'s' * (counts.total() != 1)}: {tally}" if counts else "No parts.")


def print_part(part: "Part", as_json: bool) -> None:
    if as_json:
        print_json(part.record())
        return
    labels = ", ".join(filter(None, (part.recipe, part.batch and f"batch {part.batch}", part.serial)))
    when = f"{datetime.fromtimestamp(part.time):%Y-%m-%d %H:%M:%S}"
    print(f"Part {part.number}, {when}, {labels}: {part.verdict.upper()}. {part.reason}".rstrip(), flush=True)
