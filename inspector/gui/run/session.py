"""The window's side of the station: it starts and stops it off the GUI thread, and polls it."""

import contextlib
import logging
import threading
from collections import deque
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from inspector.errors import InspectorError
from inspector.gui.state import AppState
from inspector.gui.value import Value
from inspector.station.recipe import Recipe
from inspector.storage.records.part import Part
from inspector.storage.station_file import load_station_settings
from inspector.workflows.station.plc_link import serving_plc
from inspector.workflows.station.recipes import DEMO_RECIPE, RecipeEntry, list_recipes, recipes_folder
from inspector.workflows.station.station import Station

log = logging.getLogger(__name__)

_POLL_MS = 40
_RECENT_PARTS = 50
_LENT = "The station has the camera. Stop it on the Run page to use the camera here."


class RunSession(QObject):
    polled = Signal()

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self.entries = Value[list[RecipeEntry]]([])
        self.chosen = state.preferences.value("recipe", "")
        """The path of the recipe that runs, or that will."""
        self.batch = state.preferences.value("batch", "")
        self.station: Station | None = None
        """The one that runs, or else the last that did."""
        self.recent: deque[Part] = deque(maxlen=_RECENT_PARTS)
        self.plc_address: tuple[str, int] | None = None
        self.problem = ""
        """Why the station did not start, or what it lost."""
        self._thread: threading.Thread | None = None
        self._stopping = threading.Event()
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._refresh)
        self.batch.changed.connect(self._pass_batch)

    @property
    def active(self) -> bool:
        """From the press of Start until the station has let go of the workspace."""
        return self._thread is not None

    @property
    def stopping(self) -> bool:
        return self.active and self._stopping.is_set()

    @property
    def running(self) -> Station | None:
        return self.station if self.active and not self.stopping else None

    @property
    def entry(self) -> RecipeEntry | None:
        return next((entry for entry in self.entries.get() if str(entry.path) == self.chosen.get()), None)

    @property
    def recipe(self) -> Recipe | None:
        return entry.recipe if (entry := self.entry) else None

    def list_recipes(self) -> None:
        """A recipe that has gone stays chosen, as a problem: another must not run in its place unnoticed."""
        own = list_recipes(recipes_folder(self.state.workspace).absolute())
        entries = [*own, *list_recipes(DEMO_RECIPE.parent)]
        chosen = self.chosen.get() or str(entries[0].path)
        if all(str(entry.path) != chosen for entry in entries):
            entries.append(RecipeEntry(Path(chosen), None, f"{chosen} has gone. Choose another recipe."))
        self.entries.set(entries)
        self.chosen.set(chosen)

    def choose(self, path: str) -> None:
        self.problem = ""
        if station := self.running:
            station.switch_recipe(Path(path))
        self.chosen.set(path)

    def start(self) -> None:
        if self.active:
            return
        self.station, self.problem, self.plc_address = None, "", None
        self.recent.clear()
        self._stopping.clear()
        closing = self.state.camera.lend(_LENT)
        self._thread = threading.Thread(target=self._serve, args=(closing,), name="station owner", daemon=True)
        self._thread.start()
        self._poll.start()
        self.polled.emit()

    def stop(self) -> None:
        self._stopping.set()
        self.polled.emit()

    def close(self) -> None:
        self._stopping.set()
        self._poll.stop()
        if self._thread:
            self._thread.join()

    def _serve(self, closing: tuple[threading.Thread, ...]) -> None:
        for thread in closing:
            thread.join()
        try:
            self._run_station()
        except InspectorError as error:
            self.problem = str(error)
        except Exception as error:
            log.exception("The station could not run")
            self.problem = f"The station stopped on an unexpected error: {error!r}. The log has the details."

    def _run_station(self) -> None:
        settings = load_station_settings(self.state.workspace)
        station = Station(
            self.state.workspace,
            Path(self.chosen.get()),
            settings,
            batch=self.batch.get(),
            announce=self.recent.appendleft,
        )
        with contextlib.ExitStack() as stack:
            stack.callback(station.stop)
            self.plc_address = stack.enter_context(serving_plc(station, settings.plc))
            self.station = stack.enter_context(station)
            self._stopping.wait()
        if station.unstored:
            raise InspectorError(f"{station.unstored} parts could not be stored. Make room on the disk.")

    def _pass_batch(self) -> None:
        if self.station:
            self.station.batch = self.batch.get()

    def _refresh(self) -> None:
        if station := self.running:
            self._pass_batch()
            if station.finished:
                self._stopping.set()
            elif not station.changing_recipe and str(station.feed.opened.path) != self.chosen.get():
                self.chosen.set(str(station.feed.opened.path))
                self.list_recipes()
        if self._thread and not self._thread.is_alive():
            self._thread = None
            self._poll.stop()
            self.state.camera.take_back()
        self.polled.emit()
