"""Drawing the regions to inspect and to ignore."""

from dataclasses import replace

from inspector.arrays import Floats
from inspector.gui import theme
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Label, Mark, Outline
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.section import Section
from inspector.imaging.pixels import image_size
from inspector.measure.settings import InspectionSettings, Region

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

    def _preview(self, start: Floats, end: Floats) -> None:
        if self._tools.active.get() in ("inspect", "ignore"):
            self._view.set_marks("new region", [Outline(_rectangle(start, end), theme.TEXT, dashed=True)])

    def _add(self, start: Floats, end: Floats) -> None:
        self._view.set_marks("new region", [])
        tool, now, new = self._tools.active.get(), self._settings.get(), (_rectangle(start, end),)
        if tool in ("inspect", "ignore") and abs(end - start).min() >= _SMALLEST_SIDE_PX:
            self._change(now.regions + new * (tool == "inspect"), now.ignored + new * (tool == "ignore"))
            self._tools.active.set("")

    def _change(self, regions: tuple[Region, ...], ignored: tuple[Region, ...]) -> None:
        self._earlier.append((self._settings.get().regions, self._settings.get().ignored))
        self._store(regions, ignored)

    def _store(self, regions: tuple[Region, ...], ignored: tuple[Region, ...]) -> None:
        if frame := self._session.frame:
            self._session.state.regions_drawn.set((regions + ignored, image_size(frame.image)))
        self._settings.set(replace(self._settings.get(), regions=regions, ignored=ignored))

    def _show(self, settings: InspectionSettings) -> None:
        marks: list[Mark] = []
        for region in settings.regions:
            marks += [Outline(region), Label(region[0], "Inspected", theme.ACCENT, (2, 24))]
        for region in settings.ignored:
            marks += [Outline(region, theme.CANVAS, fill=0.5), Label(region[0], "Ignored", offset=(2, 24))]
        self._view.set_marks("regions", marks)
        self._undo.setEnabled(bool(self._earlier))
        self._clear.setEnabled(bool(marks))
        inspected = "Only the blue areas are inspected." if settings.regions else "The whole picture is inspected."
        self._summary.setText(f"{inspected} To add an area, press its button and drag over the picture.")


def _rectangle(start: Floats, end: Floats) -> Region:
    (left, right), (top, bottom) = (sorted((round(float(start[i]), 1), round(float(end[i]), 1))) for i in (0, 1))
    return (left, top), (right, top), (right, bottom), (left, bottom)
