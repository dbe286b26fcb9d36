"""`inspector` without a command."""

from typing import Annotated

import typer

from inspector import __version__


def open_window(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Calibrate a camera from a plate and measure defects in real units."""
    if version:
        print(__version__)
        raise typer.Exit
