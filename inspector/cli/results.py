"""`inspector results`."""

from collections import Counter
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from inspector.cli.options import JsonFlag, WorkspaceOption
from inspector.cli.output import print_json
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
    since: Annotated[datetime | None, typer.Option(metavar="TIME", help="Local time, as 2025-03-01T06:00:00.")] = None,
    until: Annotated[datetime | None, typer.Option(metavar="TIME", help="Only parts before this time.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the stored parts, the oldest first."""
    from inspector.storage.records.part import PartFilter
    from inspector.storage.records.reader import Records
    from inspector.storage.workspace import default_workspace

    if workspace and not workspace.is_dir():
        raise InspectorError(f"There is no workspace {workspace}. Name the folder that the station ran in.")
    choice = PartFilter(
        recipe,
        batch,
        serial,
        ("fail", "undecided", "error") if rejects else (),
        since.timestamp() if since else None,
        until.timestamp() if until else None,
    )
    with Records(workspace or default_workspace(), check=True) as records:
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
