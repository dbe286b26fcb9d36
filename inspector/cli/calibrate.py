"""`inspector calibrate`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from inspector.cli.options import JsonFlag, parse_numbers, parse_pair
from inspector.cli.output import print_json, progress_bar, refuse_overwriting, warn
from inspector.errors import InspectorError
from inspector.units import MILLIMETRES_PER

if TYPE_CHECKING:
    from inspector.models.flat import Calibration


def calibrate(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="CAL", help="The calibration file to write.")],
    images: Annotated[
        list[str] | None,
        typer.Argument(metavar="IMAGE...", help="Pictures, folders or one camera. The first is the measuring plane."),
    ] = None,
    target: Annotated[Literal["dots", "chessboard"] | None, typer.Option(help="Without it, either kind.")] = None,
    pitch: Annotated[float | None, typer.Option(help="The distance between nearest neighbours.")] = None,
    grid: Annotated[
        str | None, typer.Option(metavar="COLUMNSxROWS", help="Dots or inner corners; without it, whatever is seen.")
    ] = None,
    unit: Annotated[Literal["mm", "um", "in"], typer.Option(help="The unit of every length.")] = "mm",
    points: Annotated[Path | None, typer.Option(metavar="CSV", help="A table: x,y,u,v; optionally z, view.")] = None,
    steps: Annotated[
        Path | None, typer.Option(metavar="CSV", help="A ruler's steps: u0,v0,u1,v1, and length or dx,dy.")
    ] = None,
    image_size: Annotated[str | None, typer.Option(metavar="WxH", help="For --points and --steps.")] = None,
    distortion: Annotated[Literal["auto", "none", "radial", "full"], typer.Option(help="The lens terms.")] = "auto",
    method: Annotated[
        Literal["joint", "coplanar", "method-1", "method-2", "complete"],
        typer.Option(help="The joint fit, or one of Chatterjee and Roychowdhury's methods."),
    ] = "joint",
    orthonormal: Annotated[
        bool, typer.Option("--orthonormal", help="Make the rotation of method-1 or method-2 orthonormal.")
    ] = False,
    heights: Annotated[
        str | None, typer.Option(metavar="H,H,...", help="How far the plate was raised for each picture.")
    ] = None,
    plate_thickness: Annotated[float, typer.Option(help="How far the plate's face lies above the table.")] = 0.0,
    plate_tolerance: Annotated[float, typer.Option(metavar="PERCENT", help="The pitch's 95 % tolerance.")] = 0.0,
    check_ruler: Annotated[
        str | None, typer.Option(metavar="L[,L]", help="What a printed plate's lower and side rulers measure.")
    ] = None,
    camera_distance: Annotated[float | None, typer.Option(help="From the lens to the plate.")] = None,
    telecentric: Annotated[bool, typer.Option("--telecentric", help="The lens is telecentric.")] = False,
    lens: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Hold the lens of this OpenCV, ROS or mrcal file.")
    ] = None,
    lens_camera: Annotated[int | None, typer.Option(metavar="N", help="Which camera of a stereo file, from 1.")] = None,
    axes: Annotated[
        str | None, typer.Option(metavar="U,V,U,V", help="The origin's pixel, then a pixel on the x axis.")
    ] = None,
    frames: Annotated[int, typer.Option(min=1, max=100, help="Frames to average from a camera or video.")] = 8,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate from pictures of a plate, a table of points, or steps along a ruler."""
    import numpy as np

    from inspector.calibration.incremental import nominal_calibration
    from inspector.calibration.options import FitOptions
    from inspector.sources.decoding import check_pixel_count
    from inspector.storage.calibration_file import save_calibration
    from inspector.storage.lens_import import read_lens
    from inspector.storage.plate_sheet import CHECK_RULER_MM
    from inspector.storage.point_tables import read_steps
    from inspector.workflows import calibrate as work
    from inspector.workflows.plate_views import PlateSpec, capture_shot, image_paths

    table = points or steps
    if sum(map(bool, (images, points, steps))) != 1:
        raise InspectorError("Give one thing to calibrate from: pictures of a plate, --points CSV or --steps CSV.")
    if table and (heights or check_ruler is not None):
        raise InspectorError("--heights and --check-ruler are for pictures. Put the true lengths in the table.")
    if steps and (lens or method != "joint"):
        raise InspectorError("--lens and --method need a plate or --points. Leave them out with --steps.")
    paths = image_paths(images or [])
    refuse_overwriting(output, [table, *(lens or []), *(paths or [])])
    axis_pixels = None if axes is None else np.reshape(parse_numbers(axes, "--axes", 4), (2, 2))
    options = work.CalibrateOptions(
        FitOptions(distortion, unit, plate_thickness, plate_tolerance / 100, camera_distance, telecentric),
        method,
        orthonormal,
        heights=None if heights is None else tuple(parse_numbers(heights, "--heights")),
        lens=read_lens(lens, lens_camera) if lens else None,
    )
    with progress_bar() as progress:
        if table:
            if image_size is None:
                raise InspectorError(f"{table} does not say how large the picture is. Add --image-size WIDTHxHEIGHT.")
            size = parse_pair(image_size, "--image-size")
            check_pixel_count(*size, "--image-size")
            if points:
                calibration = work.calibrate_table(points, size, options, progress)
            else:
                known = read_steps(table, unit)
                with work.naming(table):
                    calibration = nominal_calibration(known, size, options.fit)
        else:
            if pitch is None:
                raise InspectorError("Give the distance between neighbouring dots or corners with --pitch.")
            plate = PlateSpec(pitch, target, None if grid is None else parse_pair(grid, "--grid"))
            if check_ruler is not None:
                lengths = parse_numbers(check_ruler, "--check-ruler", 1, 2)
                plate = replace(
                    plate, ruler=(CHECK_RULER_MM / MILLIMETRES_PER[unit], lengths[0]), side_ruler=lengths[-1]
                )
            if images and paths is None:
                shot = capture_shot(images[0], plate, frames)
                calibration = work.calibrate_shots([shot], plate, options, progress)
            else:
                calibration = work.calibrate_images(paths or [], plate, options, progress)
    if axis_pixels is not None:
        calibration = calibration.with_axes(*axis_pixels)
    save_calibration(output, calibration)
    report_calibration(calibration, output, as_json)


def report_calibration(calibration: "Calibration", path: Path, as_json: bool) -> None:
    from inspector.calibration.assessment import assess

    assessment = assess(calibration)
    warnings = assessment.advice
    for warning in warnings:
        warn(warning)
    if not as_json:
        details = (f"  {name}: {value}" for name, value in assessment.details)
        print(assessment.headline.replace("green area", "valid area") + ".", *details, f"Saved as {path}.", sep="\n")
        return
    print_json(
        {
            "views": len(calibration.views),
            "points": calibration.points,
            "outliers": calibration.outliers,
            "rms_px": calibration.rms_px,
            "focal_px": calibration.focal_px,
            "centre_px": calibration.centre_px,
            "warnings": warnings,
            "grade": assessment.grade,
            "image_size": calibration.image_size,
            "unit": calibration.unit,
            "method": calibration.method,
            "lens_terms": calibration.lens.terms,
        }
    )
