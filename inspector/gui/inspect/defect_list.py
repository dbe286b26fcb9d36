"""The defects, outlined on the picture and listed under it. Choosing one in either place marks it in both."""

import time

import numpy as np
from PySide6.QtCore import QTimer

from inspector.gui import theme
from inspector.gui.inspect.session import InspectSession
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Mark, Outline, Tag, Tags
from inspector.gui.view.tools import PointerTools
from inspector.gui.widgets.messages import VERDICT_WORDS
from inspector.gui.widgets.table import Table
from inspector.measure.results import FLAG_TEXT, Defect
from inspector.units import format_size, supported_decimals

_MOST_SHOWN = 200
_MOST_LABELLED = 30
_READABLE_MS = 300
_CHOSEN_MARGIN_PX = 6


class DefectList(Table):
    def __init__(self, session: InspectSession, view: ImageView, tools: PointerTools) -> None:
        super().__init__([])
        self._session, self._view, self._tools = session, view, tools
        self._listed: tuple[Defect, ...] = ()
        self._listed_at = 0.0
        self._catch_up = QTimer(self, singleShot=True, interval=_READABLE_MS)
        self._catch_up.timeout.connect(self._list)
        self.setAccessibleName("Defects")
        session.state.unit.watch(self._show_unit)
        session.judged.changed.connect(self._show)
        session.pointed.changed.connect(self._show)
        tools.active.changed.connect(self._show)
        view.clicked.connect(self._point_at)
        self.row_chosen.connect(self._choose)
        self.activated.connect(lambda index: self._zoom_to(self._listed[index.row()]))

    def _show_unit(self, unit: str) -> None:
        sizes = [f"Length, {unit}", f"Width, {unit}", f"Area, {unit}²", f"Path, {unit}", f"x, y, {unit}"]
        self.set_headers(["No.", "Verdict", *sizes, "Note"])
        self.set_widths([36, 104, 118, 118, 118, 118, 104])

    def _show(self) -> None:
        defects = self._session.defects[:_MOST_SHOWN]
        # Labels would hide the edges that a tool is aimed at.
        marks = defect_marks(
            defects, self._session.state.unit.get(), self._session.chosen, not self._tools.active.get()
        )
        self._view.set_marks("defects", marks)
        # Digits that change with every frame cannot be read, so only news is listed at once.
        if _gist(defects) != _gist(self._listed) or time.monotonic() > self._listed_at + _READABLE_MS / 1000:
            self._list()
        elif defects:
            self._catch_up.start()
        self.choose_row(self._session.chosen)

    def _list(self) -> None:
        self._catch_up.stop()
        self._listed, self._listed_at = self._session.defects[:_MOST_SHOWN], time.monotonic()
        rows = [_row(number, defect) for number, defect in enumerate(self._listed, 1)]
        self.set_rows(rows)

    def _point_at(self, u: float, v: float) -> None:
        if not self._tools.active.get():
            self._session.pointed.set((u, v))

    def _choose(self, row: int) -> None:
        self._session.pointed.set(self._listed[row].pixel)
        self._view.look_at(self._listed[row].pixel)

    def _zoom_to(self, defect: Defect) -> None:
        extent = np.ptp(defect.outline, axis=0).max() + 2 * _CHOSEN_MARGIN_PX
        self._view.look_at(defect.pixel, 0.6 * min(self._view.width(), self._view.height()) / extent)


def defect_marks(
    defects: tuple[Defect, ...], unit: str, chosen: int | None = None, labelled: bool = True
) -> list[Mark]:
    marks: list[Mark] = [
        Outline(defect.outline, theme.VERDICT_COLOURS[defect.verdict]) for defect in defects[:_MOST_SHOWN]
    ]
    return marks + _labels(defects, chosen, unit) if defects and labelled else marks


def _gist(defects: tuple[Defect, ...]) -> list[tuple[str, int, int]]:
    return [(defect.verdict, round(defect.pixel[0] / 8), round(defect.pixel[1] / 8)) for defect in defects]


def _row(number: int, defect: Defect) -> list[str]:
    sizes = [
        format_size(getattr(defect, size), error, "").strip() for size, error in defect.uncertainty._asdict().items()
    ]
    decimals = min(2, supported_decimals(defect.uncertainty.length))
    position = ", ".join(f"{value:.{decimals}f}" for value in defect.position)
    notes = ", ".join(FLAG_TEXT[flag] for flag in defect.flags)
    return [str(number), VERDICT_WORDS[defect.verdict].title(), *sizes, position, notes]


def _labels(defects: tuple[Defect, ...], chosen: int | None, unit: str) -> list[Mark]:
    marks: list[Mark] = []
    tags = [_tag(index, defect, unit) for index, defect in enumerate(defects[:_MOST_LABELLED]) if index != chosen]
    if chosen is not None and chosen < len(defects):
        defect = defects[chosen]
        left, top, right, bottom = box = np.add(defect.box, _CHOSEN_MARGIN_PX * np.array([-1, -1, 1, 1]))
        marks.append(Outline([(left, top), (right, top), (right, bottom), (left, bottom)], dashed=True))
        sizes = [
            f"{name} {format_size(getattr(defect, name), getattr(defect.uncertainty, name), unit)}"
            for name in ("length", "width")
        ]
        words = "\n".join([f"No. {chosen + 1}", *sizes, *(FLAG_TEXT[flag] for flag in defect.flags)])
        tags.insert(0, Tag(box, (words, *_tag(chosen, defect, unit).texts)))
    return [*marks, Tags(tags)]


def _tag(index: int, defect: Defect, unit: str) -> Tag:
    length = f"{defect.length:.{supported_decimals(defect.uncertainty.length)}f} {unit}"
    texts = (f"{index + 1}:  {length}{' ?' * bool(defect.flags)}", str(index + 1))
    return Tag(defect.box, texts, theme.VERDICT_COLOURS[defect.verdict])
