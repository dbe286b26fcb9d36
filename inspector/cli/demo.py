"""`inspector demo`."""

from pathlib import Path
from typing import Annotated

import typer

from inspector.cli.measure import print_inspection
from inspector.cli.options import JsonFlag
from inspector.cli.output import print_json


def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where the pictures and the calibration go.")
    ] = Path("inspector-demo"),
    as_json: JsonFlag = False,
) -> None:
    """Calibrate the simulated camera and measure a part, without a window."""
    from inspector.calibration.assessment import assess
    from inspector.workflows.demo import run_demo

    run = run_demo(output)
    calibration = run.calibration
    if as_json:
        facts = {"pitch": calibration.pitch, "rms_px": calibration.rms_px, "picture": str(run.picture)}
        print_json({**facts, "true_lengths": run.true_lengths, **run.inspection.record()})
        return
    print(f"Calibrated the simulated camera from {calibration.points} dots, {calibration.rms_px:.3f} px RMS.")
    print(assess(calibration).headline.replace("green area", "valid area") + ".\n")
    print_inspection("A simulated part", run.inspection)
    print("\nThe true lengths are " + ", ".join(f"{length:.3f}" for length in run.true_lengths) + " mm.")
    print(f"The annotated picture is {run.picture.resolve()}")
