"""Plots in the theme's style. Importing this module loads pyqtgraph, which is slow: do it when a plot is needed."""

import html

import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui import theme


class Plot(QWidget):
    """`item` is the pyqtgraph `PlotItem`, for whatever `add_curve` and `add_points` do not draw."""

    def __init__(self, x_label: str = "", y_label: str = "", legend: bool = False) -> None:
        super().__init__()
        pg.setConfigOptions(antialias=True, foreground=theme.MUTED, imageAxisOrder="row-major")
        canvas = pg.PlotWidget(background=theme.BACKGROUND, enableMenu=False)
        canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.item = canvas.getPlotItem()
        self.item.showGrid(x=True, y=True, alpha=0.15)
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        if legend:
            self.item.addLegend(labelTextColor=theme.TEXT)
        self.set_labels(x_label, y_label)
        self.setMinimumHeight(170)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(canvas)

    def set_labels(self, x_label: str, y_label: str) -> None:
        for side, text in (("bottom", x_label), ("left", y_label)):
            self.item.setLabel(side, html.escape(text))
            self.item.getAxis(side).enableAutoSIPrefix(False)

    def add_curve(
        self, x: ArrayLike, y: ArrayLike, colour: str = theme.ACCENT, name: str = "", dashed: bool = False
    ) -> None:
        pen = pg.mkPen(colour, width=2, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        self.item.plot(x, y, pen=pen, name=html.escape(name) or None)

    def add_points(self, x: ArrayLike, y: ArrayLike, colour: str = theme.ACCENT, name: str = "") -> None:
        look = {"symbol": "o", "symbolSize": 5, "symbolPen": None, "symbolBrush": colour}
        self.item.plot(x, y, pen=None, name=html.escape(name) or None, **look)

    def clear(self) -> None:
        self.item.clear()
