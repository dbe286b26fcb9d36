"""From a suspect on a texture to marks: spots at half their contrast, and cracks joined from their fragments."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import Window
from inspector.defects.marks import Mark
from inspector.defects.patches import connected_shape
from inspector.defects.texture.evidence import FINE, Evidence, line_sums
from inspector.defects.texture.fragments import FRAGMENT_SCORE, join_fragments
from inspector.defects.texture.streaks import STREAK_LENGTH, streak_pattern
from inspector.defects.texture.suspects import WEAK_SCORE, Suspect
from inspector.defects.texture.tracing import TEXTURE_AS_NOISE, grown, make_mark, widened

_MARGIN = STREAK_LENGTH // 2 + 4
_SMOOTHING = 0.7
_BACKGROUND_SIGMA = 10.0
_CAPPED_SCORE = 5.0
"""Each pixel counts for no more than this in a crack, so that a strong spot does not pass for a line through it."""
_THICKEST_CRACK = 8.0
_SLENDER = 4.0
_FAINTEST_SHARE = 0.3
"""Of a crack's strongest part: where it is fainter still, the level of its outline falls no further."""
_ECHO_SHARE = 0.6
"""A suspect that keeps less of its contrast than this once the known marks are left out was only their echo."""
_MOST_MARKS = 20
_UNDER_A_MARK = 1.4
"""Streaks are known less well where a mark hides them."""
_LINE_REACH = 4
_NEIGHBOUR_DEVIATIONS = 3.5
"""Beside a mark the streaks are poorly known, so a second mark must stand out from them too."""


@dataclass(frozen=True)
class _Surroundings:
    window: Window
    contrast: Floats
    """Positive in the mark's direction."""
    scores: Floats
    support: Mask
    strength: Floats
    on_line: Mask
    deviation: float
    is_echo: bool


def trace_suspect(evidence: Evidence, suspect: Suspect, explained: Mask) -> list[Mark]:
    """The suspect's marks, but for the pixels that are `explained` by other marks."""
    near = _surroundings(evidence, suspect, explained)
    open_places = near.support & ~explained[near.window]
    marks: list[Mark] = []
    # A line through a known mark scores well beyond that mark's end.
    is_alone = not (near.support & grown(explained[near.window], _LINE_REACH)).any()
    while not near.is_echo and len(marks) < _MOST_MARKS:
        starts = open_places if suspect.is_chain and not marks else open_places & (near.strength > 1)
        _, score, _, (u, v) = cv2.minMaxLoc(near.scores, starts.view(np.uint8))
        is_first = is_alone and not marks
        least = (FRAGMENT_SCORE, 0.0) if is_first else (_CAPPED_SCORE, _NEIGHBOUR_DEVIATIONS * evidence.strength)
        if score < least[0] or near.contrast[v, u] <= least[1]:
            break
        marks.append(_mark_at(near, (u, v), open_places, suspect.sign, evidence.sound))
        open_places &= ~grown(marks[-1].shape.filled[1:-1, 1:-1], 4)
    return marks


def _surroundings(evidence: Evidence, suspect: Suspect, explained: Mask) -> _Surroundings:
    window = widened(suspect.window, _MARGIN, explained.shape)
    around = [(own.start - wide.start, wide.stop - own.stop) for own, wide in zip(suspect.window, window, strict=True)]
    support, strength = np.pad(suspect.support, around), np.pad(suspect.strength, around)
    sound, scores = evidence.sound[window], suspect.sign * evidence.fine[window]
    lines = line_sums(np.minimum(scores, _CAPPED_SCORE))
    on_line = np.max([line / spread for line, spread in zip(lines, evidence.line_deviations, strict=True)], axis=0)
    # The background and the streaks are taken again without the marks, which had a part in both.
    spread = evidence.fine_deviation[window]
    depth = scores * spread * support
    body = support & (scores > FRAGMENT_SCORE) & (depth > _FAINTEST_SHARE * depth.max())
    beside = sound & ~grown(body, 3) & ~explained[window]
    detail = evidence.levels[window] - _filled_in(evidence.levels[window], beside)
    if evidence.grain:
        detail -= streak_pattern(detail, evidence.grain, beside)
    kept = suspect.sign * cv2.GaussianBlur(detail, (0, 0), FINE)[body].sum()
    return _Surroundings(
        window,
        np.asarray(cv2.GaussianBlur(suspect.sign * np.expm1(detail) * sound, (0, 0), _SMOOTHING), np.float32),
        scores,
        support & sound,
        strength,
        on_line > WEAK_SCORE,
        float(spread[support].mean()) * (_UNDER_A_MARK if evidence.grain else 1),
        is_echo=bool(kept < _ECHO_SHARE * depth[body].sum()),
    )


def _mark_at(near: _Surroundings, peak: tuple[int, int], open_places: Mask, sign: int, sound: Mask) -> Mark:
    contrast = near.contrast * grown(open_places, 2)
    body = connected_shape(contrast, float(contrast[peak[::-1]]) / 2, peak).mask
    level = float(np.percentile(contrast[body > 0], 75))
    field = contrast / (level / 2)
    crack = _follow_crack(near, field, peak) if _thickness(body) <= _THICKEST_CRACK else None
    return make_mark(
        near.window,
        field if crack is None else crack,
        peak,
        sound,
        contrast=sign * level,
        smoothing=_SMOOTHING,
        noise=near.deviation * TEXTURE_AS_NOISE,
        is_uneven=crack is not None,
    )


def _follow_crack(near: _Surroundings, field: Floats, peak: tuple[int, int]) -> Floats | None:
    """The field of the crack through `peak`, at half of its contrast from place to place; None if it is no crack."""
    ridge = cv2.GaussianBlur(cv2.dilate(field, np.ones((7, 7), np.uint8)), (0, 0), 1.5)
    local = field / np.clip(ridge / 2, _FAINTEST_SHARE, 1.0)
    crack = join_fragments(local > 1, near.scores, near.on_line & (field > 2 * _FAINTEST_SHARE), peak)
    if math.hypot(*cv2.boundingRect(crack)[2:]) <= _SLENDER * max(_thickness(crack), 3):
        return None
    return np.asarray(np.where(crack, np.where(local > 1, local, 1.5), np.minimum(local, 0.999)))


def _filled_in(levels: Floats, known: Mask) -> Floats:
    """The smooth background of the `known` pixels."""
    weights = known.astype(np.float32)
    usual = float(np.median(levels[known] if known.any() else levels))
    total, share = (cv2.GaussianBlur(part, (0, 0), _BACKGROUND_SIGMA) for part in ((levels - usual) * weights, weights))
    return np.asarray(usual + total / (share + 1e-3), np.float32)


def _thickness(mask: Image) -> float:
    return 2 * float(cv2.distanceTransform(mask, cv2.DIST_L2, 3).max()) - 1
