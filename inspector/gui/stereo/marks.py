"""What is drawn over the views while measuring."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter, QPen

from inspector.arrays import Floats
from inspector.gui import theme
from inspector.gui.view.marks import Label, Mark, Outline, ToScreen
from inspector.measure.stereo.epipolar import epipolar_curve
from inspector.measure.stereo.matching import Match, Quality
from inspector.models.stereo.rig import Rig
from inspector.workflows.stereo_pictures import Sizing

QUALITY_COLOURS: dict[Quality, str] = {
    "good": theme.GOOD,
    "fair": theme.WARNING,
    "by hand": theme.WARNING,
    "refused": theme.BAD,
}


@dataclass(frozen=True)
class Cross:
    """Open in the middle, so that the spot itself stays in sight."""

    pixel: ArrayLike
    colour: str

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        (place,) = to_screen(self.pixel)
        if np.isfinite(place).all():
            arms = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
            lines = [QLineF(*line) for line in np.hstack([place + 4 * arms, place + 11 * arms]).tolist()]
            for colour, width in ((theme.CANVAS, 4), (self.colour, 2)):
                painter.setPen(QPen(QColor(colour), width))
                painter.drawLines(lines)


def sizing_marks(sizing: Sizing, channel: int, number: int, chosen: bool) -> Iterator[Mark]:
    pixels = spot_pixels(sizing, channel)
    colour = theme.ACCENT if chosen else theme.TEXT
    sure = np.array([not spot.refusal or spot.channel == channel for spot in sizing.spots])
    joined = np.where(sure[:, None], pixels, np.nan)
    if sizing.tool in ("depth", "profile"):
        yield Outline(joined[:3], colour, width=1, dashed=True)
        yield Outline(joined[3:], colour, closed=False)
    elif sizing.tool == "point-to-line":
        yield Outline(joined[:2], colour, closed=False)
    else:
        is_area = sizing.tool == "area"
        yield Outline(joined, colour, closed=is_area, fill=0.15 * is_area)
    for index, (pixel, spot) in enumerate(zip(pixels, sizing.spots, strict=True), 1):
        yield Cross(pixel, QUALITY_COLOURS[spot.quality] if chosen else colour)
        if chosen and (spot.refusal or not sizing.measurement or channel == 1):
            yield Label(pixel, f"{index}{' ?' * bool(spot.refusal)}", QUALITY_COLOURS[spot.quality], (9, -9))
    if size := sizing.measurement:
        if size.profile and chosen:
            yield Cross(size.profile.deepest[channel], theme.ACCENT)
        if channel == 0:
            yield Label(pixels[-1], size.text if chosen else f"No. {number}", colour, (-70, 40) if chosen else (9, -9))


def curve_marks(rig: Rig, spot: Match) -> list[Mark]:
    """The line in the other view on which the match must lie."""
    curve = epipolar_curve(rig, spot.channel, spot.pixels[spot.channel], spot.other)
    return [] if curve is None else [Outline(curve.pixels, QUALITY_COLOURS[spot.quality], False, 1, dashed=True)]


def spot_pixels(sizing: Sizing, channel: int) -> Floats:
    return np.array([spot.pixels[channel] for spot in sizing.spots])
