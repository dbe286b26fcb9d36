"""What is drawn over a picture. Places are image pixels (u, v); line widths and text keep their size on screen."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QRegion

from inspector.arrays import Floats, Image, Size
from inspector.gui import theme

ToScreen: TypeAlias = Callable[[ArrayLike], Floats]

_MOST_RINGS = 1500
_SHORTEST_STEP = 2.5
_GAP, _BADGE_ROOM = 6.0, 44.0


class Mark(Protocol):
    def paint(self, painter: QPainter, to_screen: ToScreen) -> None: ...


@dataclass(frozen=True)
class Outline:
    pixels: ArrayLike
    colour: str = theme.ACCENT
    closed: bool = True
    width: float = 2.0
    dashed: bool = False
    fill: float = 0.0
    """Opacity of the inside, 0 to 1."""

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        places = to_screen(self.pixels)
        polygon = QPolygonF(_points(_thinned(places) if self.closed else places))
        pen = QPen(QColor(self.colour), self.width, Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine)
        painter.setPen(pen)
        if not self.closed:
            painter.drawPolyline(polygon)
            return
        if self.fill:
            painter.setBrush(_translucent(self.colour, self.fill))
        painter.drawPolygon(polygon)


@dataclass(frozen=True)
class Points:
    pixels: ArrayLike
    colour: str = theme.GOOD
    radius: float = 4.0

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        places = to_screen(self.pixels)
        places = places[_in_view(painter, places)]
        if len(places) > _MOST_RINGS:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(QPen(QColor(self.colour), 2))
            painter.drawPoints(QPolygonF(_points(places)))
            return
        painter.setPen(QPen(QColor(self.colour), 1.0))
        painter.setBrush(_translucent(self.colour, 0.6))
        for place in _points(places):
            painter.drawEllipse(place, self.radius, self.radius)


@dataclass(frozen=True)
class Arrows:
    starts: ArrayLike
    ends: ArrayLike
    colour: str = theme.WARNING
    width: float = 1.5

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        starts, ends = to_screen(self.starts), to_screen(self.ends)
        back = starts - ends
        length = np.maximum(np.hypot(*back.T), 1e-9)[:, None]
        back *= np.minimum(0.4, 5 * self.width / length)
        side = back[:, ::-1] * (0.45, -0.45)
        lines = np.vstack([np.hstack([ends, other]) for other in (starts, ends + back + side, ends + back - side)])
        painter.setPen(QPen(QColor(self.colour), self.width))
        painter.drawLines([QLineF(*line) for line in lines.tolist()])


@dataclass(frozen=True)
class Label:
    """Text on a dark tag, whose lower left corner lies `offset` screen pixels from `pixel`."""

    pixel: ArrayLike
    text: str
    colour: str = theme.TEXT
    offset: tuple[float, float] = (6, -4)

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        place = to_screen(self.pixel)
        if not _in_view(painter, place).all():
            return
        width, height = _tag_size(painter, self.text)
        x, y = place[0] + self.offset
        left = min(max(0, x), painter.window().width() - width)
        top = min(max(0, y - height), painter.window().height() - height)
        draw_tag(painter, QRectF(left, top, width, height), self.text, self.colour)


@dataclass(frozen=True)
class Tag:
    box: ArrayLike
    """Two opposite corners of the thing that is named."""
    texts: tuple[str, ...]
    """The fullest first; a shorter one is used where there is no room."""
    colour: str = theme.TEXT


@dataclass(frozen=True)
class Tags:
    """Labels that keep clear of each other and of the things that they name. Earlier ones choose first."""

    tags: Sequence[Tag]

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        corners = _points(to_screen(np.array([tag.box for tag in self.tags])))
        things = [QRectF(*corners[at : at + 2]).adjusted(-2, -2, 2, 2) for at in range(0, len(corners), 2)]
        window = QRectF(painter.window())
        taken = QRegion()
        for thing in things:
            taken += thing.toRect()
        for tag, thing in zip(self.tags, things, strict=True):
            if not window.intersects(thing):
                continue
            places = ((text, place) for text in tag.texts for place in _around(thing, _tag_size(painter, text)))
            for text, place in places:
                if window.contains(place) and not taken.intersects(place.toRect()):
                    taken += place.toRect()
                    draw_tag(painter, place, text, tag.colour)
                    break


@dataclass(frozen=True)
class Callouts:
    """Labels at the view's left and right, each with a line to its pixel, so that they hide nothing that is named."""

    labels: Sequence[Label]

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        places = to_screen(np.array([label.pixel for label in self.labels]))
        shown = [int(index) for index in np.argsort(places[:, 0]) if _in_view(painter, places)[index]]
        window, half = painter.window(), len(shown) // 2
        for is_left, side in ((True, shown[:half]), (False, shown[half:])):
            free = _BADGE_ROOM
            for before, index in enumerate(sorted(side, key=lambda index: places[index, 1])):
                label, place = self.labels[index], QPointF(*places[index])
                width, height = _tag_size(painter, label.text)
                lowest = window.height() - (len(side) - before) * (height + _GAP)
                top = max(free, min(place.y() - height / 2, lowest))
                box = QRectF(_GAP if is_left else window.width() - _GAP - width, top, width, height)
                painter.setPen(QPen(_translucent(label.colour, 0.55), 1))
                painter.drawLine(QPointF(box.right() if is_left else box.left(), box.center().y()), place)
                draw_tag(painter, box, label.text, label.colour)
                free = top + height + _GAP


@dataclass(frozen=True)
class Tint:
    """A picture of RGBA bytes, of any size, stretched over `size` pixels from the pixel `corner` on."""

    rgba: Image
    size: Size
    smooth: bool = True
    corner: tuple[float, float] = (0, 0)

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        corners = _points(to_screen(np.array([(0, 0), self.size]) + self.corner - 0.5))
        rgba = np.ascontiguousarray(self.rgba)
        picture = QImage(rgba.data, rgba.shape[1], rgba.shape[0], rgba.strides[0], QImage.Format.Format_RGBA8888)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.smooth)
        painter.drawImage(QRectF(corners[0], corners[1]), picture)


def draw_tag(painter: QPainter, box: QRectF, text: str, colour: str) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_translucent(theme.CANVAS, 0.82))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _tag_size(painter: QPainter, text: str) -> Size:
    size = painter.fontMetrics().size(0, text)
    return size.width() + 10, size.height() + 4


def _around(thing: QRectF, size: Size) -> Iterator[QRectF]:
    width, height = size
    for top in (thing.top() - height - 1, thing.bottom() + 1):
        for left in (thing.left(), thing.right() - width):
            yield QRectF(left, top, width, height)
    for left in (thing.right() + 1, thing.left() - width - 1):
        yield QRectF(left, thing.center().y() - height / 2, width, height)


def _translucent(colour: str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def _points(places: Floats) -> list[QPointF]:
    return [QPointF(x, y) for x, y in places.tolist() if math.isfinite(x + y)]


def _in_view(painter: QPainter, places: Floats) -> np.ndarray:
    window = painter.window()
    return np.asarray(((places >= 0) & (places <= (window.width(), window.height()))).all(axis=1))


def _thinned(places: Floats) -> Floats:
    """Leave out the points that lie too close on screen to be seen, as wide lines are slow to draw."""
    if len(places) < 16:
        return places
    longest = float(np.abs(places[1:] - places[:-1]).max())
    return places[:: min(int(_SHORTEST_STEP / longest), len(places) // 8)] if 0 < longest < _SHORTEST_STEP else places
