"""The light on a textured surface, from the picture's slopes, which a stain changes only at its edge."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.polynomial.legendre import legvander

from inspector.arrays import Floats, Mask
from inspector.defects.surface import Surface
from inspector.defects.texture.evidence import median_background

_SAMPLES_ALONG = 32
_DEGREE = 4
_ROUNDS = 5
_COMMON_SHARE = 0.3


class Light(NamedTuple):
    levels: Floats
    """Like `Surface.light`."""
    sheen: float
    """How far it departs from a lamp's even fall-off, as it does on shiny or curved metal."""


def fit_texture_light(surface: Surface, sound: Mask) -> Light:
    shrink = _SAMPLES_ALONG / max(sound.shape)
    grid = max(8, round(sound.shape[1] * shrink)), max(8, round(sound.shape[0] * shrink))
    usable = cv2.resize(sound.astype(np.float32), grid, interpolation=cv2.INTER_AREA) > 0.9
    usable = usable if usable.any() else ~usable
    terms = _terms(*((np.arange(count) + 0.5) / count for count in grid[::-1]))
    everywhere = _terms(
        *(
            (np.arange(count) - 0.5) * surface.step / side
            for count, side in zip(surface.light.shape, sound.shape, strict=False)
        )
    )
    lights, sheen = [], 0.0
    for channel in cv2.split(np.maximum(surface.image, 0, dtype=np.float32) + np.float32(surface.pedestal)):
        levels = np.asarray(cv2.resize(median_background(np.log(channel)), grid, interpolation=cv2.INTER_AREA), float)
        weights = _fit_slopes(levels, terms, usable)
        offset = _commonest((levels - terms @ weights)[usable])
        lights.append(np.exp(everywhere @ weights + offset).astype(np.float32))
        sheen = max(sheen, float(np.std(terms[usable][:, 5:] @ weights[5:])))
    return Light(np.asarray(np.maximum(cv2.merge(lights) - surface.pedestal, 0), np.float32), sheen)


def _terms(down: Floats, across: Floats) -> Floats:
    """(rows, columns, terms): Legendre's polynomials by rising degree, from the five of degrees 1 and 2."""
    rows, columns = legvander(2 * down - 1, _DEGREE), legvander(2 * across - 1, _DEGREE)
    powers = [(power, degree - power) for degree in range(1, _DEGREE + 1) for power in range(degree + 1)]
    return np.stack([np.outer(rows[:, first], columns[:, second]) for first, second in powers], axis=-1)


def _fit_slopes(levels: Floats, terms: Floats, usable: Mask) -> Floats:
    pairs = usable[1:] & usable[:-1], usable[:, 1:] & usable[:, :-1]
    steps, slopes = (
        np.concatenate([np.diff(values, axis=axis)[pair] for axis, pair in enumerate(pairs)])
        for values in (levels, terms)
    )
    weights = np.zeros(terms.shape[-1])
    for _ in range(_ROUNDS if len(steps) else 0):
        misses = steps - slopes @ weights
        trust = np.maximum(1 - np.square(misses / (7 * np.median(np.abs(misses)) + 1e-3)), 0)
        weights = np.linalg.lstsq(slopes * trust[:, None], steps * trust, rcond=1e-3)[0]
    return weights


def _commonest(values: Floats) -> float:
    """The middle of the densest run, which is one of two halves' levels and not their mean."""
    ordered, count = np.sort(values), int(_COMMON_SHARE * len(values))
    start = int(np.argmin(ordered[count:] - ordered[: len(ordered) - count]))
    return float(ordered[start + count // 2])
