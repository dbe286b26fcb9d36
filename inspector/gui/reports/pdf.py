"""A report as an A4 PDF. Qt shapes the text and embeds the computer's own fonts, so any script can be written."""

import sys
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QGuiApplication,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
    QTextLayout,
    QTextOption,
)

from inspector.errors import InspectorError
from inspector.gui.reports.charts import PAPER, ChartPainting, to_qimage
from inspector.storage.atomic import write_atomically
from inspector.version import __version__
from inspector.workflows.reports.content import Block, Chart, Finding, Grid, Picture, Report, Text, local_time

_DOTS_PER_INCH = 96
_LEFT, _WIDTH, _TOP, _BOTTOM = 64.0, 666.0, 56.0, 1050.0
_GAP, _CELL_PADDING = 12.0, 4.0
_HIGHEST_PICTURE = 340.0
_LONGEST_CELL = 600
_LETTER_PX = {"title": 24, "finding": 15, "heading": 15, "body": 12, "cell": 11, "note": 10}


def write_pdf(path: Path, report: Report) -> None:
    """In the window this may run on any thread."""
    if QGuiApplication.instance() is None:
        _start_without_a_window()
    if not QFontDatabase.families():
        raise InspectorError("This computer has no fonts to write a PDF with. Install one, such as fonts-dejavu-core.")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(report.title)
    writer.setCreator(f"Inspector {__version__}")
    with QPainter(writer) as painter:
        pages = _Pages(writer, painter, report.title)
        for place, block in enumerate(report.blocks, 1):
            pages.add(block, report.blocks[place : place + 2])
    write_atomically(path, bytes(buffer.data().data()))


@cache
def _start_without_a_window() -> QGuiApplication:
    # The offscreen platform needs no display, but on Windows it finds no fonts.
    return QGuiApplication(["inspector", *(["-platform", "offscreen"] if sys.platform == "linux" else [])])


