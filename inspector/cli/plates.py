"""`inspector detect` and `inspector plate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from inspector.cli.options import JsonFlag, parse_pair
from inspector.cli.output import print_json, warn
from inspector.errors import InspectorError


def detect(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A picture of the plate.")],
    target: Annotated[Literal["dots", "chessboard"] | None, typer.Option(help="Without it, either kind.")] = None,
    grid: Annotated[
        str | None, typer.Option(metavar="COLUMNSxROWS", help="Dots or inner corners; without it, whatever is seen.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find and number a plate's dots or corners in a picture."""
    from inspector.sources.image_files import read_image
    from inspector.targets.find import find_target
    from inspector.targets.guidance import guide

    counts = None if grid is None else parse_pair(grid, "--grid")
    picture = read_image(image)
    try:
        found = find_target(picture, target, counts)
    except InspectorError as error:
        raise InspectorError(f"{image}: {error}") from error
    for warning in found.warnings:
        warn(warning)
    guidance = guide(picture, found)
    if as_json:
        rows = zip(found.lattice.tolist(), found.pixels.tolist(), found.plate_points.tolist(), strict=True)
        print_json(
            {
                "image_size": found.image_size,
                "target": found.kind,
                "layout": found.layout,
                "anchored": found.anchored,
                "coverage": guidance.coverage,
                "blur_px": found.blur_px,
                "warnings": found.warnings,
                "points": [{"column": c, "row": r, "u": u, "v": v, "x": x, "y": y} for (c, r), (u, v), (x, y) in rows],
            }
        )
        return
    things = f"dots on a {found.layout} plate" if found.kind == "dots" else "chessboard corners"
    print(f"{image}: {len(found.pixels)} {things}, in {found.grid[0]} columns and {found.grid[1]} rows.")
    print("The plate's marks fix its origin and axes." if found.anchored else "Numbered from the picture's top left.")
    for advice in guidance.advice:
        if advice.topic != "motion":
            print(advice.text)


def plate(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The PDF to write.")],
    target: Annotated[Literal["dots", "chessboard"], typer.Option(help="The kind of plate.")] = "dots",
    pitch: Annotated[float, typer.Option(help="The distance between neighbours.")] = 10.0,
    unit: Annotated[Literal["mm", "um", "in"], typer.Option(help="The unit of the pitch.")] = "mm",
    grid: Annotated[
        str | None, typer.Option(metavar="COLUMNSxROWS", help="Dots or inner corners; without it, a full page.")
    ] = None,
    paper: Annotated[str, typer.Option(metavar="SIZE", help="a4, a3, a2 or letter.")] = "a4",
    marks: Annotated[bool, typer.Option(help="Origin marks. Other programs may need a plate without them.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Write a plate as a true-scale PDF, to print."""
    from inspector.storage.plate_sheet import CHECK_RULER_MM, plan_sheet, write_plate_pdf
    from inspector.units import MILLIMETRES_PER

    counts = None if grid is None else parse_pair(grid, "--grid")
    sheet = plan_sheet(target, pitch * MILLIMETRES_PER[unit], counts, paper, marks)
    write_plate_pdf(output, sheet)
    if as_json:
        print_json(
            {"target": target, "grid": sheet.layout.grid, "pitch_mm": sheet.pitch_mm, "ruler_mm": CHECK_RULER_MM}
        )
    else:
        print(f"Wrote {output}: {sheet.caption}.")
        print(f"Print it at actual size, and check that both rulers are {CHECK_RULER_MM:g} mm long.")
