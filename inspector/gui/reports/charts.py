"""Painting a chart. It needs no widget, so a report can be drawn on any thread."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF

from inspector.arrays import Floats, Image
from inspector.gui import theme
from inspector.gui.reports.axes import bar_width, number_ticks, spans, x_ticks
from inspector.workflows.reports.content import Chart, Rule, Series, Tone

_ALIGN = Qt.AlignmentFlag
_MANY_DOTS = 300


@dataclass(frozen=True)
class Inks:
    text: str
    grid: str
    tones: Mapping[Tone, str]
    letter_px: int


SCREEN = Inks(
    theme.TEXT,
    theme.CONTROL,
    {"data": theme.ACCENT, "muted": theme.MUTED, "good": theme.GOOD, "fair": theme.WARNING, "poor": theme.BAD},
    12,
)
PAPER = Inks(
    "#14181d",
    "#dde2e8",
    {"data": "#1f6fd0", "muted": "#5d6875", "good": "#17803f", "fair": "#b06a00", "poor": "#c9302a"},
    10,
)


def to_qimage(image: Image) -> QImage:
    """A copy of an 8-bit grey or BGR picture."""
    image = np.ascontiguousarray(image)
    kind = QImage.Format.Format_BGR888 if image.ndim == 3 else QImage.Format.Format_Grayscale8
    return QImage(image.data, image.shape[1], image.shape[0], image.strides[0], kind).copy()


class ChartPainting:
    """One chart painted into `box`. Afterwards `places` tells where its values went."""

    def __init__(self, painter: QPainter, box: QRectF, chart: Chart, inks: Inks) -> None:
        self._painter, self._chart, self._inks = painter, chart, inks
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        self._set_font()
        self._line = 1.5 * inks.letter_px
        self._x, self._y = spans(chart)
        self._plot = self._plot_box(box)
        self._paint_title(box)
        self._paint_axes()
        painter.setClipRect(self._plot.adjusted(-4, -4, 4, 4))
        for series in chart.series:
            self._paint_series(series)
        painter.setClipping(False)
        self._named: list[QRectF] = []
        for rule in chart.rules:
            self._paint_rule(rule)
        painter.restore()

    def places(self, x: ArrayLike, y: ArrayLike) -> Floats:
        plot, (left, right), (bottom, top) = self._plot, self._x, self._y
        across = plot.left() + np.subtract(x, left) / (right - left) * plot.width()
        down = plot.top() + np.subtract(y, top) / (bottom - top) * plot.height()
        return np.column_stack(np.broadcast_arrays(across, down))

    def _plot_box(self, box: QRectF) -> QRectF:
        line, chart = self._line, self._chart
        self._y_ticks = number_ticks(self._y, max(3, int((box.height() - 4 * line) / (2 * line))))
        self._tick_width = max([2 * line, *(self._width(words) for _, words in self._y_ticks)])
        right = 2.4 * line if any(not rule.upright for rule in chart.rules) else line
        plot = box.adjusted(self._tick_width + 1.5 * line, 1.6 * line, -right, -line * (2.2 if chart.x_label else 1.3))
        if chart.area:
            shape = abs((self._x[1] - self._x[0]) / (self._y[1] - self._y[0]))
            width = max(1.0, min(plot.width(), plot.height() * shape))
            plot = QRectF(plot.center().x() - width / 2, plot.top(), width, width / shape)
        return plot

    def _paint_title(self, box: QRectF) -> None:
        right = box.right() - 4
        for series in reversed([series for series in self._chart.series if series.name and len(series.x)]):
            words = f"{ {'crosses': '×', 'dots': '•'}.get(series.style, '–') } {series.name}"
            right -= self._write(words, right, box.top() + self._line / 2, _ALIGN.AlignRight, series.tone).width() + 12
        self._set_font(bold=True)
        self._write(self._chart.title, box.left(), box.top() + self._line / 2, _ALIGN.AlignLeft, None)
        self._set_font()

    def _paint_axes(self) -> None:
        painter, plot, chart, line = self._painter, self._plot, self._chart, self._line
        if chart.backdrop is not None:
            painter.setOpacity(0.3)
            painter.drawImage(plot, to_qimage(chart.backdrop))
            painter.setOpacity(1)
        grid = QPen(QColor(self._inks.grid), 1)
        for value, words in self._y_ticks:
            y = self.places(0, value)[0, 1]
            if chart.backdrop is None:
                painter.setPen(grid)
                painter.drawLine(QLineF(plot.left(), y, plot.right(), y))
            self._write(words, plot.left() - 5, y, _ALIGN.AlignRight)
        for value, words in x_ticks(chart, self._x, max(2, int(plot.width() / (4 * line)))):
            self._write(words, self.places(value, 0)[0, 0], plot.bottom() + 0.65 * line)
        painter.setPen(grid)
        painter.drawRect(plot)
        self._write(chart.x_label, plot.center().x(), plot.bottom() + 1.65 * line)
        painter.save()
        painter.translate(plot.left() - self._tick_width - line, plot.center().y())
        painter.rotate(-90)
        self._write(chart.y_label, 0, 0)
        painter.restore()

    def _paint_series(self, series: Series) -> None:
        painter, colour = self._painter, QColor(self._inks.tones[series.tone])
        places = self.places(series.x, series.y)
        if series.style == "bars":
            width = bar_width(series) / (self._x[1] - self._x[0]) * self._plot.width()
            for x, y in places.tolist():
                painter.fillRect(QRectF(x - 0.45 * width, y, 0.9 * width, self._plot.bottom() - y), colour)
        elif series.style == "dots":
            many = len(places) > _MANY_DOTS
            colour.setAlpha(170 if many and not self._chart.area else 255)
            size = self._inks.letter_px * (0.22 if many and not self._chart.area else 0.36)
            painter.setPen(QPen(colour, size, c=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(QPolygonF([QPointF(x, y) for x, y in places.tolist()]))
        else:
            ends = np.hstack([places[:-1], places[1:]])
            if series.style == "crosses":
                arms = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]]) * self._inks.letter_px * 0.27
                ends = (np.tile(places, 2)[:, None] + arms).reshape(-1, 4)
            painter.setPen(self._pen(series.tone, series.style == "dashes"))
            painter.drawLines([QLineF(*line) for line in ends[np.isfinite(ends).all(axis=1)].tolist()])

    def _paint_rule(self, rule: Rule) -> None:
        plot, (x, y) = self._plot, self.places(rule.value, rule.value)[0]
        self._painter.setPen(self._pen(rule.tone, rule.dashed))
        if rule.upright:
            self._painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
            side, inward = (_ALIGN.AlignLeft, 5) if x < plot.center().x() else (_ALIGN.AlignRight, -5)
            self._write(rule.name, x + inward, plot.top() + 0.6 * self._line, side, rule.tone)
            return
        self._painter.drawLine(QLineF(plot.left(), y, plot.right(), y))
        if all(abs(other.center().y() - y) > self._inks.letter_px for other in self._named):
            self._named.append(self._write(rule.name, plot.right() + 4, y, _ALIGN.AlignLeft, rule.tone))

    def _pen(self, tone: Tone, dashed: bool) -> QPen:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        return QPen(QColor(self._inks.tones[tone]), self._inks.letter_px / 8, style)

    def _set_font(self, bold: bool = False) -> None:
        font = QFont(self._painter.font())
        font.setPixelSize(self._inks.letter_px + bold)
        font.setBold(bold)
        self._painter.setFont(font)

    def _width(self, words: str) -> float:
        return self._painter.fontMetrics().horizontalAdvance(words)

    def _write(
        self, words: str, x: float, y: float, side: Qt.AlignmentFlag = _ALIGN.AlignHCenter, tone: Tone | None = "muted"
    ) -> QRectF:
        width = self._width(words) + 2
        left = x - {_ALIGN.AlignLeft: 0, _ALIGN.AlignRight: width}.get(side, width / 2)
        box = QRectF(left, y - self._line / 2, width, self._line)
        self._painter.setPen(QColor(self._inks.tones[tone] if tone else self._inks.text))
        self._painter.drawText(box, side | _ALIGN.AlignVCenter | Qt.TextFlag.TextDontClip, words)
        return box
