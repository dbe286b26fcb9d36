"""The gallery: the newest rejects, a page at a time."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from inspector.arrays import Image
from inspector.gui import theme
from inspector.gui.reports.charts import to_qimage
from inspector.gui.results.session import ResultsSession, ResultsTab
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.messages import VERDICT_WORDS
from inspector.gui.widgets.section import Section
from inspector.measure.results import Verdict
from inspector.storage.records.part import REJECTS, Part
from inspector.units import supported_decimals
from inspector.workflows.reports.content import local_time
from inspector.workflows.results.pictures import thumbnail

_LISTING, _LOADING = "Listing parts", "Loading pictures"
_PAGE, _AT_ONCE = 40, 5
_THUMBNAIL, _CELL = (156, 110), QSize(170, 168)
_BAND_PX = 22
_SHOWN: dict[tuple[Verdict, ...], str] = {
    REJECTS: "All rejects",
    ("fail",): "Failed",
    ("undecided",): "Undecided",
    ("error",): "Errors",
    ("pass",): "Passed",
    (): "Every part",
}


class GalleryTab(ResultsTab):
    def __init__(self, session: ResultsSession) -> None:
        super().__init__(session)
        self.parts: list[Part] = []
        self.thumbnails: dict[int, QIcon] = {}
        self._page_starts: list[int] = []
        self.list = QListWidget()
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setAccessibleName("Gallery")
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setIconSize(QSize(*_THUMBNAIL))
        self.list.setGridSize(_CELL)
        self.list.setStyleSheet("QListWidget { border: none; font-size: 13px; } QListWidget::item { padding: 0; }")
        for chosen in (self.list.itemClicked, self.list.itemActivated):
            chosen.connect(lambda item: session.opened.set(self.parts[self.list.row(item)].number))
        self._note = label(role="hint", wrap=False)
        self._newer = button("Newer", lambda: self._turn(self._page_starts[:-1]))
        self._older = button("Older", lambda: self._turn([*self._page_starts, self.parts[-1].number]))
        self.body.addWidget(self.list, 1)
        self.body.addWidget(row(self._note, None, self._newer, self._older))

        self._verdicts = Choice(_SHOWN)
        self._verdicts.edited.connect(lambda: self._turn([]))
        section = Section("Gallery")
        section.add_field("Show", self._verdicts)
        self.add_controls(section)

    def forget(self) -> None:
        self.session.state.tasks.cancel(_LISTING)
        self._page_starts = []
        self._show([])
        self._note.clear()

    def refresh(self) -> None:
        choice = self.session.choice
        # Someone who looks for a serial wants that part, whatever became of it.
        self._verdicts.setEnabled(choice.serial is None)
        choice = replace(choice, verdicts=() if choice.serial else self._verdicts.value())
        before = self._page_starts[-1] if self._page_starts else None
        self.session.look(_LISTING, lambda records, _: records.newest(choice, _PAGE + 1, before), self._show)

    def _turn(self, page_starts: list[int]) -> None:
        self._page_starts = page_starts
        self._older.setEnabled(False)
        self.list.scrollToTop()
        self.refresh()

    def _show(self, parts: list[Part]) -> None:
        self._older.setEnabled(len(parts) > _PAGE)
        self._newer.setEnabled(bool(self._page_starts))
        self._note.setText("The newest first. Click a part to see it whole." if parts else "There is no such part.")
        if parts[:_PAGE] != self.parts:
            self.parts, scrolled = parts[:_PAGE], self.list.verticalScrollBar().value()
            self.thumbnails = {part.number: icon for part in self.parts if (icon := self.thumbnails.get(part.number))}
            self.list.clear()
            for part in self.parts:
                self.list.addItem(QListWidgetItem(self.thumbnails.get(part.number) or _icon(part), _caption(part)))
            self.list.doItemsLayout()
            self.list.verticalScrollBar().setValue(scrolled)
        self._load_pictures()

    def _load_pictures(self) -> None:
        """A few at a time, so that the first ones appear at once."""
        tasks = self.session.state.tasks
        tasks.cancel(_LOADING)
        if waiting := [part for part in self.parts if part.picture and part.number not in self.thumbnails][:_AT_ONCE]:
            size = (2 * _THUMBNAIL[0], 2 * (_THUMBNAIL[1] - _BAND_PX))
            tasks.run(_LOADING, lambda _: [(part, thumbnail(part, size)) for part in waiting], self._show_pictures)

    def _show_pictures(self, pictures: list[tuple[Part, Image | None]]) -> None:
        for part, picture in pictures:
            self.thumbnails[part.number] = _icon(part, picture, "No picture")
            self.list.item(self.parts.index(part)).setIcon(self.thumbnails[part.number])
        self._load_pictures()


def _icon(part: Part, picture: Image | None = None, absent: str = "") -> QIcon:
    """Drawn at twice its size, to be sharp on a dense screen."""
    (width, height), centred = _THUMBNAIL, Qt.AlignmentFlag.AlignCenter
    pixmap = QPixmap(2 * width, 2 * height)
    pixmap.fill(QColor(theme.CANVAS))
    with QPainter(pixmap) as painter:
        if picture is not None:
            top = height - _BAND_PX - picture.shape[0] // 2
            painter.drawImage(width - picture.shape[1] // 2, top, to_qimage(picture))
        painter.scale(2, 2)
        if picture is None:
            painter.setPen(QColor(theme.DISABLED))
            painter.drawText(0, 0, width, height - _BAND_PX, centred, absent if part.picture else "No picture")
        painter.fillRect(0, height - _BAND_PX, width, _BAND_PX, QColor(theme.VERDICT_COLOURS[part.verdict]))
        font = painter.font()
        font.setBold(True)
        font.setPixelSize(12)
        painter.setFont(font)
        painter.setPen(QColor(theme.CANVAS))
        painter.drawText(0, height - _BAND_PX, width, _BAND_PX, centred, VERDICT_WORDS[part.verdict])
    return QIcon(pixmap)


def _caption(part: Part) -> str:
    gauges = [gauge["name"] for gauge in part.inspection.get("gauges", ()) if gauge["verdict"] != "pass"]
    defects = [defect for defect in part.inspection["defects"] if defect["verdict"] == part.verdict]
    cause = gauges[0] if gauges else part.reason
    if defects and not gauges:
        length, decimals = defects[0]["length"], supported_decimals(defects[0]["uncertainty"]["length"])
        cause = f"Defect {length:.{decimals}f} {part.inspection['unit']}"
    cause = " ".join(cause.split())
    return f"{cause if len(cause) <= 22 else cause[:21] + '…'}\n{part.number} · {local_time(part.time)[5:-3]}"
