"""`inspector run`."""

import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from inspector.cli.options import JsonFlag, WorkspaceOption
from inspector.cli.output import warn
from inspector.cli.results import print_counts, print_part
from inspector.errors import InspectorError

if TYPE_CHECKING:
    from inspector.storage.records.part import Part
    from inspector.storage.station_file import PlcSettings

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def run(
    recipe: Annotated[str, typer.Argument(metavar="RECIPE", help="A recipe's file, a saved recipe's name, or demo.")],
    source: Annotated[str | None, typer.Option("--source", metavar="SOURCE", help="Instead of the recipe's.")] = None,
    frames: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after so many parts.")] = None,
    workspace: WorkspaceOption = None,
    batch: Annotated[str, typer.Option(help="Stored with each part.")] = "",
    plc: Annotated[
        str | None, typer.Option(metavar="[ADDRESS:]PORT", help="Serve Modbus TCP; on loopback without an address.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the station without a window: a line for each part, once it is stored."""
    stops: list[object] = []
    with _noting_signals(stops):
        from inspector.storage.log import log_path, logging_to
        from inspector.storage.station_file import load_station_settings
        from inspector.storage.workspace import default_workspace
        from inspector.workflows.station.plc_link import serving_plc
        from inspector.workflows.station.recipes import find_recipe
        from inspector.workflows.station.station import Station
        from inspector.workflows.station.unattended import run_until_done

        def announce(part: "Part") -> None:
            try:
                print_part(part, as_json)
            except OSError as error:
                # No one listens any more. What is left in the buffer must not fail again at the exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                stops.append(error)

        def complain(alarm: str) -> None:
            # A source that never opens ends the command, with this message as its error.
            if settings.plc.enabled or station.feed.has_opened:
                with contextlib.suppress(OSError):
                    warn(alarm)

        folder = workspace or default_workspace()
        settings = load_station_settings(folder)
        if plc is not None:
            settings = settings.model_copy(update={"plc": _parse_plc(plc)})
        station = Station(
            folder,
            find_recipe(recipe, folder),
            settings,
            source=source,
            batch=batch,
            most_parts=frames,
            announce=announce,
            complain=complain,
        )
        with contextlib.ExitStack() as stack:
            stack.callback(station.stop)
            stack.enter_context(logging_to(log_path(folder, "station")))
            if address := stack.enter_context(serving_plc(station, settings.plc)):
                print("Modbus TCP on {}, port {}".format(*address), file=sys.stderr, flush=True)
            if station.feed.kind == "keyboard":
                print("Press Enter for each part, or scan its serial.", file=sys.stderr)
            run_until_done(stack.enter_context(station), lambda: bool(stops), settings.plc.enabled, _typed_lines)
    if station.unstored:
        raise InspectorError(f"{station.unstored} parts could not be stored, and did not pass. Make room on the disk.")
    if not as_json:
        print_counts(station.counts)


@contextlib.contextmanager
def _noting_signals(stops: list[object]) -> Iterator[None]:
    """A handler may run inside any lock, so it takes none. A signal that `nohup` has turned off stays off."""
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    heeded = [number for number in numbers if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda number, frame: stops.append(number)) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _typed_lines() -> Iterator[str]:
    # Unbuffered, because Python cannot end while a thread waits inside the lock of a buffered stream.
    with contextlib.suppress(OSError), open(0, "rb", buffering=0, closefd=False) as keyboard:
        for line in keyboard:
            yield line.decode(errors="replace")


def _parse_plc(text: str) -> "PlcSettings":
    from inspector.storage.station_file import LOOPBACK, STATION_FORMAT

    interface, colon, port = text.rpartition(":")
    fields = {"enabled": True, "interface": interface.strip("[]") if colon else LOOPBACK, "port": port}
    return STATION_FORMAT.check({"plc": fields}, "--plc", "Write it as 5020 or 192.168.0.10:502.").plc
