"""A ruler on the picture: two clicks, each snapped to the nearest edge."""

import numpy as np

from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Label, Mark, Outline, Points
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.fields import Switch
from inspector.measure.ruler import Distance, RulerEnd, measure_distance, snap_to_edge
from inspector.units import format_size

_TOOL = "ruler"
_REACH_ON_SCREEN = 8.0
_REACH_RANGE_PX = (1.5, 30.0)


class Ruler:
    """The first click freezes the picture, so that both ends lie in one frame."""

    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools) -> None:
        self._session, self._view, self._tools = session, view, tools
        self._ends: list[RulerEnd] = []
        self.distance: Distance | None = None
        self.button = tools.button(_TOOL, "Ruler", key="F3", tip="Click two edges to measure between them")
        self.snapping = Switch("Snap to edges")
        self.snapping.set_value(True)
        self.snapping.hide()
        self.button.toggled.connect(self.snapping.setVisible)
        view.clicked.connect(self._place)
        view.hovered.connect(self._preview)
        view.pointer_left.connect(self._draw)
        for changed in (tools.active.changed, session.frozen.changed):
            changed.connect(self._clear)
        for changed in (session.state.settings.changed, session.state.calibration.changed):
            changed.connect(self._draw)

    def _end_at(self, u: float, v: float) -> RulerEnd:
        frame = self._session.frame
        if frame is None or not self.snapping.value():
            return RulerEnd((u, v))
        return snap_to_edge(frame.image, (u, v), float(np.clip(_REACH_ON_SCREEN / self._view.zoom, *_REACH_RANGE_PX)))

    def _place(self, u: float, v: float) -> None:
        if self._tools.active.get() == _TOOL:
            self._session.freeze(True)
            self._ends = [*(self._ends if len(self._ends) == 1 else []), self._end_at(u, v)]
            self._draw()

    def _preview(self, u: float, v: float) -> None:
        if self._tools.active.get() == _TOOL and len(self._ends) < 2:
            self._draw(self._end_at(u, v))

    def _clear(self) -> None:
        self._ends = []
        self._draw()

    def _draw(self, pointer: RulerEnd | None = None) -> None:
        ends = [*self._ends, pointer] if pointer else self._ends
        marks: list[Mark] = [Points(end.pixel, theme.ACCENT if end.snapped else theme.TEXT) for end in ends]
        self.distance = None
        if len(ends) == 2:
            pixels = np.array([end.pixel for end in ends])
            marks += [Outline(pixels, closed=False), Label(pixels.mean(axis=0), self._reading(*ends), offset=(8, 30))]
        self._view.set_marks(_TOOL, marks)

    def _reading(self, start: RulerEnd, end: RulerEnd) -> str:
        if (plane := self._session.plane()) is None:
            return "The calibration does not suit this picture"
        try:
            distance = measure_distance(plane, start, end, self._session.state.settings.get().height_tolerance)
        except InspectorError as error:
            return str(error)
        self.distance = distance
        doubt = "" if distance.calibrated else ", outside the calibrated area"
        return format_size(distance.value, distance.uncertainty, distance.unit) + doubt
