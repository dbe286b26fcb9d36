"""Options that several commands share."""

import re
from typing import Annotated, TypeAlias

import typer

from inspector.errors import InspectorError

JsonFlag: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]


def parse_pair(text: str, option: str) -> tuple[int, int]:
    """Two positive whole numbers written as in 1280x1024."""
    match = re.fullmatch(r"\s*0*([1-9]\d{0,8})\s*[xX\u00d7*]\s*0*([1-9]\d{0,8})\s*", text)
    if match is None:
        raise InspectorError(f"{option} needs two whole numbers above 0 with an x between them, not '{text}'.")
    return int(match[1]), int(match[2])
