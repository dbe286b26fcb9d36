"""`inspector teach`."""

from pathlib import Path
from typing import Annotated

import typer

from inspector.cli.options import HeightOption, JsonFlag, parse_numbers
from inspector.cli.output import print_json, progress_bar, refuse_overwriting, warn
from inspector.errors import InspectorError


def teach(
    pictures: Annotated[
        list[Path], typer.Argument(metavar="PICTURES...", help="Files or folders that show one good part each.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PART", help="The file to write.")],
    calibration_file: Annotated[
        Path | None, typer.Option("--calibration", "-c", metavar="CAL", help="Needed unless the camera is square-on.")
    ] = None,
    height: HeightOption = 0.0,
    box: Annotated[
        str | None, typer.Option(metavar="U,V,U,V", help="Where the part is in the first picture, among other things.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Teach a part from a few pictures of good ones, for `measure --part`."""
    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.part_file import save_taught_part
    from inspector.workflows.teach import read_pictures, teach_part

    refuse_overwriting(output, [*pictures, calibration_file])
    if calibration_file is None and height:
        raise InspectorError("A height needs a calibration. Add -c CAL, or leave the height out.")
    corners = tuple(parse_numbers(box, "--box", 4)) if box else None
    calibration = load_calibration(calibration_file) if calibration_file else None
    with progress_bar() as progress:
        part = teach_part(read_pictures(pictures), calibration, height, corners, progress)
    save_taught_part(output, part)
    for warning in part.warnings:
        warn(warning)
    if as_json:
        keys = ("unit", "extent", "pictures", "sensitivity", "warnings")
        print_json({key: getattr(part, key) for key in keys})
    else:
        print(f"{part.summary} The proposed sensitivity is {part.sensitivity}. Saved in {output}.")
