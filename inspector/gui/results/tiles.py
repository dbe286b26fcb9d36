"""The yield, and the count of each verdict."""

from collections import Counter

from PySide6.QtWidgets import QHBoxLayout, QWidget

from inspector.gui import theme
from inspector.gui.widgets.controls import column, label
from inspector.gui.widgets.messages import VERDICT_WORDS
from inspector.measure.results import Verdict
from inspector.workflows.results.charts import yield_text

_CAPTIONS = {"yield": "Yield", "parts": "Parts", **{name: words.title() for name, words in VERDICT_WORDS.items()}}


class YieldTiles(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = {name: label(wrap=False) for name in _CAPTIONS}
        layout = QHBoxLayout(self)
        layout.setContentsMargins(16, 12, 16, 4)
        for name, figure in self.figures.items():
            caption = label(_CAPTIONS[name], wrap=False)
            caption.setStyleSheet(f"color: {theme.VERDICT_COLOURS.get(name, theme.MUTED)};")
            figure.setStyleSheet(f"font-size: {38 if name == 'yield' else 22}px; font-weight: 600;")
            figure.setFixedHeight(46)
            layout.addWidget(column(caption, figure, spacing=0), 3 if name == "yield" else 2)

    def show_counts(self, counts: Counter[Verdict] | None) -> None:
        numbers = {str(verdict): count for verdict, count in (counts or {}).items()}
        numbers["parts"] = sum(numbers.values())
        for name, figure in self.figures.items():
            figure.setText(
                "–" if counts is None else yield_text(counts) if name == "yield" else f"{numbers.get(name, 0):,}"
            )
