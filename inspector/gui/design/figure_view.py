"""A report's figure, drawn with the window's plots."""

import html

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from inspector.gui import theme
from inspector.gui.widgets.controls import label
from inspector.gui.widgets.plot import Plot
from inspector.simulation.study.report import Chart, Figure

_PALETTE = (*theme.SERIES, "#c9a36b", "#ff8fd0")
_STROKES = {"line": (2, 255), "thin": (1, 170), "bar": (8, 255)}
"""Width and opacity."""


class FigureView(QWidget):
    def __init__(self, figure: Figure) -> None:
        super().__init__()
        keys = (
            f'<span style="color:{_colour(colour)}">■</span>&nbsp;{html.escape(name).replace(" ", "&nbsp;")}'
            for name, colour in figure.legend.items()
        )
        legend = QLabel(" &emsp; ".join(keys), textFormat=Qt.TextFormat.RichText, wordWrap=True)
        charts = QGridLayout()
        for place, chart in enumerate(figure.charts):
            row, column = divmod(place, figure.columns)
            charts.addWidget(_plot(chart, names_rows=column == 0), row, column)
            charts.setColumnStretch(column, 3 if chart.rows and not column else 2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(label(figure.caption, "hint"))
        layout.addWidget(legend)
        legend.setHidden(not figure.legend)
        layout.addLayout(charts, 1)


def _plot(chart: Chart, names_rows: bool) -> Plot:
    plot = Plot(chart.x_label, chart.y_label)
    plot.setMinimumHeight(120)
    for series in chart.series:
        if series.style == "dots":
            plot.add_points(series.x, series.y, _colour(series.colour))
            continue
        width, opacity = _STROKES[series.style]
        colour = QColor(_colour(series.colour))
        colour.setAlpha(opacity)
        pen = pg.mkPen(colour, width=width)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        plot.item.plot(series.x, series.y, pen=pen, connect="finite")
    if chart.rows:
        names = [(-place, name if names_rows else "") for place, name in enumerate(chart.rows)]
        plot.item.getAxis("left").setTicks([names])
        plot.item.setYRange(0.4 - len(chart.rows), 0.6, padding=0)
    plot.item.setAspectLocked(chart.to_scale)
    return plot


def _colour(place: int | None) -> str:
    return theme.TEXT if place is None else _PALETTE[place % len(_PALETTE)]
