"""The depth profile under the views."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui import theme
from inspector.measure.stereo.tools import Measurement

if TYPE_CHECKING:
    from inspector.gui.widgets.plot import Plot


class ProfilePlot(QWidget):
    """Hidden while there is no profile."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self.setFixedHeight(190)
        self.hide()

    def show_profile(self, size: Measurement | None) -> None:
        profile = size.profile if size else None
        self.setVisible(profile is not None)
        if size is None or profile is None:
            return
        if self.plot is None:
            from inspector.gui.widgets.plot import Plot

            self.plot = Plot()
            self._layout.addWidget(self.plot)
        plot, heights = self.plot, -profile.depths
        plot.clear()
        plot.set_labels(f"Along the line ({size.unit})", f"Height ({size.unit})")
        plot.add_curve(profile.positions[[0, -1]], np.zeros(2), theme.MUTED)
        for bound in (heights - profile.uncertainties, heights + profile.uncertainties):
            plot.add_curve(profile.positions, bound, theme.MUTED, dashed=True)
        plot.add_curve(profile.positions, heights)
        plot.add_points(profile.positions, heights)
