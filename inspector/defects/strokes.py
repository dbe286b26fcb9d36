"""Each mark's blur and true thickness, from the blurred stroke that looks most like it."""

import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats, Mask
from inspector.imaging.blur_model import blurred_strokes

_SLOPE_SPREAD = 0.125
"""The variance, in square pixels, over which a difference between neighbouring pixels averages the slope."""
_PIXEL_SIGMA = 12**-0.5
_THIN, _RESOLVED, _BROAD = 1.45, 1.9, 2.4
"""Seen half-widths in blur sigmas: thinner than the blur; showing its own blur; showing it well enough for others."""
_MOST_LENS_BLUR = 2.0
_BROAD_STAIN = 500.0


@dataclass(frozen=True)
class Strokes:
    """One entry a mark. Lengths are pixels, and levels are in units of the mark's threshold."""

    half_width: Floats
    """As seen."""
    roundness: Floats
    """The share of the outline in the round ends: 0 for a long bar, 1 for a disc."""
    blur: Floats
    """The edge's Gaussian sigma, with any smoothing."""
    peak: Floats
    side_shift: Floats
    """From the traced outline out to the true one, along a straight side."""
    tip_shift: Floats
    """The same at a round end."""
    shift_doubt: Floats
    """How far the side shift moves within what is known of the blur."""
    is_thin: Mask


def stroke_half_width(area: Floats, perimeter: Floats) -> Floats:
    """Half the thickness of the stroke with round ends that has this area and perimeter."""
    longest_round = np.maximum(perimeter, np.sqrt(4 * math.pi * area))
    return np.asarray(2 * area / (longest_round + np.sqrt(np.maximum(perimeter**2 - 4 * math.pi * area, 0))))


def fit_strokes(
    area: Floats, perimeter: Floats, slope: Floats, excess: Floats, smoothing: Floats, slope_error: Floats
) -> Strokes:
    """From what was traced at the level 1: `excess` is the sum above it, `slope_error` is relative."""
    traced = stroke_half_width(area, perimeter)
    roundness = np.minimum(2 * math.pi * traced / perimeter, 1)
    model = blurred_strokes(roundness)

    # Try every stroke of the model: the peak that gives the mean, the blur that gives the width, and their slope.
    areas, lengths, slopes, sums = area[:, None], perimeter[:, None], slope[:, None], excess[:, None]
    offset = np.zeros_like(model.mean)
    for _ in range(3):
        inside = np.maximum(areas + offset * lengths, areas / 2)
        peak = np.clip((1 + (sums - offset**2 * slopes * lengths / 2) / inside) / model.mean, 1.2, 3.0)
        offset = (offset + (1 - peak / 2) / slopes) / 2
    offset = (1 - peak / 2) / slopes
    half_width = np.maximum(traced[:, None] + offset, 0.3)
    blur = half_width / model.half_width
    expected = model.slope * peak / np.sqrt(blur**2 - model.slope_bend * _SLOPE_SPREAD)
    expected *= 1 - np.clip(model.slope_change * offset / blur, -0.3, 0.3)
    steepness = np.minimum.accumulate(expected / slopes, axis=1)

    def blur_for(ratio: Floats | float) -> Floats:
        return np.maximum(_where(steepness, ratio, blur)[0], np.hypot(_PIXEL_SIGMA, smoothing))

    own, least, most = blur_for(1.0), blur_for(1 + slope_error), blur_for(1 - slope_error)
    seen, own_peak = _where(-blur, -own, half_width, peak)
    softness = np.sqrt(np.maximum(own**2 - smoothing**2, 0))
    is_soft = (seen < _RESOLVED * own) & (softness > 2 * _MOST_LENS_BLUR)
    allowed = np.where(is_soft, own, least), most
    correcting, least, most = _correcting_blur(own, least, most, seen / own, smoothing)
    (to_half,) = _where(-blur, -np.clip(correcting, *allowed), offset)
    side, tip = (correcting * shift for shift in _where(-blur, -correcting, model.side_shift, model.tip_shift))
    # A stain without an edge has only been swollen by the smoothing.
    side, tip = (np.where(is_soft, seen * (softness / own - 1), shift) for shift in (side, tip))
    # Nothing can be seen to be thinner than a pixel.
    side, tip = (np.maximum(shift, np.minimum(0.5 - seen, 0)) for shift in (side, tip))
    widest, narrowest = (_where(-blur, -bound, model.side_shift * blur)[0] for bound in (least, most))
    is_thin = (seen < _THIN * correcting) | (seen < 0.9)
    doubt = np.maximum(widest - side, np.where(is_thin, (seen + side) * 0.9, side - narrowest))
    # The broader such a stain, the more of its skirt has been taken for light.
    doubt = np.where(is_soft, np.abs(side) + seen * np.minimum(seen / _BROAD_STAIN, 0.25), doubt)
    return Strokes(seen, roundness, own, own_peak, to_half + side, to_half + tip, doubt, is_thin)


def _correcting_blur(
    own: Floats, least: Floats, most: Floats, breadth: Floats, smoothing: Floats
) -> tuple[Floats, Floats, Floats]:
    """A mark takes the others' blur as far as its own edge allows; a thin one hardly shows its own. Where it is far
    softer than a lens makes things, the softness is its own and is not corrected."""
    lens = np.sqrt(np.maximum(own**2 - smoothing**2, 0))
    resolved = breadth >= _RESOLVED
    crisp = (breadth >= _BROAD) & (lens < 2 * _MOST_LENS_BLUR)
    if not crisp.any():
        softest = np.where(resolved, np.inf, np.hypot(_MOST_LENS_BLUR, smoothing))
        return np.minimum(own, softest), np.minimum(least, softest), np.minimum(most, softest)
    usual = np.hypot(np.median(lens[crisp]), smoothing)
    shared = np.minimum(usual, most)
    return (
        np.where(resolved, np.clip(usual, least, most), shared),
        np.where(resolved, least, 0.95 * shared),
        np.where(resolved, most, np.minimum(1.05 * shared, most)),
    )


def _where(falling: Floats, wanted: Floats | float, *tables: Floats) -> list[Floats]:
    """Each row's values in `tables` at the place where `falling` passes `wanted`."""
    rows = np.arange(len(falling))
    after = np.clip((wanted < falling.T).sum(axis=0), 1, falling.shape[1] - 1)
    high, low = falling[rows, after - 1], falling[rows, after]
    share = np.clip((high - wanted) / np.maximum(high - low, 1e-12), 0, 1)
    return [table[rows, after - 1] * (1 - share) + table[rows, after] * share for table in tables]
