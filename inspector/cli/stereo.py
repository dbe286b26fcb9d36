"""`inspector stereo calibrate` and `inspector stereo triangulate`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from inspector.cli.options import JsonFlag, parse_pair
from inspector.cli.output import print_json, progress_bar, refuse_overwriting, warn
from inspector.errors import InspectorError
from inspector.models.stereo.names import ModelChoice
from inspector.units import MILLIMETRES_PER

if TYPE_CHECKING:
    from inspector.models.stereo.rig import Rig

app = typer.Typer(help="Measure in 3D with two cameras or a prism endoscope.", rich_markup_mode=None)

_WARNINGS_SHOWN = 10


@app.command()
def calibrate(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="RIG", help="The rig file to write.")],
    points: Annotated[Path | None, typer.Option(metavar="CSV", help="A table: view,channel,x,y,u,v.")] = None,
    image_size: Annotated[str | None, typer.Option(metavar="WxH", help="The whole frame, for --points.")] = None,
    left: Annotated[list[Path] | None, typer.Option(metavar="FOLDER", help="The left camera's pictures.")] = None,
    right: Annotated[list[Path] | None, typer.Option(metavar="FOLDER", help="Their partners, in name order.")] = None,
    split: Annotated[list[Path] | None, typer.Option(metavar="FOLDER", help="Frames that hold both views.")] = None,
    target: Annotated[Literal["dots", "chessboard"] | None, typer.Option(help="Without it, either kind.")] = None,
    pitch: Annotated[
        list[float] | None,
        typer.Option(help="Between nearest neighbours. For several plates, repeat it and the folders."),
    ] = None,
    grid: Annotated[
        str | None, typer.Option(metavar="COLUMNSxROWS", help="Dots or inner corners; without it, whatever is seen.")
    ] = None,
    model: Annotated[ModelChoice, typer.Option(help="auto compares them all on held-out views.")] = "auto",
    unit: Annotated[Literal["mm", "um", "in"], typer.Option(help="The unit of every length.")] = "mm",
    seam: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The middle of a split frame's width to leave out (5).")
    ] = None,
    prism_thickness: Annotated[
        float | None, typer.Option(help="Hold it in prism-pupil, instead of fitting it.")
    ] = None,
    plate_tolerance: Annotated[float, typer.Option(metavar="PERCENT", help="The pitch's 95 % tolerance.")] = 0.0,
    check_ruler: Annotated[
        float | None, typer.Option(metavar="LENGTH", help="What a printed plate's check ruler measures.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate a rig from a table of points, two folders of pictures, or frames that hold both views."""
    from inspector.calibration.stereo.fit import RigOptions
    from inspector.calibration.stereo.layouts import SEAM_PERCENT
    from inspector.storage.plate_sheet import CHECK_RULER_MM
    from inspector.storage.rig_file import save_rig
    from inspector.workflows import stereo_calibration as work
    from inspector.workflows.plate_views import PlateSpec

    if sum(map(bool, (points, left or right, split))) != 1 or len(left or []) != len(right or []):
        raise InspectorError("Give one thing to calibrate from: --points CSV, --left with --right, or --split.")
    options = RigOptions(unit, prism_thickness, plate_tolerance=plate_tolerance / 100)
    with progress_bar() as progress:
        if points:
            if image_size is None:
                raise InspectorError(f"{points} does not say how large the frame is. Add --image-size WIDTHxHEIGHT.")
            if pitch or check_ruler is not None:
                raise InspectorError("--pitch and --check-ruler are for pictures. Put the true lengths in the table.")
            refuse_overwriting(output, [points])
            rig = work.calibrate_rig_table(points, parse_pair(image_size, "--image-size"), model, options, progress)
        else:
            folders = (
                [[folder] for folder in split] if split else list(map(list, zip(left or [], right or [], strict=True)))
            )
            if not pitch or len(pitch) not in (1, len(folders)):
                raise InspectorError(
                    "Give the distance between neighbours with --pitch: once, or once for each folder."
                )
            counts = None if grid is None else parse_pair(grid, "--grid")
            ruler = None if check_ruler is None else (CHECK_RULER_MM / MILLIMETRES_PER[unit], check_ruler)
            moments, plates = [], []
            for index, pair in enumerate(folders):
                pictures = work.paired_pictures(pair)
                moments += pictures
                plates += [PlateSpec(pitch[index % len(pitch)], target, counts, ruler)] * len(pictures)
            refuse_overwriting(output, [path for moment in moments for path in moment if isinstance(path, Path)])
            rig = work.calibrate_rig_pictures(
                moments, plates, model, options, SEAM_PERCENT if seam is None else seam, progress
            )
    save_rig(output, rig)
    _report(rig, output, as_json)


@app.command()
def triangulate(
    rig_path: Annotated[Path, typer.Argument(metavar="RIG", help="A rig file.")],
    table_path: Annotated[Path, typer.Argument(metavar="CSV", help="Columns u0,v0,u1,v1, and on for more channels.")],
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Add each point's covariance, and how far its pixels disagree.")
    ] = False,
    noise: Annotated[
        float | None, typer.Option(metavar="PX", help="Each pixel coordinate's deviation; by default the plates'.")
    ] = None,
) -> None:
    """Turn matching pixels into points x,y,z, as CSV with a row for each row."""
    from inspector.storage.rig_file import load_rig
    from inspector.storage.tables import format_table
    from inspector.workflows.stereo_points import triangulate_table

    headings, rows, warnings = triangulate_table(load_rig(rig_path), table_path, uncertainty, noise)
    for warning in warnings:
        warn(warning)
    sys.stdout.write(format_table(headings, rows))


def _report(rig: "Rig", path: Path, as_json: bool) -> None:
    from inspector.calibration.stereo import assessment

    for warning in rig.warnings[:_WARNINGS_SHOWN]:
        warn(warning)
    if len(rig.warnings) > _WARNINGS_SHOWN:
        warn(f"{len(rig.warnings) - _WARNINGS_SHOWN} more warnings are in {path}.")
    if as_json:
        print_json(
            {
                "model": rig.model.name,
                "rms_px": rig.rms_px,
                "baseline": rig.baseline,
                "unit": rig.unit,
                "views": rig.observations.view_count,
                "points": rig.kept.sum(),
                "outliers": (~rig.kept).sum(),
                "centres": rig.centres,
                "distance_range": rig.distance_range,
                "comparison": [asdict(score) for score in rig.comparison],
                "warnings": rig.warnings,
            }
        )
        return
    print(f"{assessment.headline(rig)}.", *(f"  {name}: {value}" for name, value in assessment.details(rig)), sep="\n")
    if rig.comparison:
        for row in (assessment.COMPARISON_HEADINGS, *assessment.comparison_rows(rig)):
            print("  {:<20}{:>7}{:>10}{:>13}".format(*row))
    print(f"Saved as {path}.")
