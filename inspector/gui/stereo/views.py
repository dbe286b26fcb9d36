"""Both views side by side. They zoom and pan together; pixels are those of the whole frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QHBoxLayout, QWidget

from inspector.arrays import Floats, Image
from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Mark, ToScreen
from inspector.models.stereo.rig import FrameLayout

_GRIP = 9.0


@dataclass(frozen=True)
class _InPart:
    """A mark in a frame's pixels, drawn over the part of it that begins at `corner`."""

    mark: Mark
    corner: Floats

    def paint(self, painter: QPainter, to_screen: ToScreen) -> None:
        self.mark.paint(painter, lambda pixels: to_screen(np.asarray(pixels, float) - self.corner))


class StereoViews(QWidget):
    clicked = Signal(int, object)
    """The channel and the pixel."""
    dragging = Signal(int, int, object)
    """The channel, which of its handles, and where that is now."""
    dropped = Signal(int, int, object)

    def __init__(self) -> None:
        super().__init__()
        self.views = (ImageView(), ImageView())
        self._corners = np.zeros((2, 2))
        self._handles = [np.empty((0, 2))] * 2
        self._disparity = np.zeros(2)
        self._looks = [self._look(channel) for channel in (0, 1)]
        self._shown: Sequence[Image] = ()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for channel, name in enumerate(("Left view", "Right view")):
            self.views[channel].setAccessibleName(name)
            layout.addWidget(self.views[channel], 1)
            self._listen(channel)

    def show_frames(self, frames: Sequence[Image] | None, layout: FrameLayout | None, badge: str = "") -> None:
        self.views[0].set_badge(badge)
        frames = frames or ()
        corners = np.array([region[:2] for region in layout.regions[:2]], float) if layout else self._corners
        if list(map(id, frames)) == list(map(id, self._shown)) and (corners == self._corners).all():
            return
        self._shown, self._corners = frames, corners
        for channel, view in enumerate(self.views):
            if frames and layout:
                left, top, right, bottom = layout.regions[channel]
                view.set_image(frames[0 if layout.split else channel][top:bottom, left:right])
            else:
                view.set_image(None)

    def set_marks(self, channel: int, layer: str, marks: Sequence[Mark]) -> None:
        self.views[channel].set_marks(layer, [_InPart(mark, self._corners[channel]) for mark in marks])

    def set_handles(self, channel: int, pixels: ArrayLike) -> None:
        """Places that can be dragged."""
        self._handles[channel] = np.reshape(pixels, (-1, 2))

    def align(self, pixels: Floats, leading: int) -> None:
        """From now on, show these pixels (2, 2) at the same place in both views."""
        self._disparity = np.diff(pixels - self._corners, axis=0)[0]
        self._lead(leading)

    def in_view(self, channel: int, pixel: Floats) -> Floats:
        """A frame's pixel as the channel's `ImageView` counts it."""
        return np.asarray(pixel - self._corners[channel])

    def _listen(self, channel: int) -> None:
        view = self.views[channel]
        view.clicked.connect(lambda u, v: self.clicked.emit(channel, self._corners[channel] + (u, v)))
        view.hovered.connect(lambda u, v: view.set_drawing(self._handle_at(channel, np.array([u, v])) is not None))
        view.dragged.connect(lambda start, now: self._drag(channel, start, now, ended=False))
        view.drag_ended.connect(lambda start, now: self._drag(channel, start, now, ended=True))
        view.painted.connect(lambda: self._lead(channel) if self._look(channel) != self._looks[channel] else None)

    def _drag(self, channel: int, start: Floats, now: Floats, ended: bool) -> None:
        if (handle := self._handle_at(channel, start)) is not None:
            (self.dropped if ended else self.dragging).emit(
                channel, handle, self._handles[channel][handle] + now - start
            )

    def _handle_at(self, channel: int, pixel: Floats) -> int | None:
        gaps = np.linalg.norm(self.in_view(channel, self._handles[channel]) - pixel, axis=1) * self.views[channel].zoom
        return int(np.nanargmin(gaps)) if (gaps < _GRIP).any() else None

    def _look(self, channel: int) -> tuple[float, ...]:
        view = self.views[channel]
        return (view.zoom, *view.to_pixel(np.array([view.width(), view.height()]) / 2).tolist())

    def _lead(self, channel: int) -> None:
        (zoom, *centre), follower = self._look(channel), self.views[1 - channel]
        if self.views[channel].is_fitted:
            follower.fit()
        else:
            follower.look_at(np.array(centre) + self._disparity * (-1 if channel else 1), zoom)
        self._looks = [self._look(each) for each in (0, 1)]
