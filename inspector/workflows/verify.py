"""Checking a calibration against the plate, shown again."""

from inspector.calibration.verification import Verification, verify_view
from inspector.errors import InspectorError
from inspector.models.flat import Calibration
from inspector.targets.detection import TargetKind
from inspector.workflows.plate_views import PlateSpec, Shot


def calibrated_plate(calibration: Calibration) -> PlateSpec:
    """The plate that `calibration` was made with."""
    if calibration.pitch is None:
        raise InspectorError(
            "This calibration was not made from pictures of a plate. Give the plate's pitch (--pitch)."
        )
    kind: TargetKind = "chessboard" if calibration.target == "chessboard" else "dots"
    return PlateSpec(calibration.pitch, kind, ruler=(calibration.pitch,) * 2, side_ruler=calibration.pitch_y)


def verify_calibration(
    calibration: Calibration,
    shot: Shot,
    plate: PlateSpec | None = None,
    *,
    thickness: float | None = None,
    tolerance: float | None = None,
) -> Verification:
    """The plate and its thickness are the calibration's own unless given. `tolerance` is relative: 0.001 is 0.1 %."""
    seen = shot.detection
    if seen.image_size != calibration.image_size:
        raise InspectorError(
            "{} is {}x{}, but the calibration is for {}x{}. ".format(
                shot.name, *seen.image_size, *calibration.image_size
            )
            + "Set the camera to that size, or adapt the calibration."
        )
    if tolerance is not None and not 0 < tolerance < 1:
        raise InspectorError("The tolerance must be above 0 and below 100 %.")
    return verify_view(
        calibration,
        shot.view(plate or calibrated_plate(calibration)),
        height=calibration.plate_thickness if thickness is None else thickness,
        tolerance=tolerance,
        # Dots and corners measure blur in different ways.
        blur_px=seen.blur_px if seen.kind == calibration.target else None,
        camera_serial=shot.camera_serial,
    )
