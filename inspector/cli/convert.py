"""Between pixels and the world: `convert` for points, `tolerance` for steps."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from inspector.cli.options import CalibrationArgument, HeightOption, JsonFlag, parse_numbers
from inspector.cli.output import print_json, warn
from inspector.errors import InspectorError

_LINES_NAMED = 5


def convert(
    calibration_file: CalibrationArgument,
    table_file: Annotated[Path, typer.Argument(metavar="CSV", help="Columns u,v for --to world; x,y for --to image.")],
    to: Annotated[Literal["world", "image"], typer.Option(help="Where to.")],
    height: HeightOption = 0.0,
    as_json: JsonFlag = False,
) -> None:
    """Convert a table of pixels to positions, or back."""
    import numpy as np

    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.tables import format_table, read_table

    plane = load_calibration(calibration_file).plane(height)
    given, wanted = (("u", "v"), ("x", "y")) if to == "world" else (("x", "y"), ("u", "v"))
    table = read_table(table_file, given)
    table.require_unit(given, "px" if to == "world" else plane.unit)
    points = table.points(*given)
    with np.errstate(all="ignore"):
        converted = plane.to_world(points) if to == "world" else plane.to_image(points)
        valid = plane.is_valid(points if to == "world" else converted)
    mapped = np.isfinite(converted).all(axis=1)
    for rows, problem in (
        (~mapped, "cannot be converted, being beyond the horizon or the lens model's reach, and are left empty"),
        (mapped & ~valid, "lie outside the calibrated area, where they are less accurate"),
    ):
        if lines := table.lines[rows].tolist():
            named = ", ".join(map(str, lines[:_LINES_NAMED])) + (", ..." if len(lines) > _LINES_NAMED else "")
            warn(f"{table_file}: {len(lines)} point(s) {problem} (line {named}).")
    if as_json:
        print_json({"columns": wanted, "points": converted, "valid": valid})
    else:
        print(format_table(wanted, converted.tolist()), end="")


def tolerance(
    step: Annotated[str, typer.Option(metavar="DX,DY[,DZ]", help="A step in the world; or DU,DV with --to world.")],
    calibration_file: Annotated[Path | None, typer.Argument(metavar="[CAL]", help="A calibration file.")] = None,
    at: Annotated[str | None, typer.Option(metavar="U,V", help="Where the step starts; else the middle.")] = None,
    to: Annotated[Literal["world", "image"], typer.Option(help="Where to.")] = "image",
    height: HeightOption = 0.0,
    steps: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Known steps in place of CAL: u0,v0,u1,v1,dx,dy[,dz].")
    ] = None,
    unit: Annotated[Literal["mm", "um", "in"], typer.Option(help="The unit of --steps.")] = "mm",
    as_json: JsonFlag = False,
) -> None:
    """Tell how many pixels a tolerance spans, or the reverse."""
    import numpy as np

    from inspector.calibration.incremental import image_steps, nominal_matrix
    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.point_tables import read_steps

    given = np.array([*parse_numbers(step, "--step", *((2,) if to == "world" else (2, 3))), 0.0][:3])
    if calibration_file and not steps:
        calibration = load_calibration(calibration_file)
        plane, unit = calibration.plane(height), calibration.unit
        calibration.plane(height + given[2])  # Refuses a step in height where heights are unknown.
        start = np.array([parse_numbers(at, "--at", 2) if at else (np.array(plane.image_size) - 1) / 2])
        moved = plane.steps(start, start + given[:2]) if to == "world" else image_steps(plane, start, given[None])
        result = moved[0]
        if not plane.is_valid(start)[0]:
            warn("The step starts outside the calibrated area.")
    elif steps and not calibration_file:
        matrix = nominal_matrix(read_steps(steps, unit))
        if given[2] and matrix.shape[1] == 2:
            raise InspectorError(f"{steps} has no steps in height. Add some, with a column dz.")
        result = np.linalg.solve(matrix[:, :2], given[:2]) if to == "world" else matrix @ given[: matrix.shape[1]]
    else:
        raise InspectorError("Give either a calibration file or --steps CSV.")
    if not np.isfinite(result).all():
        raise InspectorError("The step reaches beyond what the calibration can map. Choose a shorter one.")
    shown, length = unit if to == "world" else "px", np.hypot(*result)
    if as_json:
        print_json({"step": result, "length": length, "unit": shown})
    else:
        print(f"{length:.4g} {shown}: a step of {result[0]:.4g}, {result[1]:.4g}")
