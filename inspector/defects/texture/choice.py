"""Telling a textured surface from a smooth one that is merely noisy."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from inspector.arrays import Floats, Image
from inspector.defects.surface import Surface

_PLACES_ALONG = 24
_LAG = 6
_LEAST_SHARE = 0.012
"""Of the light. Anything weaker stays under the smooth finder's least contrast."""
_LEAST_EXCESS = 1.6
"""Over what independent noise in each pixel would give."""
_QUIET_SHARE, _QUIET_DEVIATIONS = 0.35, 0.454
"""Judging from the quietest places keeps a frame crowded with marks from passing for a texture."""
_SMALLEST_SIDE = 48


def is_textured(surface: Surface, inspected: Image | None, kind: Literal["auto", "smooth", "textured"]) -> bool:
    """Whether patches of 2 x 2 pixels differ from those nearby by much more than their own pixels do.

    Whatever `kind` the user has named, a picture that is too small or badly exposed goes to the smooth finder.
    """
    image = surface.image
    if kind == "smooth" or min(image.shape[:2]) < _SMALLEST_SIDE:
        return False
    down, across = (np.linspace(_LAG, side - _LAG - 2, _PLACES_ALONG).astype(int) for side in image.shape[:2])
    rows, columns = np.repeat(down, len(across)), np.tile(across, len(down))
    if inspected is not None:
        rows, columns = (places[inspected[rows, columns] > 0] for places in (rows, columns))
        if len(rows) < _PLACES_ALONG:
            return False
    width = image.shape[1]
    offsets = np.add.outer([0, -_LAG, _LAG, -_LAG * width, _LAG * width], [0, 1, width, width + 1])
    pixels = image.reshape(len(image) * width, -1).take(offsets[..., None] + rows * width + columns, axis=0)
    levels = pixels[..., pixels.shape[-1] // 2].astype(np.float32)
    patches = levels.mean(axis=1)
    pattern = max(_quiet(patches[side] + patches[side + 1] - 2 * patches[0]) for side in (1, 3)) / math.sqrt(6)
    # Within a patch this difference leaves twice one pixel's noise, which is four times the patch's.
    noise = _quiet(levels[0, 0] - levels[0, 1] - levels[0, 2] + levels[0, 3]) / 4
    # The survey's own level and noise rest on a fit of the light, which a strong texture leads astray.
    level = np.median(patches[:1], axis=1)
    is_clipped = level >= 0.99 * surface.sensor.ceiling
    if replace(surface, level=level, noise=np.full(1, noise), is_clipped=is_clipped).is_blind:
        return False
    least = _LEAST_SHARE * (float(level[0]) + surface.pedestal)
    return kind == "textured" or pattern > max(least, _LEAST_EXCESS * noise, surface.sensor.step)


def _quiet(differences: Floats) -> float:
    place = int(_QUIET_SHARE * len(differences))
    return float(np.partition(np.abs(differences), place)[place]) / _QUIET_DEVIATIONS
