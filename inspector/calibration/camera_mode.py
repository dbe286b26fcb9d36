"""Carrying a calibration over to a sensor crop or binning, without showing the plate again."""

import math
from dataclasses import dataclass, replace

from inspector.arrays import Size
from inspector.errors import InspectorError
from inspector.models.flat import Calibration

_USUAL_BINNINGS = (2, 3, 4, 8, 1 / 2, 1 / 3, 1 / 4, 1 / 8)


@dataclass(frozen=True)
class ModeChange:
    """The calibrated picture is first cropped, then binned."""

    image_size: Size
    binning: tuple[float, float] = (1.0, 1.0)
    """Calibrated pixels in one new pixel, along u and v."""
    offset: tuple[float, float] = (0.0, 0.0)
    """Calibrated pixels cut off at the left and top."""

    def describe(self) -> str:
        return "{}x{} with binning {:g}x{:g} and offset {:g}, {:g}".format(
            *self.image_size, *self.binning, *self.offset
        )


def likely_change(calibrated: Size, image_size: Size) -> ModeChange:
    """A proposal for the user to confirm: binning where the sizes allow it, else a centred crop.

    The sizes alone cannot tell the two apart, and the wrong one scales every size.
    """
    for binning in _USUAL_BINNINGS:
        if tuple(int(side / binning) for side in calibrated) == image_size:
            return ModeChange(image_size, (binning, binning))
    return ModeChange(image_size, offset=((calibrated[0] - image_size[0]) // 2, (calibrated[1] - image_size[1]) // 2))


def adapt_calibration(calibration: Calibration, change: ModeChange) -> Calibration:
    """The lens's centre and terms move with the pixels: u' = (u - offset + 0.5) / binning - 0.5."""
    if not (all(0 < binning <= 64 for binning in change.binning) and all(map(math.isfinite, change.offset))):
        raise InspectorError(f"{change.describe()} is no camera mode. Give a binning above 0 and up to 64.")
    factor = 1 / change.binning[0], 1 / change.binning[1]
    shift = (0.5 - change.offset[0]) * factor[0] - 0.5, (0.5 - change.offset[1]) * factor[1] - 0.5
    adapted = calibration.resampled(change.image_size, factor, shift)
    if (adapted.valid_area.min(axis=0) > change.image_size).any() or (adapted.valid_area.max(axis=0) < 0).any():
        raise InspectorError(f"{change.describe()} shows none of the calibrated area. Check the offset.")
    note = f"Adapted to {change.describe()}. Verify it with the plate: a wrong binning makes every size wrong."
    return replace(adapted, camera_mode=None, blur_px=None, warnings=(*adapted.warnings, note))
