"""The parts of a frame that its regions leave to be inspected."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from inspector.arrays import Image, Size
from inspector.defects.candidates import Window
from inspector.errors import InspectorError
from inspector.geometry.polygons import fill_polygon
from inspector.measure.settings import Region

_BORDER = 8
_FEWEST_PIXELS = 64
"""Slivers smaller than this, such as overlapping regions leave, are not inspected."""


@dataclass(frozen=True)
class Area:
    """One connected area. Each has its own light and noise."""

    window: Window
    """Round the area, with a border where the frame has room for it."""
    inspected: Image | None
    """Of the window's size: 255 in the area, else 0. None for all of it."""

    @property
    def corner(self) -> tuple[int, int]:
        return self.window[1].start, self.window[0].start


@lru_cache(maxsize=2)
def inspected_areas(size: Size, regions: tuple[Region, ...], ignored: tuple[Region, ...]) -> tuple[Area, ...]:
    if not regions and not ignored:
        return (Area((slice(0, size[1]), slice(0, size[0])), None),)
    mask = np.full(size[::-1], 0 if regions else 255, np.uint8)
    for polygons, value in ((regions, 255), (ignored, 0)):
        for polygon in polygons:
            fill_polygon(mask, polygon, value)
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask)
    areas = []
    for label, (u, v, columns, rows, pixels) in enumerate(boxes.tolist()):
        if label and pixels >= _FEWEST_PIXELS:
            window = np.s_[max(0, v - _BORDER) : v + rows + _BORDER, max(0, u - _BORDER) : u + columns + _BORDER]
            areas.append(Area(window, (labels[window] == label) * np.uint8(255)))
    if not areas:
        raise InspectorError("The regions leave nothing of the frame to inspect. Draw them again.")
    return tuple(areas)
