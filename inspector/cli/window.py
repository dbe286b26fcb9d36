"""`inspector` without a command."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from inspector.errors import InspectorError
from inspector.version import __version__


def open_window(
    context: typer.Context,
    source: Annotated[
        str | None, typer.Option(help="Open the window on this camera, file or folder: usb:0, gige:, demo:, a path.")
    ] = None,
    workspace: Annotated[Path | None, typer.Option(help="The folder for the window's settings and records.")] = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Calibrate a camera from a plate and measure defects in real units. Without a command, opens the window."""
    if version:
        print(__version__)
        raise typer.Exit
    if context.invoked_subcommand is not None:
        if source is not None or workspace is not None:
            raise InspectorError(f"Put --source and --workspace after '{context.invoked_subcommand}', not before it.")
        return
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InspectorError("There is no display for the window. 'inspector --help' lists what works without one.")

    from inspector.gui.app import run_window
    from inspector.storage.workspace import default_workspace

    raise typer.Exit(run_window(workspace or default_workspace(), source))
