"""Which part of which frame each channel fills."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from inspector.arrays import Floats, Size
from inspector.errors import InspectorError
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import FrameLayout

SEAM_PERCENT = 5.0
"""The share of a split frame's width, around its middle, in which the halves overlap."""


def separate_frames(image_sizes: Sequence[Size]) -> FrameLayout:
    return FrameLayout(tuple(image_sizes), tuple((0, 0, *size) for size in image_sizes), split=False)


def side_by_side(image_size: Size, seam_percent: float = SEAM_PERCENT) -> FrameLayout:
    if not 0 <= seam_percent <= 50:
        raise InspectorError(f"The seam must be from 0 to 50 % of the frame's width, not {seam_percent:g}.")
    width, height = image_size
    half = int(width * (1 - seam_percent / 100) / 2)
    return FrameLayout((image_size,) * 2, ((0, 0, half, height), (width - half, 0, width, height)), split=True)


def layout_of_points(observations: Observations, image_size: Size) -> FrameLayout:
    """Channels whose points keep apart share one frame, and each ends towards the others where its points do."""
    count = observations.channel_count
    pixels = [observations.pixels[observations.channel == channel] for channel in range(count)]
    # A few stray points, or some from the overlap, must not hide the split.
    low, high = np.array([np.quantile(each, [0.02, 0.98], axis=0) for each in pixels]).transpose(1, 0, 2)
    boxes = np.tile([0, 0, *image_size], (count, 1))
    for pair in combinations(range(count), 2):
        gaps = {(a, b, axis): low[b, axis] - high[a, axis] for a, b in (pair, pair[::-1]) for axis in (0, 1)}
        before, after, axis = max(gaps, key=gaps.__getitem__)
        if gaps[before, after, axis] <= 0:
            if count > 2 and _apart_at_a_slant(pixels[before], pixels[after]):
                continue
            return separate_frames([image_size] * count)
        seam = (high[before, axis] + low[after, axis]) / 2
        own, theirs = pixels[before][:, axis], pixels[after][:, axis]
        boxes[before, 2 + axis] = min(boxes[before, 2 + axis], own[own < seam].max() + 2)
        boxes[after, axis] = max(boxes[after, axis], theirs[theirs > seam].min())
    return FrameLayout((image_size,) * count, tuple(tuple(box) for box in boxes.tolist()), split=True)


def _apart_at_a_slant(first: Floats, second: Floats) -> bool:
    """As the sectors behind a prism of three faces or more are."""
    angles = np.radians(np.arange(0, 360, 3))
    directions = np.array([np.cos(angles), np.sin(angles)])
    return bool((np.quantile(first @ directions, 0.98, axis=0) < np.quantile(second @ directions, 0.02, axis=0)).any())
