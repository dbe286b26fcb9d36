"""`inspector cameras`: which cameras there are, and what one of them really does."""

from dataclasses import asdict
from typing import Annotated

import typer

from inspector.cli.options import JsonFlag
from inspector.cli.output import print_json, warn


def cameras(
    source: Annotated[str | None, typer.Argument(help="Open this source, and show its real mode and losses.")] = None,
    search: Annotated[
        bool, typer.Option("--search", help="Also look for GigE and USB3 Vision cameras; this broadcasts.")
    ] = False,
    frames: Annotated[int, typer.Option(min=0, help="How many frames to try from SOURCE.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """List the cameras, or try one."""
    if source is None:
        _list(search, as_json)
    else:
        _try(source, frames, as_json)


def _list(search: bool, as_json: bool) -> None:
    from inspector.workflows.sources import list_cameras

    found = list_cameras(search_network=search)
    if as_json:
        print_json({"cameras": [asdict(camera) for camera in found]})
        return
    width = max(len(camera.source) for camera in found)
    for camera in found:
        print(f"{camera.source:<{width}}  {camera.name}" + (f"  ({camera.address})" if camera.address else ""))
    if not search:
        print("Add --search to look for GigE Vision and USB3 Vision cameras too.")
    elif not any(camera.source.startswith(("gige:", "gentl:")) for camera in found):
        print("No GigE Vision or USB3 Vision camera answered. Check its power, its cable and its subnet.")


def _try(text: str, frames: int, as_json: bool) -> None:
    from itertools import islice

    from inspector.sources.source import DamagedFrame
    from inspector.workflows.sources import open_source, read_frames

    with open_source(text) as source:
        # Nothing may be passing a sensor's line just now.
        count = 0 if source.info.settings.trigger == "hardware" else frames
        damage = [
            str(taken) if isinstance(taken, DamagedFrame) else None for taken in islice(read_frames(source), count)
        ]
        info = source.info
    warnings = [*info.warnings, *dict.fromkeys(filter(None, damage))]
    facts = {
        "name": info.name,
        "serial": info.serial,
        **asdict(info.settings),
        "sensor_size": info.sensor_size,
        "readout": info.readout or None,
        "pixel_formats": info.pixel_formats,
        "trigger_modes": info.trigger_modes,
        "trigger_lines": info.trigger_lines,
        "whole_frames": damage.count(None),
        "damaged_frames": len(damage) - damage.count(None),
    }
    if as_json:
        print_json({**facts, "warnings": warnings})
    else:
        for name, value in facts.items():
            if value not in (None, ()):
                print(f"{name:<16}{_written(value)}")
    for warning in warnings:
        warn(warning)


def _written(value: object) -> str:
    if isinstance(value, tuple):
        return ("x" if isinstance(value[0], int) else ", ").join(map(str, value))
    return f"{value:.5g}" if isinstance(value, float) else str(value)
