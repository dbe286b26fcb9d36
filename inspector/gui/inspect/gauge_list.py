"""The gauges, drawn on the picture and listed under it."""

from PySide6.QtCore import QTimer

from inspector.gui import theme
from inspector.gui.inspect.part_marks import part_marks
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.messages import VERDICT_WORDS
from inspector.gui.widgets.table import Table
from inspector.measure.results import FLAG_TEXT

_READABLE_MS = 300


class GaugeList(Table):
    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools) -> None:
        super().__init__(["Gauge", "Verdict", "Reading", "Nominal", "Allowed", "Note"])
        self._session, self._view, self._tools = session, view, tools
        self._verdicts: list[str] = []
        self._catch_up = QTimer(self, singleShot=True, interval=_READABLE_MS)
        self._catch_up.timeout.connect(self._list)
        self.set_widths([140, 110, 180, 100, 160])
        self.setAccessibleName("Gauges")
        for changed in (session.judged.changed, tools.active.changed, self.itemSelectionChanged):
            changed.connect(self._show)
        session.state.settings.watch(lambda _: self._list())

    def _show(self) -> None:
        judged = self._session.judged.get()
        marks = part_marks(judged.inspection, self.chosen_row(), not self._tools.active.get()) if judged else []
        self._view.set_marks("part", marks)
        # Digits that change with every frame cannot be read, so only news is listed at once.
        verdicts = [result.verdict for result in judged.inspection.gauges] if judged else []
        if verdicts != self._verdicts:
            self._list()
        elif verdicts and not self._catch_up.isActive():
            self._catch_up.start()

    def _list(self) -> None:
        self._catch_up.stop()
        state, judged = self._session.state, self._session.judged.get()
        results = {result.gauge: result for result in judged.inspection.gauges} if judged else {}
        self._verdicts = [result.verdict for result in results.values()]
        rows, colours = [], []
        for gauge in state.settings.get().gauges:
            result, unit = results.get(gauge), gauge.unit(state.unit.get())
            verdict = VERDICT_WORDS[result.verdict].title() if result else ""
            allowed = f"{gauge.allowed} {unit}" if gauge.allowed else "no limits"
            reading, flags = (result.reading, result.flags) if result else ("", ())
            notes = ", ".join(FLAG_TEXT[flag] for flag in flags)
            rows.append([gauge.name, verdict, reading, f"{gauge.nominal:g} {unit}", allowed, notes])
            colours.append(theme.VERDICT_COLOURS[result.verdict] if result and result.verdict != "pass" else None)
        self.set_rows(rows, colours)