class _Pages:
    def __init__(self, writer: QPdfWriter, painter: QPainter, title: str) -> None:
        self._writer, self._painter = writer, painter
        self._footer = f"Inspector {__version__}  ·  written {local_time(time.time(), zone=True)}"
        self._page, self._y = 0, _TOP
        self._start_page()
        self._paragraph(self._laid_out(title, "title", _WIDTH), PAPER.text)

    def add(self, block: Block, following: Sequence[Block]) -> None:
        if isinstance(block, Text):
            if block.role == "heading":
                self._y += _GAP / 2
                charts = [one.height_share * _WIDTH for one in following if isinstance(one, Chart)]
                self._make_room(120 + sum(charts[:1]))
            ink = PAPER.tones["muted"] if block.role == "note" else PAPER.text
            self._paragraph(self._laid_out(block.words, block.role, _WIDTH), ink)
        elif isinstance(block, Finding):
            self._finding(block)
        elif isinstance(block, Grid):
            self._grid(block)
        elif isinstance(block, Picture):
            height, width = block.image.shape[:2]
            scale = min(_WIDTH / width, _HIGHEST_PICTURE / height)
            box = self._take(height * scale)
            box.setWidth(width * scale)
            self._painter.drawImage(box, to_qimage(block.image))
        else:
            self._painter.setFont(_font("cell"))
            ChartPainting(self._painter, self._take(block.height_share * _WIDTH), block, PAPER)

    def _finding(self, finding: Finding) -> None:
        layout = self._laid_out(finding.words, "finding", _WIDTH - 28)
        box, colour = self._take(_height(layout) + 20), QColor(PAPER.tones[finding.tone])
        self._painter.fillRect(QRectF(box.left(), box.top(), 5, box.height()), colour)
        colour.setAlpha(26)
        self._painter.fillRect(box, colour)
        self._draw(layout, box.left() + 16, box.top() + 10, PAPER.text)

    def _grid(self, grid: Grid) -> None:
        if not grid.rows:
            return
        widths = self._column_widths(grid)
        for number, row in enumerate(grid.rows):
            cells = self._cells(row, widths)
            if (self._make_room(max(map(_height, cells)) + 40) or not number) and grid.header:
                self._row(self._cells(grid.header, widths), widths, muted=len(widths))
            self._row(cells, widths, muted=0 if grid.header else 1)
        self._y += _GAP

    def _column_widths(self, grid: Grid) -> list[float]:
        """Narrow columns get what they need; wide ones share the rest, and wrap."""
        if not grid.header:
            return [0.3 * _WIDTH, 0.7 * _WIDTH]
        metrics = QFontMetricsF(_font("cell"), self._writer)
        columns = zip(grid.header, *grid.rows, strict=True)
        wanted = np.array([max(map(metrics.horizontalAdvance, column)) + 3 * _CELL_PADDING for column in columns])
        fair_shares = (_WIDTH - np.r_[0, np.cumsum(np.sort(wanted))[:-1]]) / np.arange(len(wanted), 0, -1)
        widths = np.minimum(wanted, fair_shares.max())
        return list(widths + (_WIDTH - widths.sum()) / len(widths))

    def _cells(self, row: Sequence[str], widths: Sequence[float]) -> list[QTextLayout]:
        texts = (text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…" for text in row)
        return [
            self._laid_out(text, "cell", width - 2 * _CELL_PADDING) for text, width in zip(texts, widths, strict=True)
        ]

    def _row(self, cells: Sequence[QTextLayout], widths: Sequence[float], muted: int) -> None:
        x = _LEFT
        for column, (cell, width) in enumerate(zip(cells, widths, strict=True)):
            self._draw(cell, x, self._y + _CELL_PADDING, PAPER.tones["muted"] if column < muted else PAPER.text)
            x += width
        self._y += max(map(_height, cells)) + 2 * _CELL_PADDING
        self._painter.setPen(QPen(QColor(PAPER.grid), 0.7))
        self._painter.drawLine(QLineF(_LEFT, self._y, _LEFT + _WIDTH, self._y))

    def _paragraph(self, layout: QTextLayout, ink: str) -> None:
        self._draw(layout, _LEFT, self._take(_height(layout)).top(), ink)

    def _take(self, height: float) -> QRectF:
        self._make_room(height)
        box = QRectF(_LEFT, self._y, _WIDTH, height)
        self._y += height + _GAP
        return box

    def _make_room(self, height: float) -> bool:
        """Whether that took a new page."""
        if self._y + height <= _BOTTOM or self._y == _TOP:
            return False
        self._writer.newPage()
        self._start_page()
        return True

    def _start_page(self) -> None:
        self._page, self._y = self._page + 1, _TOP
        footer = self._laid_out(f"Page {self._page}  ·  {self._footer}", "note", _WIDTH)
        self._draw(footer, _LEFT, _BOTTOM + 18, PAPER.tones["muted"])

    def _draw(self, layout: QTextLayout, x: float, y: float, ink: str) -> None:
        self._painter.setPen(QColor(ink))
        layout.draw(self._painter, QPointF(x, y))

    def _laid_out(self, words: str, role: str, width: float) -> QTextLayout:
        layout = QTextLayout(_printable(words), _font(role), self._writer)
        option = QTextOption(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignAbsolute)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        y = 0.0
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            line.setPosition(QPointF(0, y))
            y += line.height() + 1
        layout.endLayout()
        return layout


def _height(layout: QTextLayout) -> float:
    return layout.boundingRect().height()


def _font(role: str) -> QFont:
    font = QFont(["Segoe UI", "Noto Sans", "DejaVu Sans"])
    font.setPixelSize(_LETTER_PX[role])
    font.setBold(role in ("title", "finding", "heading"))
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _printable(words: str) -> str:
    """A letter that no installed font has is written as its code, where it would otherwise be an empty box."""
    words = " ".join(words.replace("\t", " ").splitlines())
    return "".join(letter if _has_glyph(letter) else f"[U+{ord(letter):04X}]" for letter in words)


@cache
def _has_glyph(letter: str) -> bool:
    if letter.isascii() or 0xD800 <= ord(letter) < 0xE000:
        return letter.isprintable()
    layout = QTextLayout(letter, _font("body"))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return all(all(run.glyphIndexes()) for run in layout.glyphRuns())
