"""What the tracing of fine and of broad marks on a texture shares."""

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import Window
from inspector.defects.marks import Mark
from inspector.defects.patches import connected_shape

TEXTURE_AS_NOISE = 2.0
"""The white noise that moves an outline as far as a texture of unit deviation in the fine filter does."""


def grown(mask: Image, reach: int) -> Mask:
    return np.asarray(cv2.dilate(mask.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0)


def widened(window: Window, margin: int, shape: tuple[int, ...]) -> Window:
    rows, columns = (
        slice(max(0, side.start - margin), min(limit, side.stop + margin))
        for side, limit in zip(window, shape, strict=True)
    )
    return rows, columns


def mark_window(mark: Mark) -> Window:
    (u, v), (rows, columns) = mark.origin, mark.field.shape
    return slice(v + 1, v + rows - 1), slice(u + 1, u + columns - 1)


def make_mark(
    window: Window,
    field: Floats,
    peak: tuple[int, int],
    sound: Mask,
    *,
    contrast: float,
    smoothing: float,
    noise: float,
    is_uneven: bool = False,
) -> Mark:
    """The mark round `peak` (u, v) where the window's `field` is above 1. `contrast` is negative for a dark mark."""
    padded = np.pad(field.astype(np.float32), 1)
    # An outline needs more than one pixel to run round.
    pair = padded[peak[1] + 1, min(peak[0] + 1, field.shape[1] - 1) :][:2]
    np.maximum(pair, 1.001, out=pair)
    shape = connected_shape(padded, 1.0, (peak[0] + 1, peak[1] + 1))
    rows, columns = window
    u, v, across, down = shape.box
    threshold = abs(contrast) / 2
    # A mark fades toward the end of what is inspected, because the smoothing takes in the nothing beyond.
    return Mark(
        (columns.start - 1, rows.start - 1),
        padded,
        shape,
        threshold,
        smoothing,
        # A texture grows with the light, so it is stronger at a bright mark's edge.
        noise * (1 + max(contrast, 0) / 2) / threshold,
        (columns.start + peak[0], rows.start + peak[1]),
        is_dark=contrast < 0,
        is_uneven=is_uneven,
        is_notched=False,
        cut_by_frame=min(u, v) <= 2 or u + across >= padded.shape[1] - 2 or v + down >= padded.shape[0] - 2,
        cut_by_region=bool((grown(shape.mask[1:-1, 1:-1], 2) & ~sound[window]).any()),
    )
