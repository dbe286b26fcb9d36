"""Is this the camera, and the mode, that a calibration was made with?"""

import re
from dataclasses import dataclass, replace

from inspector.arrays import Size
from inspector.calibration.camera_mode import ModeChange, likely_change
from inspector.models.flat import Calibration
from inspector.sources.source import SourceInfo

_DEMO_SERIAL = "demo"


@dataclass(frozen=True)
class Mismatch:
    message: str
    blocking: bool
    """Sizes would be wrong, so nothing may be measured."""
    change: ModeChange | None = None
    """The crop or binning that would explain it, for the user to confirm."""


def for_camera(calibration: Calibration, info: SourceInfo | None) -> Calibration:
    """The calibration with the camera's serial and mode noted in it."""
    if info is None or not info.live:
        return calibration
    return replace(calibration, camera_serial=info.serial, camera_mode=camera_mode(info, calibration.image_size))


def camera_mode(info: SourceInfo, size: Size) -> str:
    """As in `1280x1024+16+8`, or `binning 2x2; 640x512+0+0`."""
    offset = "+{}+{}".format(*info.settings.offset) if info.settings.offset is not None else ""
    return "; ".join(filter(None, (info.readout, "{}x{}".format(*size) + offset)))


def compare_camera(calibration: Calibration, info: SourceInfo, size: Size) -> Mismatch | None:
    """`size` is that of the frames that really arrive."""
    calibrated_with = calibration.camera_serial
    if calibrated_with == _DEMO_SERIAL and not info.simulated:
        # Files may be pictures that the simulated camera took.
        blocking = info.live or size != calibration.image_size
        return Mismatch("This calibration belongs to the simulated camera. Calibrate the real one.", blocking)
    another = bool(calibrated_with and info.serial and calibrated_with != info.serial)
    serials = f"The calibration was made with camera {calibrated_with}, but this is {info.serial}. " if another else ""
    shift = _region_shift(calibration, info)
    if size != calibration.image_size:
        change = likely_change(calibration.image_size, size)
        if shift is not None and (any(shift) or change.binning == (1, 1)):
            change = ModeChange(size, offset=shift)
        sizes = "The picture is {}x{}, but the calibration was made at {}x{}.".format(*size, *calibration.image_size)
        return Mismatch(
            f"{serials}{sizes} Set that size again, or calibrate.", True, None if another or info.simulated else change
        )
    readout = (calibration.camera_mode or "").rpartition("; ")[0]
    if calibration.camera_mode and info.serial and readout != info.readout:
        modes = f"The camera's readout is {info.readout or 'plain'}, but was {readout or 'plain'} for the calibration."
        return Mismatch(f"{serials}{modes} Set it back, or calibrate.", True)
    if another:
        return Mismatch(f"{serials}Verify it with the plate, or calibrate again.", False)
    if shift is not None and any(shift):
        moved = "The sensor region has moved by {}, {} px since the calibration. Move it back, or calibrate."
        return Mismatch(moved.format(*shift), True, ModeChange(size, offset=shift))
    return None


def _region_shift(calibration: Calibration, info: SourceInfo) -> tuple[int, int] | None:
    then, now = re.search(r"\+(\d+)\+(\d+)$", calibration.camera_mode or ""), info.settings.offset
    return None if then is None or now is None else (now[0] - int(then[1]), now[1] - int(then[2]))
