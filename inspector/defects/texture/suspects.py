"""Which departures from a texture are more than the texture can explain."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import Window
from inspector.defects.texture.evidence import Evidence
from inspector.defects.texture.statistics import highest_natural_score

_SPOT_SCORES, _LINE_SCORES = (7.0, 12.0), (8.0, 14.0)
"""The least and the most that is asked of a mark, by how heavy the tail of the texture's own scores is."""
_GLINT = 1.4
"""How much more is asked of a bright mark among streaks, which glint."""
WEAK_SCORE = 3.8
"""A mark goes on for as long as it scores this."""
_LINE_LENGTH = 17
_CHAIN_EXTRA = 1.4
"""A chain is the best of very many paths, so it must score more than one line."""
_LEAST_CONTRAST = 0.05
_DEEP_CONTRAST, _DEEP_SCORE = 0.45, 5.5
"""A hole that swallows this share of the light needs only this score: no blemish is so dark."""


@dataclass(frozen=True)
class Suspect:
    window: Window
    support: Mask
    """The pixels of the window that are joined to the mark by weak scores."""
    strength: Floats
    """Each pixel's best score over what is asked of a mark."""
    sign: int
    """-1 where the mark is darker."""
    is_chain: bool
    """Whether it is convincing by its length."""


def find_suspects(evidence: Evidence, sign: int, strictness: float) -> list[Suspect]:
    """The strongest first. `strictness` scales every threshold."""
    fine, broad = sign * evidence.fine, sign * evidence.broad
    line = -evidence.darkest_line if sign < 0 else evidence.brightest_line
    glint = _GLINT if sign > 0 and evidence.grain else 1.0
    asked = [
        strictness * _asked(scores, evidence.sound, bounds, glint)
        for scores, bounds in ((fine, _SPOT_SCORES), (broad, _SPOT_SCORES), (line, _LINE_SCORES))
    ]
    weak: Image = ((line > WEAK_SCORE) | (fine > WEAK_SCORE) | (broad > WEAK_SCORE)).view(np.uint8)
    borders, _ = cv2.findContours(weak, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    suspects = []
    for border in borders:
        u, v, columns, rows = cv2.boundingRect(border)
        if max(columns, rows) < 3 or cv2.contourArea(border, oriented=True) > 0:
            continue
        window = slice(v, v + rows), slice(u, u + columns)
        support = cv2.fillPoly(np.zeros((rows, columns), np.uint8), [border], (1,), offset=(-u, -v)) & weak[window]
        spread = evidence.fine_deviation[window]
        contrast = -np.expm1(-fine[window] * spread) * support
        if contrast.max() < _LEAST_CONTRAST * strictness:
            continue
        ratios = [scores[window] / limit for scores, limit in zip((fine, broad, line), asked, strict=True)]
        if sign < 0:
            ratios.append(np.minimum(contrast / _DEEP_CONTRAST, contrast / spread / _DEEP_SCORE) / strictness)
        strength = np.max(ratios, axis=0) * support
        is_chain = _chain_score(line[window] * support, asked[2]) > _CHAIN_EXTRA * asked[2]
        if is_chain or strength.max() > 1:
            suspects.append(Suspect(window, support > 0, strength, sign, is_chain))
    return sorted(suspects, key=lambda suspect: -float(suspect.strength.max()))


def faintest_spot(evidence: Evidence, strictness: float) -> float:
    """The share of the light that a small dark spot must take away to be found. Over 1, none can be."""
    spread = float(np.median(evidence.fine_deviation[::8, ::8]))
    asked = _asked(-evidence.fine, evidence.sound, _SPOT_SCORES, 1.0)
    return strictness * max(min(asked * spread, max(_DEEP_CONTRAST, _DEEP_SCORE * spread)), _LEAST_CONTRAST)


def _asked(scores: Floats, sound: Mask, bounds: tuple[float, float], glint: float) -> float:
    return min(max(highest_natural_score(scores, sound), glint * bounds[0]), glint * bounds[1])


def _chain_score(line: Floats, asked: float) -> float:
    """The score of a long mark as a whole: that of its typical line, times the root of their number."""
    ridge = line.max(axis=int(line.shape[0] > line.shape[1]))
    if len(ridge) <= 2 * _LINE_LENGTH:
        return 0.0
    return min(float(np.median(ridge)), asked) * math.sqrt(math.hypot(*line.shape) / _LINE_LENGTH - 1)
