"""Drawing the regions to inspect and to ignore."""

from dataclasses import replace

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Label, Mark, Outline
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.section import Section
from inspector.imaging.pixels import image_size
from inspector.measure.settings import InspectionSettings, Region
from inspector.station.anchor import moved_region

_SMALLEST_SIDE_PX = 2.0


class RegionsSection(Section):
    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools) -> None:
        super().__init__("Regions", folded=True)
        self._session, self._view, self._tools = session, view, tools
        self._settings = session.state.settings
        self._earlier: list[tuple[tuple[Region, ...], tuple[Region, ...]]] = []
        self._summary = label(role="hint")
        self._undo = button("Undo", lambda: self._store(*self._earlier.pop()))
        self._clear = button("Clear regions", lambda: self._change((), ()))
        self.add(row(tools.button("inspect", "Inspect area", True), tools.button("ignore", "Ignore area", True)))
        self.add(row(self._undo, self._clear))
        self.add(self._summary)
        view.dragged.connect(self._preview)
        view.drag_ended.connect(self._add)
        self._settings.watch(self._show)
        session.judged.changed.connect(self._follow_part)
        session.state.part.changed.connect(self._start_anew)

    def _preview(self, start: Floats, end: Floats) -> None:
        if self._tools.active.get() in ("inspect", "ignore"):
            self._view.set_marks("new region", [Outline(_rectangle(start, end), theme.TEXT, dashed=True)])

    def _add(self, start: Floats, end: Floats) -> None:
        self._view.set_marks("new region", [])
        tool, now = self._tools.active.get(), self._settings.get()
        if tool not in ("inspect", "ignore") or abs(end - start).min() < _SMALLEST_SIDE_PX:
            return
        region = _rectangle(start, end)
        try:
            if self._session.state.part.path:
                region = moved_region(region, self._session.drawing_board()[2])
        except InspectorError as error:
            self._session.state.warned.emit(str(error))
            return
        self._change(now.regions + (region,) * (tool == "inspect"), now.ignored + (region,) * (tool == "ignore"))
        self._tools.active.set("")

    def _start_anew(self) -> None:
        """Earlier regions were in another part's pixels."""
        self._earlier.clear()
        self._show(self._settings.get())

    def _follow_part(self) -> None:
        if self._session.state.part.path:
            self._draw(self._settings.get())

    def _in_frame(self, regions: tuple[Region, ...]) -> list[Floats]:
        if self._session.state.part.path is None:
            return [np.array(region) for region in regions]
        try:
            return (
                [anchor.placed(region) for region in regions] if regions and (anchor := self._session.anchor()) else []
            )
        except InspectorError:
            return []

    def _change(self, regions: tuple[Region, ...], ignored: tuple[Region, ...]) -> None:
        self._earlier.append((self._settings.get().regions, self._settings.get().ignored))
        self._store(regions, ignored)

    def _store(self, regions: tuple[Region, ...], ignored: tuple[Region, ...]) -> None:
        if frame := self._session.frame:
            self._session.state.regions_drawn.set((regions + ignored, image_size(frame.image)))
        self._settings.set(replace(self._settings.get(), regions=regions, ignored=ignored))

    def _draw(self, settings: InspectionSettings) -> None:
        marks: list[Mark] = []
        for region in self._in_frame(settings.regions):
            marks += [Outline(region), Label(region[0], "Inspected", theme.ACCENT, (2, 24))]
        for region in self._in_frame(settings.ignored):
            marks += [Outline(region, theme.CANVAS, fill=0.5), Label(region[0], "Ignored", offset=(2, 24))]
        self._view.set_marks("regions", marks)

    def _show(self, settings: InspectionSettings) -> None:
        self._draw(settings)
        self._undo.setEnabled(bool(self._earlier))
        self._clear.setEnabled(bool(settings.regions or settings.ignored))
        whole = "part" if self._session.state.part.path else "picture"
        inspected = "Only the blue areas are inspected." if settings.regions else f"The whole {whole} is inspected."
        self._summary.setText(f"{inspected} To add an area, press its button and drag over the picture.")


def _rectangle(start: Floats, end: Floats) -> Region:
    (left, right), (top, bottom) = (sorted((round(float(start[i]), 1), round(float(end[i]), 1))) for i in (0, 1))
    return (left, top), (right, top), (right, bottom), (left, bottom)
