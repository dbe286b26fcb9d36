"""Whether the picture is still as bright and as sharp as when the recipe was made."""

from collections import deque

from inspector.arrays import Image
from inspector.imaging.picture_quality import assess_picture
from inspector.station.alarms import Alarm
from inspector.station.recipe import TaughtPicture

_REMEMBERED_PARTS = 5
_PARTS_FOR_ALARM = 3


def teach_picture(image: Image) -> TaughtPicture | None:
    """`None` for a black picture."""
    brightness, blur = float(f"{_brightness(image):.4g}"), assess_picture(image).blur_px
    if not brightness > 0:
        return None
    return TaughtPicture(brightness=brightness, blur_px=None if blur is None else round(blur, 2))


class DriftWatch:
    """One odd part may be the part's doing, so an alarm takes three of the last five."""

    def __init__(self, taught: TaughtPicture | None) -> None:
        self._taught = taught
        self._recent: deque[dict[Alarm, str]] = deque(maxlen=_REMEMBERED_PARTS)
        self.alarms: dict[Alarm, str] = {}

    def check(self, image: Image) -> str:
        """What has drifted in this picture, or ""."""
        if self._taught is None:
            return ""
        drifts = _drifts(image, self._taught)
        self._recent.append(drifts)
        self.alarms = {
            alarm: message
            for found in self._recent
            for alarm, message in found.items()
            if sum(alarm in other for other in self._recent) >= _PARTS_FOR_ALARM
        }
        return " ".join(drifts.values())


def _drifts(image: Image, taught: TaughtPicture) -> dict[Alarm, str]:
    drifts = {}
    change = 100 * (_brightness(image) / taught.brightness - 1)
    if abs(change) > taught.brightness_percent:
        drifts[Alarm.BRIGHTNESS] = (
            f"The picture is {abs(change):.0f} % {'brighter' if change > 0 else 'darker'} than was taught. Check the "
            "light, the lens and the exposure."
        )
    if taught.blur_px is not None:
        blur = assess_picture(image).blur_px
        if blur is not None and blur > taught.blur_px + taught.extra_blur_px:
            drifts[Alarm.FOCUS] = (
                f"Edges are blurred by {blur:.1f} px, against {taught.blur_px:.1f} px when taught. Clean the lens and "
                "check the focus."
            )
    return drifts


def _brightness(image: Image) -> float:
    return float(image[::4, ::4].mean())
