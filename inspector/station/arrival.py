"""Telling, from a running picture, the one frame in which each part is to be judged."""

import math
from typing import Literal, TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_grey

Event: TypeAlias = Literal["nothing", "arrived", "missed"]

_CELLS = 160
_MOTION_SHARE = 0.06
_PRESENCE_SHARE = 0.12
_OVER_NOISE = 8.0
_LEAST_CELLS = 3
_FOLLOWING = 0.02
"""How fast the empty view follows the light, for each frame without a part."""


class ArrivalWatch:
    """Without an empty view, every stop after motion is a part.

    With one, a part is what differs from it. It has arrived when it rests, or when it is wholly in view and has
    passed the middle; one that leaves without either was missed.
    """

    def __init__(self, still_frames: int, empty_view: Image | None = None) -> None:
        self._still_frames = still_frames
        self._empty = None if empty_view is None else _cells(empty_view)
        self._size = None if empty_view is None else image_size(empty_view)
        self._last: Floats | None = None
        self._still = 0
        self._armed, self._unjudged = True, False
        self._judged_this_visit = False
        self._distance = math.inf

    def see(self, image: Image) -> Event:
        if self._size not in (None, image_size(image)):
            raise InspectorError("The empty view was taught at another picture size. Teach it again.")
        cells, last = _cells(image), self._last
        moving = last is None or last.shape != cells.shape or _differing(cells, last, _MOTION_SHARE).any()
        self._still = 0 if moving else self._still + 1
        # Compared with where the stillness began, so that slow creep adds up to motion.
        self._last = cells if moving else last
        if self._empty is None:
            self._armed |= bool(moving)
            return self._fire_if(self._still >= self._still_frames)
        part = _differing(cells, self._empty, _PRESENCE_SHARE)
        if part.any():
            return self._follow(part, bool(moving))
        self._empty += _FOLLOWING * (cells - self._empty)
        missed = self._unjudged and not self._judged_this_visit
        self._armed, self._unjudged, self._judged_this_visit, self._distance = True, False, False, math.inf
        return "missed" if missed else "nothing"

    def _follow(self, part: Mask, moving: bool) -> Event:
        self._unjudged = True
        if part[[0, -1]].any() or part[:, [0, -1]].any():
            # The next part may come in before this one has gone.
            self._armed |= moving
            self._distance = math.inf
            return self._fire_if(self._still >= self._still_frames)
        distance = math.dist(np.argwhere(part).mean(axis=0), np.divide(part.shape, 2))
        passed_middle = moving and distance > self._distance + 1
        self._distance = min(distance, self._distance)
        return self._fire_if(passed_middle or self._still >= self._still_frames)

    def _fire_if(self, due: bool) -> Event:
        if not (due and self._armed):
            return "nothing"
        self._armed, self._judged_this_visit = False, True
        return "arrived"


def shows_part(image: Image, empty_view: Image) -> bool:
    same_size = image_size(image) == image_size(empty_view)
    return not same_size or bool(_differing(_cells(image), _cells(empty_view), _PRESENCE_SHARE).any())


def _cells(image: Image) -> Floats:
    width, height = image_size(image)
    step = max(2, round(max(width, height) / _CELLS))
    columns, rows = max(1, width // step), max(1, height // step)
    small = cv2.resize(image[: rows * step, : columns * step], (columns, rows), interpolation=cv2.INTER_AREA)
    return np.asarray(to_grey(small), np.float32)


def _differing(cells: Floats, other: Floats, share: float) -> Mask:
    """Cells that differ by a share of the picture's bright level and by more than noise; none, if they are few."""
    change = cells - other
    noise = float(np.median(np.abs(np.diff(change))))
    level = max(float(np.percentile(picture[::2, ::2], 99)) for picture in (cells, other))
    differing: Mask = np.abs(change) > max(share * level, _OVER_NOISE * noise)
    return differing if differing.sum() >= _LEAST_CELLS else np.zeros_like(differing)
