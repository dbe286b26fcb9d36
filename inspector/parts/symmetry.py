"""Telling apart the turns at which a round or nearly symmetric part looks almost the same."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from inspector.arrays import Floats
from inspector.imaging.sampling import sample
from inspector.models.lens import Complex
from inspector.models.plane import PlaneMap
from inspector.parts.alignment import Match, align, match_edges
from inspector.parts.edges import EdgePicture
from inspector.parts.model import PartModel
from inspector.parts.placement import Placement

_TRIED_ORDERS = (2, 3, 5, 7, 11, 13)
"""A part that repeats n times round also repeats p times for each prime p in n. Finer teeth make it nearly round."""
_ALIKE_SHARE = 0.45
_IDENTICAL_SHARE = 0.998
_RINGS, _SPOKES = 110, 720
_MOST_RIVALS, _MOST_REFINED = 64, 3
_REACH = 3


@dataclass(frozen=True)
class Symmetry:
    centre: complex
    radius: float
    spectrum: Complex
    """Of the taught picture along rings about the centre."""
    is_exact: bool
    """Whether no edge tells some two turns apart."""


@lru_cache(maxsize=2)
def symmetry_of(model: PartModel) -> Symmetry | None:
    itself = Placement(PlaneMap.identity(model.size), 1, 0)
    rows, columns = np.nonzero(model.part.silhouette)
    middle = complex(columns.mean(), rows.mean())
    reaches = (max(6, round(model.radius / 15)), 5, _REACH, _REACH, 2)
    turned = (itself.moved(middle, math.tau * (order // 2) / order) for order in _TRIED_ORDERS)
    matches = [align(model.picture, model.edges, placement, reaches, 0.0) for placement in turned]
    twin = max(matches, key=lambda match: match.closeness)
    if twin.found.mean() < _ALIKE_SHARE:
        return None
    centre = twin.placement.shift / (1 - twin.placement.turn)
    radius = float(np.abs(model.outline - centre).max())
    spectrum = _ring_spectrum(model.picture, itself, centre, radius)
    return Symmetry(centre, radius, spectrum, bool(twin.found.mean() > _IDENTICAL_SHARE))


def best_turn(model: PartModel, picture: EdgePicture, match: Match, least_slope: float) -> Placement:
    """Of the turns that fit the picture about as well as `match`, the one at which most edges lie in their places."""
    if (symmetry := symmetry_of(model)) is None:
        return match.placement
    seen = _ring_spectrum(picture, match.placement, symmetry.centre, symmetry.radius)
    likeness = np.fft.irfft((seen * symmetry.spectrum.conj()).sum(axis=0), _SPOKES)
    turned = (match.placement.moved(symmetry.centre, angle) for angle in _peak_angles(likeness))
    rivals = [match_edges(picture, model.edges, placement, _REACH, least_slope) for placement in turned]
    rivals.sort(key=lambda rival: -np.count_nonzero(rival.found))
    refined = [
        align(picture, model.edges, rival.placement, (_REACH, _REACH), least_slope)
        for rival in rivals[:_MOST_REFINED]
        if rival.share > match.share - 0.1
    ]
    return max([match, *refined], key=lambda rival: rival.closeness).placement


def _ring_spectrum(picture: EdgePicture, placement: Placement, centre: complex, radius: float) -> Complex:
    radii = np.linspace(0, radius, _RINGS)
    # The map is smooth, so a cubic through four places on each spoke stands in for it.
    known = np.linspace(0, radius, 4)
    spokes = np.exp(1j * math.tau * np.arange(_SPOKES) / _SPOKES)
    pixels = np.nan_to_num(placement.to_image((centre + known[:, None] * spokes).ravel())) - picture.corner
    weights = (np.vander(radii, 4) @ np.linalg.inv(np.vander(known))).astype(np.float32)
    u, v = (weights @ axis.reshape(4, -1).astype(np.float32) for axis in (pixels.real, pixels.imag))
    spectrum = np.fft.rfft(sample(picture.levels, u, v) * np.sqrt(radii, dtype=np.float32)[:, None])
    # Uneven light and a slightly wrong centre make the slowest waves.
    spectrum[:, :3] = 0
    return np.asarray(spectrum)


def _peak_angles(likeness: Floats) -> list[float]:
    before, after = np.roll(likeness, 1), np.roll(likeness, -1)
    peaks = np.flatnonzero((likeness >= before) & (likeness > after) & (likeness > 0.5 * likeness.max()))
    peaks = peaks[np.argsort(-likeness[peaks])][:_MOST_RIVALS]
    between = (after - before)[peaks] / (2 * (2 * likeness - before - after)[peaks])
    return [float(angle) for angle in (peaks + between) * (math.tau / _SPOKES)]
