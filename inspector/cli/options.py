"""Options that several commands share."""

import math
import re
from datetime import datetime
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from inspector.errors import InspectorError

JsonFlag: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
CalibrationArgument: TypeAlias = Annotated[Path, typer.Argument(metavar="CAL", help="A calibration file.")]
WorkspaceOption: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder of the records; without it, the window's.")
]
SinceOption: TypeAlias = Annotated[
    datetime | None, typer.Option(metavar="TIME", help="Only parts from this local time, as 2025-03-01T06:00:00.")
]
UntilOption: TypeAlias = Annotated[datetime | None, typer.Option(metavar="TIME", help="Only parts before this time.")]
HeightOption: TypeAlias = Annotated[float, typer.Option(help="How far the surface lies above the table.")]


def parse_numbers(text: str, option: str, *counts: int) -> list[float]:
    """Finite numbers written as in 12.5,40; one of `counts` of them, where any are given."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)) or (counts and len(numbers) not in counts):
        wanted = " or ".join(map(str, counts)) or "some"
        raise InspectorError(f"{option} needs {wanted} numbers with commas between them, not '{text}'.")
    return numbers


def parse_pair(text: str, option: str) -> tuple[int, int]:
    """Two positive whole numbers written as in 1280x1024."""
    match = re.fullmatch(r"\s*0*([1-9]\d{0,8})\s*[xX\u00d7*]\s*0*([1-9]\d{0,8})\s*", text)
    if match is None:
        raise InspectorError(f"{option} needs two whole numbers above 0 with an x between them, not '{text}'.")
    return int(match[1]), int(match[2])
