"""What can be done with a calibration file: `verify`, `adapt` and `export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from inspector.cli.calibrate import report_calibration
from inspector.cli.options import CalibrationArgument, JsonFlag, WorkspaceOption, parse_numbers, parse_pair
from inspector.cli.output import print_json, refuse_overwriting, warn


def verify(
    calibration_file: CalibrationArgument,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A picture of the plate, or a camera that sees it.")],
    pitch: Annotated[float | None, typer.Option(help="For another plate than the calibration's.")] = None,
    plate_thickness: Annotated[float | None, typer.Option(help="For another plate than the calibration's.")] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The size error to accept; else the calibration's own.")
    ] = None,
    frames: Annotated[int, typer.Option(min=1, max=100, help="Frames to average from a camera or video.")] = 8,
    record: Annotated[
        bool, typer.Option("--record", help="Note the result in the workspace, for the station.")
    ] = False,
    workspace: WorkspaceOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check with the plate whether a calibration still holds."""
    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.verifications import note_verification
    from inspector.storage.workspace import default_workspace
    from inspector.workflows.plate_views import PlateSpec, capture_shot
    from inspector.workflows.verify import calibrated_plate, verify_calibration

    calibration = load_calibration(calibration_file)
    plate = calibrated_plate(calibration) if pitch is None else PlateSpec(pitch)
    shot = capture_shot(source, plate, frames)
    result = verify_calibration(
        calibration, shot, plate, thickness=plate_thickness, tolerance=None if tolerance is None else tolerance / 100
    )
    if record or workspace:
        note_verification(workspace or default_workspace(), calibration, result.holds, result.headline)
    if as_json:
        print_json(result.record())
    else:
        print(result.headline, *result.findings, sep="\n")


def adapt(
    calibration_file: CalibrationArgument,
    image_size: Annotated[str, typer.Option(metavar="WxH", help="The new size of the picture.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="CAL", help="The calibration file to write.")],
    binning: Annotated[
        str | None, typer.Option(metavar="B[,B]", help="Old pixels in a new one, along u and v.")
    ] = None,
    offset: Annotated[str | None, typer.Option(metavar="U,V", help="Old pixels cut off at the left and top.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Carry a calibration over to a sensor crop or binning."""
    from inspector.calibration.camera_mode import ModeChange, adapt_calibration, likely_change
    from inspector.errors import InspectorError
    from inspector.storage.calibration_file import load_calibration, save_calibration

    calibration = load_calibration(calibration_file)
    size = parse_pair(image_size, "--image-size")
    if binning is None and offset is None:
        guess = likely_change(calibration.image_size, size).describe()
        raise InspectorError(f"A size alone does not tell a crop from binning. Give --binning or --offset: {guess}?")
    bins = parse_numbers(binning or "1", "--binning", 1, 2)
    left, top = parse_numbers(offset or "0,0", "--offset", 2)
    adapted = adapt_calibration(calibration, ModeChange(size, (bins[0], bins[-1]), (left, top)))
    save_calibration(output, adapted)
    report_calibration(adapted, output, as_json)


def export(
    calibration_file: CalibrationArgument,
    tool: Annotated[Literal["opencv", "ros", "mrcal"], typer.Option("--format", help="The tool that will read it.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="For OpenCV: .yml, .xml or .json.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a calibration as OpenCV, ROS or mrcal reads it."""
    from inspector.storage.calibration_file import load_calibration
    from inspector.storage.lens_export import export_calibration

    refuse_overwriting(output, [calibration_file])
    error_px, warnings = export_calibration(output, load_calibration(calibration_file), tool)
    for warning in warnings:
        warn(warning)
    if as_json:
        print_json({"format": tool, "error_px": error_px, "warnings": warnings})
    else:
        print(
            f"Wrote {output}. It agrees with the calibration within {max(error_px, 0.001):.3f} px over the valid area."
        )
