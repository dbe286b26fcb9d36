"""The `inspector` command. Command modules import their work inside the command, so that `--help` is quick."""

import io
import sys

import typer

from inspector.cli import (
    calibrate,
    calibration_tools,
    cameras,
    convert,
    demo,
    design,
    gauge_study,
    measure,
    plates,
    reports,
    results,
    run,
    stereo,
    study,
    teach,
    window,
)
from inspector.errors import InspectorError
from inspector.threads import limit_algebra_threads

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.callback(invoke_without_command=True)(window.open_window)
app.command()(cameras.cameras)
app.command()(plates.detect)
app.command()(plates.plate)
app.command()(calibrate.calibrate)
app.command()(teach.teach)
app.command()(measure.measure)
app.command()(run.run)
app.command()(results.results)
app.add_typer(reports.app, name="report")
app.command()(gauge_study.gauge_study)
app.command()(demo.demo)
app.command()(calibration_tools.verify)
app.command()(calibration_tools.adapt)
app.command()(calibration_tools.export)
app.command()(convert.convert)
app.command()(convert.tolerance)
app.add_typer(stereo.app, name="stereo")
app.command()(study.study)
app.add_typer(design.app, name="design")


def main(arguments: list[str] | None = None) -> None:
    limit_algebra_threads()
    for stream in (sys.stdout, sys.stderr):
        # A legacy console must not turn a file's name into a crash.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="inspector")
    except InspectorError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
