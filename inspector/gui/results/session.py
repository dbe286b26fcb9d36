"""Which parts the Results page is about, and reading them off the GUI thread."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.gui.widgets.controls import column
from inspector.progress import Progress
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.workflows.results.overview import Overview

T = TypeVar("T")


class ResultsSession(QObject):
    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.choice = PartFilter()
        self.overview = Value[Overview | None](None)
        self.depth = state.preferences.value("results_depth", 2000)
        """How many of the newest parts the map, the sizes and a trial of limits take in."""
        self.opened = Value[int | None](None)
        """The number of the part that is shown on its own."""

    @property
    def one_recipe(self) -> PartFilter:
        """Sizes of different products must not be mixed, so without a choice the last one run stands in."""
        overview = self.overview.get()
        return replace(self.choice, recipe=overview.newest_recipe if overview else None)

    def reading(self, read: Callable[[Records, Progress], T]) -> Callable[[Progress], T]:
        def work(progress: Progress) -> T:
            with Records(self.state.workspace) as records:
                return read(records, progress)

        return work

    def look(self, title: str, read: Callable[[Records, Progress], T], done: Callable[[T], object]) -> None:
        self.state.tasks.run(title, self.reading(read), done)


class ResultsTab(QWidget):
    """It reads only while it is in view. Its `controls` stand in the side panel meanwhile."""

    def __init__(self, session: ResultsSession) -> None:
        super().__init__()
        self.session = session
        self.controls = column()
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(16, 10, 16, 10)
        self.body.setSpacing(8)

    def add_controls(self, widget: QWidget) -> None:
        layout = self.controls.layout()
        assert layout is not None
        layout.addWidget(widget)

    def forget(self) -> None:
        """Other parts have been chosen: what is shown or being read no longer holds."""

    def refresh(self) -> None:
        """It has come into view, or there are new parts."""
