"""Help with setting the exposure and the focus."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QProgressBar, QWidget

from inspector.arrays import Floats
from inspector.gui import theme
from inspector.gui.widgets.controls import label
from inspector.gui.widgets.section import Section
from inspector.imaging.picture_quality import PictureQuality

_MOST_CLIPPED = 0.01
_DIMMEST = 0.3
_SOFT_EDGE_PX = 2.5
_STEADYING = 0.3


class Histogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._heights: Floats = np.zeros(256)
        self.setFixedHeight(52)

    def show_shares(self, shares: Floats) -> None:
        self._heights = np.sqrt(shares / shares.max())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = self.width(), self.height()
        steps = zip(np.linspace(0, width, 257).repeat(2)[1:-1], self._heights.repeat(2).tolist(), strict=True)
        outline = [QPointF(0, height), *(QPointF(x, height * (1 - 0.95 * y)) for x, y in steps), QPointF(width, height)]
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.BACKGROUND))
            painter.setPen(QColor(theme.ACCENT))
            painter.setBrush(QColor(theme.ACCENT).darker(170))
            painter.drawPolygon(QPolygonF(outline))


class AidsSection(Section):
    def __init__(self) -> None:
        super().__init__("Light and focus")
        self._histogram, self._exposure = Histogram(), label(role="hint")
        self._sharpness, self._focus = QProgressBar(textVisible=False), label(role="hint")
        for widget in (self._histogram, self._exposure, self._sharpness, self._focus):
            self.add(widget)
        self.restart()

    def restart(self) -> None:
        self._blur: float | None = None
        self._best_blur = np.inf

    def show_quality(self, quality: PictureQuality) -> None:
        self._histogram.show_shares(quality.histogram)
        self._exposure.setText(_exposure_advice(quality))
        if quality.blur_px is None:
            self._sharpness.setValue(0)
            self._focus.setText("To focus, put the plate or a sharp edge in the middle.")
            return
        self._blur = blur = quality.blur_px + (1 - _STEADYING) * ((self._blur or quality.blur_px) - quality.blur_px)
        self._best_blur = min(self._best_blur, blur)
        self._sharpness.setValue(round(100 / (1 + blur / _SOFT_EDGE_PX)))
        advice = "Turn the focus ring until the bar is longest." if blur > _SOFT_EDGE_PX else "Sharp."
        self._focus.setText(f"{advice} Edge blur {blur:.1f} px; best so far {self._best_blur:.1f} px.")


def _exposure_advice(quality: PictureQuality) -> str:
    clipped = float(quality.clipped.mean())
    if clipped > _MOST_CLIPPED:
        return f"Too bright: {clipped:.0%} is pure white, shown in red. Shorten the exposure, unless it is a backlight."
    if quality.level_below(0.995) < _DIMMEST:
        return "Too dark. Add light or lengthen the exposure."
    return "The exposure is good."
