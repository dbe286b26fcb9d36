"""Drawing gauges on the picture, and changing them."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.inspect.gauge_dialog import GaugeDialog
from inspector.gui.inspect.gauge_list import GaugeList
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Mark, Outline
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.dialog import ConfirmDialog
from inspector.gui.widgets.fields import Switch, bind
from inspector.gui.widgets.file_dialogs import ask_file, ask_save_path
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.measure.gauges.features import curve_pixels, drawn_curve
from inspector.measure.gauges.gauge import FEATURES_OF, Feature, Gauge, GaugeKind
from inspector.measure.results import GaugeResult
from inspector.models.plane import PlaneMap
from inspector.station.anchor import moved_gauge
from inspector.storage.gauge_file import load_gauges, save_gauges
from inspector.workflows.draw_gauge import clicked_feature, dragged_feature, new_gauge

_TASK = "Finding the edge"
_FILES = "Gauges (*.toml)"
_REACH_ON_SCREEN, _LEAST_REACH_PX = 10.0, 3.0
_CLICK_CIRCLE = "Click the rim of a circle."
_STEPS: dict[GaugeKind, tuple[str, ...]] = {
    "distance": ("Click a straight edge or the rim of a circle.", "Now click the edge or circle to measure to."),
    "diameter": (_CLICK_CIRCLE,),
    "position": (_CLICK_CIRCLE,),
    "angle": ("Click a straight edge.", "Now click the other edge."),
}


class GaugesSection(Section):
    """`prompt` belongs above the picture, and says what to click next."""

    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools, listed: GaugeList) -> None:
        super().__init__("Gauges", folded=True)
        self._session, self._view, self._tools, self._listed = session, view, tools, listed
        self._state = state = session.state
        self._picked: list[Feature] = []
        self.prompt = MessageStrip()
        adding = [tools.button(kind, kind.capitalize(), True, tip=steps[0]) for kind, steps in _STEPS.items()]
        self._change, self._remove = button("Change…", self._edit), button("Remove", self._ask_to_remove)
        self._save = button("Save gauges…", self._save_file, tip="For `inspector measure --gauges`")
        self._defects = bind(Switch("Look for defects too"), state.settings, "find_defects")
        files = row(button("Open gauges…", self._open_file), self._save)
        for widget in (row(*adding[:2]), row(*adding[2:]), row(self._change, self._remove), files, self._defects):
            self.add(widget)
        view.clicked.connect(self._click)
        view.dragged.connect(self._preview)
        view.drag_ended.connect(self._drag)
        for changed in (tools.active.changed, session.frozen.changed):
            changed.connect(self._start_over)
        listed.activated.connect(self._edit)
        listed.itemSelectionChanged.connect(self._show)
        state.settings.watch(lambda _: self._show())

    @property
    def _kind(self) -> GaugeKind | None:
        return next((kind for kind in _STEPS if kind == self._tools.active.get()), None)

    @property
    def _gauges(self) -> tuple[Gauge, ...]:
        return self._state.settings.get().gauges

    @property
    def _chosen(self) -> Gauge | None:
        index = 0 if len(self._gauges) == 1 else self._listed.chosen_row()
        return self._gauges[index] if index is not None and index < len(self._gauges) else None

    def _show(self) -> None:
        self.heading.setText(f"Gauges ({len(self._gauges)})" if self._gauges else "Gauges")
        for control in (self._change, self._remove):
            control.setEnabled(self._chosen is not None)
            control.setToolTip("" if self._chosen else "Choose a gauge in the list under the picture")
        self._save.setEnabled(bool(self._gauges))
        self._defects.setVisible(bool(self._gauges) or not self._defects.value())

    def _start_over(self) -> None:
        self._state.tasks.cancel(_TASK)
        self._picked = []
        self._show_step()

    def _show_step(self, problem: str = "") -> None:
        kind, plane = self._kind, self._session.plane()
        words = "" if kind is None else problem or _STEPS[kind][len(self._picked)]
        self.prompt.show_message(words, "warning" if problem else "info")
        marks: list[Mark] = [
            Outline(curve_pixels(drawn_curve(feature, plane.to_world), plane), closed=False, width=3)
            for feature in self._picked
            if plane
        ]
        self._view.set_marks("new gauge", marks)

    def _click(self, u: float, v: float) -> None:
        if kind := self._kind:
            reach = max(_REACH_ON_SCREEN / self._view.zoom, _LEAST_REACH_PX)
            self._pick(kind, lambda image, plane: clicked_feature(image, plane, kind, complex(u, v), reach))

    def _preview(self, start: Floats, end: Floats) -> None:
        if kind := self._kind:
            turns = np.linspace(0, math.tau, 49)
            circle = start + math.dist(start, end) * np.column_stack([np.cos(turns), np.sin(turns)])
            pixels = np.array([start, end]) if FEATURES_OF[kind].shapes[0] == "line" else circle
            self._view.set_marks("dragged gauge", [Outline(pixels, theme.TEXT, closed=False, dashed=True)])

    def _drag(self, start: Floats, end: Floats) -> None:
        self._view.set_marks("dragged gauge", [])
        if kind := self._kind:
            self._pick(kind, lambda image, plane: dragged_feature(image, plane, kind, start, end))

    def _pick(self, kind: GaugeKind, find: Callable[[Image, PlaneMap], Feature]) -> None:
        try:
            image, plane, to_drawing = self._session.drawing_board()
        except InspectorError as error:
            self._show_step(str(error))
            return
        before, names = tuple(self._picked), [gauge.name for gauge in self._gauges]

        def work() -> Feature | GaugeResult:
            features = (*before, find(image, plane))
            if len(features) < FEATURES_OF[kind].needed:
                return features[-1]
            result = new_gauge(image, plane, kind, features, names)
            return replace(result, gauge=moved_gauge(result.gauge, to_drawing))

        self._state.tasks.run(_TASK, lambda _: work(), self._take, self._show_step)

    def _take(self, found: Feature | GaugeResult) -> None:
        if isinstance(found, Feature):
            self._picked.append(found)
            self._show_step()
            return
        nominal = 0.0 if found.gauge.kind == "position" else _round_figure(found.value or 0.0)
        dialog = GaugeDialog(self, self._state, replace(found.gauge, nominal=nominal), found.reading)
        dialog.finished.connect(lambda: self._tools.active.set(""))
        dialog.open()

    def _edit(self) -> None:
        if gauge := self._chosen:
            judged = self._session.judged.get()
            results = judged.inspection.gauges if judged else ()
            reading = next((one.reading for one in results if one.gauge == gauge and one.value is not None), "")
            GaugeDialog(self, self._state, gauge, reading).open()

    def _ask_to_remove(self) -> None:
        if gauge := self._chosen:
            others = tuple(other for other in self._gauges if other != gauge)
            words = f"Parts will no longer be checked for {gauge.name}."
            ConfirmDialog(self, "Remove the gauge", words, "Remove", lambda: self._store(others)).open()

    def _store(self, gauges: tuple[Gauge, ...]) -> None:
        settings = self._state.settings
        settings.set(replace(settings.get(), gauges=gauges, find_defects=settings.get().find_defects or not gauges))

    def _save_file(self) -> None:
        if path := ask_save_path(self, "Save gauges", _FILES, Path("gauges.toml")):
            gauges, unit = self._gauges, self._state.unit.get()
            self._state.tasks.run(
                f"Saving {path.name}",
                lambda _: save_gauges(path, gauges, unit),
                lambda _: self._state.succeeded.emit(f"Saved {path}."),
            )

    def _open_file(self) -> None:
        if path := ask_file(self, "Open gauges", _FILES):
            unit = self._state.unit.get()
            self._state.tasks.run(f"Opening {path.name}", lambda _: load_gauges(path, unit), self._take_opened)

    def _take_opened(self, gauges: tuple[Gauge, ...]) -> None:
        if self._gauges:
            words = "The file's gauges will replace those that are set now."
            ConfirmDialog(self, "Open gauges", words, "Replace", lambda: self._store(gauges)).open()
        else:
            self._store(gauges)


def _round_figure(value: float) -> float:
    """The shortest number within 0.1 % of it."""
    figures = (float(f"{value:.{digits}g}") for digits in range(1, 5))
    return next(figure for figure in figures if abs(figure - value) <= 0.001 * value)
