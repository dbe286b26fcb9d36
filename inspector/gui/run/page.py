"""The Run page."""

from collections import Counter
from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QSplitter

from inspector.gui import theme
from inspector.gui.inspect.defect_list import defect_marks
from inspector.gui.inspect.part_marks import part_marks
from inspector.gui.page import Page
from inspector.gui.run.recipe_section import RecipeSection
from inspector.gui.run.session import RunSession
from inspector.gui.run.station_section import StationSection
from inspector.gui.state import AppState
from inspector.gui.view.image_view import ImageView
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.messages import VERDICT_WORDS, MessageStrip, VerdictBanner
from inspector.gui.widgets.section import Section
from inspector.gui.widgets.table import Table
from inspector.measure.results import Verdict
from inspector.station.alarms import Alarm
from inspector.storage.records.part import Part
from inspector.workflows.station.station import Result, Station

_WAITING = {
    "keyboard": "Press F5, or scan a serial",
    "plc": "Waiting for the PLC",
    "camera": "Waiting for the camera's trigger",
    "arrival": "Waiting for a part",
    "timer": "Waiting for the timer",
}
_LONGEST_LABEL = 200


class RunPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self.session = session = RunSession(state)
        self._drawn: Result | None = None
        self._listed: list[Part] = []
        self._told: set[Alarm] = set()

        self.banner, self._counts = VerdictBanner(), label(role="heading")
        self._start = button("Start", session.start, primary=True)
        self._inspect = button("Inspect part", self._trigger, primary=True, key="F5")
        self._stop = button("Stop", session.stop)
        self._stop.setStyleSheet("min-height: 44px;")
        for widget in (self.banner, self._counts, row(self._start, self._inspect, self._stop)):
            self.header.addWidget(widget)
        for section in (RecipeSection(session), self._labels_section(), StationSection(session)):
            self.panel.addWidget(section)

        self.alarms, self.view = MessageStrip(), ImageView()
        self.parts = Table(["Part", "Time", "Serial", "Verdict", "Reason"])
        self.parts.set_widths([76, 76, 130, 116])
        self.parts.setAccessibleName("Latest parts")
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.view)
        splitter.addWidget(self.parts)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([530, 174])
        self.content.addWidget(self.alarms)
        self.content.addWidget(splitter, 1)

        for changed in (session.polled, session.chosen.changed, session.entries.changed, state.camera.status_changed):
            changed.connect(self._show)
        state.camera.frame_changed.connect(self._show_picture)

    def entered(self) -> None:
        self.state.camera.show_demo_scene(self.state.demo_scene)
        self.session.list_recipes()

    def shut_down(self) -> None:
        self.session.close()

    def _labels_section(self) -> Section:
        section, batch = Section("Batch and serial"), self.session.batch
        self._batch = QLineEdit(batch.get(), maxLength=_LONGEST_LABEL)
        self._batch.editingFinished.connect(lambda: batch.set(self._batch.text().strip()))
        self._serial = QLineEdit(maxLength=_LONGEST_LABEL)
        self._serial.returnPressed.connect(self._take_serial)
        section.add_field("Batch", self._batch, "Stored with every part from now on")
        section.add_field("Next serial", self._serial, "Type or scan it and press Enter. It goes to one part")
        return section

    def _take_serial(self) -> None:
        station = self.session.running
        if station and station.feed.kind == "keyboard":
            self._trigger()
        elif station:
            station.serial = self._serial.text().strip()
            self._serial.clear()

    def _trigger(self) -> None:
        if station := self.session.running:
            self.session.batch.set(self._batch.text().strip())
            station.trigger(self._serial.text().strip())
            self._serial.clear()
            self._serial.setFocus()
            self._show()

    def _show(self) -> None:
        session, station = self.session, self.session.running
        alarms = station.alarms if station else {}
        self._tell_other_pages(alarms)
        if not self.isVisible():
            return
        by_key = station is not None and station.feed.kind == "keyboard"
        if by_key and not self._inspect.isVisible():
            self._serial.setFocus()
        self._start.setVisible(not session.active)
        self._start.setEnabled(session.recipe is not None)
        self._inspect.setVisible(by_key)
        self._stop.setVisible(session.active)
        self._stop.setEnabled(not session.stopping)
        self._serial.setEnabled(station is not None)
        self._serial.setPlaceholderText(station.serial if station else "")
        self._counts.setText(_tally(session.station.counts if session.station else Counter()))
        is_fault = any(alarm.is_fault for alarm in alarms)
        words = session.problem or "\n".join(alarms.values())
        self.alarms.show_message(words, "error" if is_fault or session.problem else "warning")
        self.banner.show_verdict(*self._verdict(station, is_fault))
        self._show_picture()
        if (recent := list(session.recent.copy())) != self._listed:
            self._listed = recent
            self.parts.set_rows([_row(part) for part in recent], [_ink(part) for part in recent])

    def _tell_other_pages(self, alarms: dict[Alarm, str]) -> None:
        if not self.isVisible() and (new := alarms.keys() - self._told):
            self.state.warned.emit(f"Station: {alarms[min(new)]}")
        self._told = set(alarms)

    def _verdict(self, station: Station | None, is_fault: bool) -> tuple[Verdict | None, str]:
        """The last verdict never stands for a part that is still being judged, or through a fault."""
        session = self.session
        if station is None:
            return None, "Stopping…" if session.stopping else "Starting…" if session.active else "Stopped"
        if is_fault:
            return "error", "Fault: no part passes"
        if not station.ready:
            return None, "Opening the camera…"
        last = station.last
        if station.busy and station.feed.kind == "keyboard":
            return None, "Inspecting…"
        if last is None:
            return None, _WAITING[station.feed.kind]
        return last.part.verdict, "  ·  ".join(filter(None, (f"Part {last.part.number}", last.part.serial[:24])))

    def _show_picture(self) -> None:
        """The last part while the station runs, and else what the camera sees."""
        station, camera = self.session.running, self.state.camera
        last = station.last if station else None
        frame = last.frame if last else station.feed.loop.newest_frame if station else camera.frame
        info = station.feed.loop.status.info if station else camera.info
        self.view.set_image(frame.image if frame and self.isVisible() else None)
        self.view.set_placeholder("No picture of this part" if last else "" if self.session.active else camera.problem)
        notes = ("Simulated" if info and info.simulated else "", f"Part {last.part.number}" if last else "")
        self.view.set_badge("  ·  ".join(filter(None, notes)))
        if last is not self._drawn:
            self._drawn = last
            self.view.set_marks("part", part_marks(last.inspection) if last else [])
            self.view.set_marks("defects", defect_marks(last.inspection.defects, last.inspection.unit) if last else [])


def _tally(counts: Counter[Verdict]) -> str:
    total = counts.total()
    if not total:
        return "No parts since the start\n"
    others = "  ·  ".join(f"{counts[verdict]:,} {verdict}" for verdict in ("fail", "undecided", "error"))
    return f"{counts['pass']:,} of {total:,} passed ({counts['pass'] * 1000 // total / 10:g} %)\n{others}"


def _row(part: Part) -> list[str]:
    when = f"{datetime.fromtimestamp(part.time):%H:%M:%S}"
    return [str(part.number), when, part.serial, VERDICT_WORDS[part.verdict].title(), part.reason]


def _ink(part: Part) -> str | None:
    return None if part.verdict == "pass" else theme.VERDICT_COLOURS[part.verdict]
