"""A picture that can be zoomed, drawn over and clicked to the exact pixel."""

import time
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QHideEvent, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from inspector.arrays import Floats, Image
from inspector.gui import theme
from inspector.gui.view.marks import Mark, ToScreen, draw_tag
from inspector.imaging.pixels import full_scale, image_size

_LARGEST_ZOOM = 64.0
_ZOOM_STEP = 1.25
_CLICK_SLACK = 5.0
_NEXT_FRAME_MS = 40
_KEY_PAN = 60.0
_PAN_KEYS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}


class ImageView(QWidget):
    """Signals give image pixels (u, v), with (0, 0) at the centre of the top-left pixel.

    The wheel, + and - zoom; dragging and the arrow keys pan; 0 fits the picture. While `drawing` is on, dragging with
    the left button is reported instead, clipped to the picture.
    """

    clicked = Signal(float, float)
    hovered = Signal(float, float)
    pointer_left = Signal()
    dragged = Signal(object, object)
    """The pixels where the drag began and where it is now."""
    drag_ended = Signal(object, object)
    escaped = Signal()
    painted = Signal()

    def __init__(self, placeholder: str = "") -> None:
        super().__init__()
        self.image: Image | None = None
        self.layers: dict[str, Sequence[Mark]] = {}
        self._placeholder, self._badge = placeholder, ""
        self._white, self._image_time = 255.0, 0.0
        self._repaint = QTimer(self, singleShot=True)
        self._repaint.timeout.connect(self.update)
        self._drawing = False
        self._zoom: float | None = None
        self._centre: Floats = np.zeros(2)
        self._press: tuple[Floats, Floats] | None = None
        self._moved = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 160)
        self.setAccessibleName("Picture")

    def set_image(self, image: Image | None) -> None:
        if image is self.image:
            return
        if image is not None:
            if self.image is None or image.shape[:2] != self.image.shape[:2]:
                self._zoom = None
            self._white = full_scale(image)
        self.image, self._image_time = image, time.monotonic()
        self.update()

    def set_marks(self, layer: str, marks: Sequence[Mark]) -> None:
        """Replace one named layer. Layers are drawn in the order in which they were first set."""
        if marks or self.layers.get(layer):
            # On live video the next frame brings a repaint anyway.
            live = time.monotonic() - self._image_time < _NEXT_FRAME_MS / 1000
            if self.isVisible() and not self._repaint.isActive():
                self._repaint.start(_NEXT_FRAME_MS if live else 0)
        self.layers[layer] = marks

    def set_placeholder(self, text: str) -> None:
        """What to say while there is no picture."""
        self._placeholder = text
        self.update()

    def set_badge(self, text: str) -> None:
        """A few words in the corner, such as "Simulated"."""
        if text != self._badge:
            self._badge = text
            self.update()

    def set_drawing(self, drawing: bool) -> None:
        self._drawing = drawing

    @property
    def zoom(self) -> float:
        """Screen units for each image pixel."""
        return self._zoom or self._fitting_zoom()

    @property
    def is_fitted(self) -> bool:
        return self._zoom is None

    def fit(self) -> None:
        self._zoom = None
        self.update()

    def look_at(self, pixel: ArrayLike, zoom: float | None = None) -> None:
        zoom = min(zoom or self.zoom, _LARGEST_ZOOM)
        self._zoom = zoom if zoom > min(1.0, self._fitting_zoom()) or zoom == 1 else None
        self._centre = self._clipped(np.asarray(pixel, float))
        self.update()

    def zoom_by(self, factor: float, about: Floats | None = None) -> None:
        """The screen point `about`, or the middle, stays where it is."""
        about = self._middle() if about is None else about
        zoom = min(self.zoom * factor, _LARGEST_ZOOM)
        self.look_at(self.to_pixel(about) - (about - self._middle()) / zoom, zoom)

    def to_screen(self, pixels: ArrayLike) -> Floats:
        return self._screen_map()(pixels)

    def to_pixel(self, place: Floats) -> Floats:
        return (place - self._middle()) / self.zoom + self._looked_at()

    def hideEvent(self, event: QHideEvent) -> None:
        self._repaint.stop()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._repaint.stop()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.CANVAS))
            if self.image is None:
                painter.setPen(QColor(theme.MUTED))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, self._placeholder)
                return
            self._paint_image(painter, self.image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            to_screen = self._screen_map()
            for mark in (mark for marks in self.layers.values() for mark in marks):
                painter.save()
                mark.paint(painter, to_screen)
                painter.restore()
            if self._badge:
                width = painter.fontMetrics().horizontalAdvance(self._badge) + 20
                draw_tag(painter, QRectF(10, 10, width, 28), self._badge, theme.WARNING)
        self.painted.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(_ZOOM_STEP ** (event.angleDelta().y() / 120), _place(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _PAN_KEYS:
            self.look_at(self._looked_at() + np.array(_PAN_KEYS[key]) * _KEY_PAN / self.zoom)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom_by(1 / _ZOOM_STEP if key == Qt.Key.Key_Minus else _ZOOM_STEP)
        elif key == Qt.Key.Key_0:
            self.fit()
        elif key == Qt.Key.Key_Escape:
            self.escaped.emit()
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = _place(event.position())
        self._press, self._moved = (place, self.to_pixel(place)), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = _place(event.position())
        pixel = self.to_pixel(place)
        if self._press is not None:
            self._moved = self._moved or bool(np.hypot(*(place - self._press[0])) > _CLICK_SLACK)
            if self._moved and self._drawing and event.buttons() & Qt.MouseButton.LeftButton:
                self.dragged.emit(self._clipped(self._press[1]), self._clipped(pixel))
            elif self._moved:
                self.look_at(self._looked_at() + self._press[1] - pixel)
        elif self._on_picture(pixel):
            self.hovered.emit(*pixel.tolist())
        else:
            self.pointer_left.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        if press is None or self.image is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if not self._moved and self._on_picture(press[1]):
            self.clicked.emit(*press[1].tolist())
        elif self._moved and self._drawing:
            self.drag_ended.emit(self._clipped(press[1]), self._clipped(self.to_pixel(_place(event.position()))))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer_left.emit()

    def _paint_image(self, painter: QPainter, image: Image) -> None:
        """Only the pixels in view are converted, and a large frame is halved until it nearly fits."""
        first = np.maximum(0, np.floor(self.to_pixel(np.zeros(2)) + 0.5)).astype(int)
        last = np.minimum(self._size(), np.ceil(self.to_pixel(2 * self._middle()) + 0.5)).astype(int)
        shown = image[first[1] : last[1], first[0] : last[0]]
        if shown.size == 0:
            return
        step, density = 1, self.zoom * self.devicePixelRatioF()
        while density * step <= 0.5 and min(shown.shape[:2]) >= 2:
            width, height = shown.shape[1] // 2, shown.shape[0] // 2
            shown = cv2.resize(shown[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
            step *= 2
        corners = self.to_screen(np.array([first, first + step * np.array(image_size(shown))]) - 0.5)
        if shown.dtype != np.uint8:
            shown = cv2.convertScaleAbs(shown, alpha=255 / self._white)
        shown = cv2.cvtColor(shown, cv2.COLOR_GRAY2BGRA if shown.ndim == 2 else cv2.COLOR_BGR2BGRA)
        picture = QImage(shown.data, *image_size(shown), shown.strides[0], QImage.Format.Format_RGB32)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, density < 2)
        painter.drawImage(QRectF(QPointF(*corners[0]), QPointF(*corners[1])), picture)

    def _screen_map(self) -> ToScreen:
        zoom = self.zoom
        shift = self._middle() - self._looked_at() * zoom
        return lambda pixels: np.asarray(pixels, float).reshape(-1, 2) * zoom + shift

    def _size(self) -> Floats:
        return np.array((1, 1) if self.image is None else image_size(self.image), float)

    def _middle(self) -> Floats:
        return np.array([self.width() / 2, self.height() / 2])

    def _fitting_zoom(self) -> float:
        return float((2 * self._middle() / self._size()).min())

    def _looked_at(self) -> Floats:
        return self._centre if self._zoom else np.asarray((self._size() - 1) / 2)

    def _clipped(self, pixel: Floats) -> Floats:
        return np.asarray(np.clip(pixel, -0.5, self._size() - 0.5))

    def _on_picture(self, pixel: Floats) -> bool:
        return self.image is not None and bool((self._clipped(pixel) == pixel).all())


def _place(point: QPointF) -> Floats:
    return np.array([point.x(), point.y()])
