"""One stored part: its picture, its sizes and what judged it."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.arrays import Image
from inspector.gui import theme
from inspector.gui.reports.saving import save_report
from inspector.gui.reports.views import GridView
from inspector.gui.results.session import ResultsSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Mark, Outline, Tag, Tags
from inspector.gui.view.tool_bar import ViewToolBar
from inspector.gui.widgets.controls import button, column, label
from inspector.gui.widgets.messages import VerdictBanner
from inspector.measure.results import GaugeResult
from inspector.progress import Progress
from inspector.station.setup import stored_setup
from inspector.storage.records.part import Part
from inspector.storage.records.reader import Records
from inspector.workflows.reports.content import facts
from inspector.workflows.reports.part import (
    defect_grid,
    gauge_grid,
    part_facts,
    part_report,
    setup_facts,
    why_no_picture,
)
from inspector.workflows.results.pictures import blamed_gauges, part_picture

_TASK = "Opening the part"
_MARGIN_PX = 6
_MOST_MARKED = 60


class PartView(QWidget):
    """`head` belongs in the page's header, `controls` in its panel."""

    def __init__(self, session: ResultsSession) -> None:
        super().__init__()
        self._session = session
        self.part: Part | None = None
        self.view, self.gauges, self.defects = ImageView(), GridView(3), GridView(3)
        self.defects.row_chosen.connect(self._look_at)
        back = button("Back to results", lambda: session.opened.set(None), key="Esc")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (ViewToolBar(self.view, back), self.view, self.gauges, self.defects):
            layout.addWidget(widget, int(widget is self.view))

        self.banner, self._reason, self._facts = VerdictBanner(), label(), label(role="hint")
        self.head = column(self.banner, self._reason, button("Part report…", self._save_report, primary=True))
        self.controls = column(self._facts)
        session.opened.changed.connect(self._open)

    def _open(self) -> None:
        self._session.state.tasks.cancel(_TASK)
        self.part = None
        self.view.set_image(None)
        self.view.set_placeholder("")
        self.view.set_marks("defects", [])
        self.banner.show_verdict(None)
        for widget in (self._reason, self._facts):
            widget.clear()
        for table in (self.gauges, self.defects):
            table.hide()
        if (number := self._session.opened.get()) is None:
            return

        def read(records: Records, _: Progress) -> tuple[Part, Image | None, dict[str, object], list[GaugeResult]]:
            part = records.part(number)
            assert part is not None, "Parts are never deleted."
            picture, setup = part_picture(part), stored_setup(records, part.setup)
            return part, picture, setup_facts(setup), [] if picture is None else blamed_gauges(part, picture, setup)

        self._session.look(_TASK, read, lambda found: self._show(*found))

    def _show(self, part: Part, picture: Image | None, setup: dict[str, object], gauges: list[GaugeResult]) -> None:
        self.part = part
        self.banner.show_verdict(part.verdict, f"Part {part.number}")
        self._reason.setText(part.reason)
        rows = {row[0]: row[1] for row in (*part_facts(part).rows, *facts(setup).rows)}
        self._facts.setText("\n\n".join(f"{name}: {value}" for name, value in rows.items()))
        self.view.set_placeholder(why_no_picture(part))
        self.view.set_image(picture)
        self.view.fit()
        self.view.set_marks("defects", [] if picture is None else _marks(part, gauges))
        self.gauges.set_grid(gauge_grid(part))
        self.defects.set_grid(defect_grid(part))
        self.defects.set_widths([40, 90, 125, 125, 125, 125])

    def _look_at(self, row: int) -> None:
        if self.part and self.view.image is not None:
            defect = self.part.inspection["defects"][row]
            left, top, right, bottom = defect["box"]
            extent = max(right - left, bottom - top) + 8 * _MARGIN_PX
            self.view.look_at(defect["pixel"], 0.6 * self.view.height() / extent)

    def _save_report(self) -> None:
        if part := self.part:
            build = self._session.reading(lambda records, _: part_report(records, part.number))
            save_report(self, self._session.state, f"part-{part.number}", build)


def _marks(part: Part, gauges: list[GaugeResult]) -> list[Mark]:
    boxes: list[Mark] = []
    tags = []
    for number, defect in enumerate(part.inspection["defects"][:_MOST_MARKED], 1):
        left, top, right, bottom = box = [
            side + _MARGIN_PX * out for side, out in zip(defect["box"], (-1, -1, 1, 1), strict=True)
        ]
        colour = theme.VERDICT_COLOURS[defect["verdict"]]
        boxes.append(Outline([(left, top), (right, top), (right, bottom), (left, bottom)], colour))
        tags.append(Tag(box, (str(number),), colour))
    for gauge in gauges:
        colour = theme.VERDICT_COLOURS[gauge.verdict]
        boxes += [Outline(edge, colour, closed=False) for edge in gauge.edges]
        for edge in gauge.edges[:1]:
            tags.append(Tag([*np.nanmin(edge, axis=0), *np.nanmax(edge, axis=0)], (gauge.name,), colour))
    return [*boxes, Tags(tags)]
