"""The section that chooses among the stored parts."""

import time
from datetime import datetime

from PySide6.QtCore import QDateTime, Signal
from PySide6.QtWidgets import QDateTimeEdit, QLineEdit

from inspector.gui.results.session import ResultsSession
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.section import Section
from inspector.storage.records.part import PartFilter
from inspector.workflows.results.overview import Overview

_TIMES = {
    "all": "Any time",
    "1": "Last hour",
    "8": "Last 8 hours",
    "today": "Today",
    "168": "Last 7 days",
    "720": "Last 30 days",
    "between": "Between…",
}


class FilterSection(Section):
    changed = Signal()

    def __init__(self, session: ResultsSession) -> None:
        super().__init__("Filter")
        self._recipe, self._batch = Choice[str | None]({None: "All"}), Choice[str | None]({None: "All"})
        self._time, self._serial = Choice(_TIMES), QLineEdit(placeholderText="any")
        now = QDateTime.fromSecsSinceEpoch(int(time.time() // 3600 + 1) * 3600)
        self._since, self._until = (_time_field(moment) for moment in (now.addDays(-1), now))
        self.add_field("Recipe", self._recipe)
        self.add_field("Batch", self._batch)
        self.add_field("Time", self._time)
        self.add_field("From", self._since)
        self.add_field("Until", self._until)
        self.add_field("Serial", self._serial, "Type or scan a whole serial, and press Enter")
        self._recipe.edited.connect(lambda: self._batch.set_value(None))
        for choice in (self._recipe, self._batch, self._time):
            choice.edited.connect(self._choose)
        for field in (self._since, self._until, self._serial):
            field.editingFinished.connect(self._choose)
        self._entered: object = None
        self._choose()
        session.overview.watch(self._offer)

    def clear(self) -> None:
        for choice in (self._recipe, self._batch, self._time):
            choice.setCurrentIndex(0)
        self._serial.clear()
        self._choose()

    def present_choice(self) -> PartFilter:
        """The last hour is another one each time that it is asked for."""
        since = until = None
        if (kind := self._time.value()) == "between":
            since, until = (float(field.dateTime().toSecsSinceEpoch()) for field in (self._since, self._until))
        elif kind == "today":
            since = datetime.now().replace(hour=0, minute=0, second=0, microsecond=0).timestamp()
        elif kind != "all":
            since = time.time() - 3600 * int(kind)
        serial = self._serial.text().strip() or None
        return PartFilter(self._recipe.value(), self._batch.value(), serial, since=since, until=until)

    def _choose(self) -> None:
        for field in (self._since, self._until):
            self.show_field(field, self._time.value() == "between")
        choice = self.present_choice()
        entered = (choice.recipe, choice.batch, choice.serial, self._time.value(), self._since.text(), choice.until)
        if entered != self._entered:
            self._entered = entered
            self.changed.emit()

    def _offer(self, overview: Overview | None) -> None:
        for field, names in ((self._recipe, overview.recipes), (self._batch, overview.batches)) if overview else ():
            if not field.view().isVisible():
                chosen = field.value()
                offered = names if chosen is None else [*names, chosen]
                field.set_options({None: "All", **{name: name or "(none)" for name in offered}})
                field.set_value(chosen)


def _time_field(moment: QDateTime) -> QDateTimeEdit:
    field = QDateTimeEdit(moment)
    field.setDisplayFormat("yyyy-MM-dd HH:mm")
    field.setButtonSymbols(QDateTimeEdit.ButtonSymbols.NoButtons)
    field.setMinimumHeight(34)
    return field
