"""Where a tightly framed part ends, and its chamfer or the dark beyond it shows along the frame's edge."""

import cv2
import numpy as np

from inspector.arrays import Floats, Mask
from inspector.defects.marks import Mark

_WIDEST_SHARE, _WIDEST_PX = 0.05, (8, 48)
_STEP = 0.2
"""A logarithm: how much darker the rim is than the part."""
_STEP_WIDTH = 4


def dark_rim(levels: Floats) -> Mask:
    """Darkness behind a sharp step that runs far along the frame's edge, or into a corner, but not far into the frame.

    `levels` are logarithms.
    """
    widest = _widest(levels.shape)
    depths = np.arange(widest)[:, None]
    rim = np.zeros(levels.shape, np.uint8)
    for turns in range(4):
        strip = cv2.blur(np.ascontiguousarray(np.rot90(levels, turns)[: 2 * widest]), (5, 1))
        steps = strip[_STEP_WIDTH : widest + _STEP_WIDTH] - strip[:widest]
        darkness = np.median(strip[widest:], axis=0) - strip[:widest]
        is_edge = (steps > _STEP) & (darkness > _STEP) & (darkness[:2].max(axis=0) > _STEP)
        # The opening takes a run that meets a corner to go on beyond it.
        run = np.ones((1, 2 * widest + 1), np.uint8)
        edged = cv2.morphologyEx(is_edge.any(axis=0).view(np.uint8)[None], cv2.MORPH_CLOSE, run[:, :5])
        edged = cv2.morphologyEx(edged, cv2.MORPH_OPEN, run)[0]
        np.rot90(rim, turns)[:widest] |= (depths <= (is_edge * depths).max(axis=0)) & edged
    # Such a part's corners are rounded or chamfered.
    corner = np.add.outer(np.arange(2 * widest), np.arange(2 * widest)) < 2 * widest
    for turns in range(4):
        near = np.rot90(rim, turns)[: 2 * widest, : 2 * widest]
        near |= corner & near[corner].any()
    return np.asarray(cv2.dilate(rim, np.ones((2 * _STEP_WIDTH + 1,) * 2, np.uint8)) > 0)


def is_chamfer_glint(mark: Mark, shape: tuple[int, ...]) -> bool:
    """Whether a mark is a bright band that runs far along the frame's edge, and no deeper than a rim."""
    u, v, columns, rows = mark.shape.box
    corner, widest = (mark.origin[1] + v, mark.origin[0] + u), _widest(shape)
    return not mark.is_dark and any(
        length > 2 * widest and (start + depth <= widest or start >= side - widest)
        for start, depth, length, side in zip(corner, (rows, columns), (columns, rows), shape, strict=True)
    )


def _widest(shape: tuple[int, ...]) -> int:
    return min(int(np.clip(_WIDEST_SHARE * max(shape), *_WIDEST_PX)), min(shape) // 6)
