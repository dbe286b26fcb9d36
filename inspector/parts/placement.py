"""Where a taught part lies: the map between its cells and a frame's pixels. Points are complex, x + iy."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Size
from inspector.defects.candidates import Window
from inspector.models.lens import Complex, as_complex, as_points
from inspector.models.plane import PlaneMap

_NODE_STEP = 12
"""A map is exact at every so many places, and within about 0.01 px between them."""
_FAR_AWAY = -1e4


@dataclass(frozen=True)
class Placement:
    """The cell z lies at `shift + turn * z` in the world. The size of `turn` is a cell's side."""

    plane: PlaneMap
    turn: complex
    shift: complex

    def to_world(self, cells: Complex) -> Complex:
        return np.asarray(self.shift + self.turn * cells)

    def to_image(self, cells: Complex) -> Complex:
        return as_complex(self.plane.to_image(as_points(self.to_world(cells))))

    def to_cells(self, pixels: Complex) -> Complex:
        return np.asarray((as_complex(self.plane.to_world(as_points(pixels))) - self.shift) / self.turn)

    def moved(self, pivot: complex, angle: float, step: complex = 0j) -> Self:
        """With the part turned by `angle` radians about its cell `pivot`, then moved by `step` cells."""
        turn = self.turn * complex(math.cos(angle), math.sin(angle))
        return replace(self, turn=turn, shift=self.shift + self.turn * (pivot + step) - turn * pivot)

    def cell_map(self, window: Window) -> Floats:
        """The cell under each of the window's pixels, as a map for `cv2.remap`."""
        rows, columns = window
        corner = complex(columns.start, rows.start)
        return _dense(lambda z: self.to_cells(z + corner), (columns.stop - columns.start, rows.stop - rows.start))

    def rectified(self, picture: Image, size: Size, corner: complex = 0j) -> Floats:
        """The cells of a grid of `size`, from a picture that starts at the frame's pixel `corner`."""
        return resampled(picture, _dense(lambda cells: self.to_image(cells) - corner, size))

    def window(self, outline: Complex, margin: int) -> Window:
        """The frame's rows and columns round some cells, starting at even numbers."""
        pixels = np.nan_to_num(as_points(self.to_image(outline)))
        size = np.array(self.plane.image_size)
        left, top = (np.clip(pixels.min(axis=0) - margin, 0, size - 8).astype(int) // 2 * 2).tolist()
        right, bottom = np.clip(pixels.max(axis=0) + margin, (left + 8, top + 8), size).astype(int).tolist()
        return slice(top, bottom), slice(left, right)


def corner_of(window: Window) -> complex:
    return complex(window[1].start, window[0].start)


def resampled(picture: Image, places: Floats, interpolation: int = cv2.INTER_CUBIC) -> Image:
    return cv2.remap(picture, places, None, interpolation, borderMode=cv2.BORDER_REPLICATE)


def _dense(mapping: Callable[[Complex], Complex], size: Size) -> Floats:
    across, down = ((np.arange(-1, side // _NODE_STEP + 2) + 0.5) * _NODE_STEP - 0.5 for side in size)
    nodes = as_points(mapping((across + 1j * down[:, None]).ravel())).reshape(len(down), len(across), 2)
    dense = cv2.resize(np.nan_to_num(nodes.astype(np.float32), nan=_FAR_AWAY), None, fx=_NODE_STEP, fy=_NODE_STEP)
    return np.ascontiguousarray(dense[_NODE_STEP:, _NODE_STEP:][: size[1], : size[0]], np.float32)
