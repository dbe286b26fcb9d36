"""Finding a clicked spot in the other view, and refusing it where that is doubtful."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.measure.stereo.epipolar import Distances, EpipolarCurve, epipolar_curve
from inspector.measure.stereo.picture import StereoPicture
from inspector.measure.stereo.refinement import Refinement, refine
from inspector.measure.stereo.search import Candidate, best_candidate, detail_at

Quality: TypeAlias = Literal["good", "fair", "by hand", "refused"]

POINTING_PX = 0.5
"""The standard error of a careful click."""

_MOST_RIVALRY = {1: 0.88, 2: 0.75, 4: 0.7}
"""For each sampling step. Coarser windows serve blurred and noisy pictures, but straddle edges, so must win clearly."""
_CLEAR_RIVALRY = 0.86
_LEAST_CORRELATION = 0.6
_ALIASING_PX = 0.1
"""Detail finer than the pixels is sampled differently in each view, in a way that no window averages out."""
_UNREFINED_PX = 0.5
_BY_HAND_PX = 1.0

_AMBIGUOUS = (
    "No single place in the other view looks like this spot. Click on more texture, away from glare and edges, "
    "or drag the match into place."
)
_HIDDEN = "The other view does not seem to show this spot: it may be hidden behind an edge. Click beside it."
_OFF_CURVE = (
    "The match lies beside the line where the calibration expects it. The tip or a camera may have moved: "
    "calibrate again."
)


@dataclass(frozen=True, eq=False)
class Match:
    """A spot in two channels. A refused match holds the best guess, to be shown and moved but never measured."""

    channel: int
    """Where the user clicked."""
    other: int
    pixels: Floats
    """(channels, 2), NaN in the channels that take no part."""
    covariance: Floats
    """(2 channels, 2 channels) of those pixels: the click's error moves both, the match's error only one."""
    correlation: float | None
    """1 where the two views of the spot are alike."""
    along_px: float
    """The match's standard uncertainty along the curve."""
    by_hand: bool = False
    refusal: str = ""

    @property
    def quality(self) -> Quality:
        if self.refusal:
            return "refused"
        if self.by_hand:
            return "by hand"
        return "good" if self.along_px < 0.2 and (self.correlation or 0) > 0.9 else "fair"


def match_point(
    picture: StereoPicture,
    pixel: Floats,
    channel: int = 0,
    pointing_px: float = POINTING_PX,
    within: Distances | None = None,
) -> Match:
    """Search the epipolar curve in the neighbouring channel for the spot at `pixel`, at any distance by default."""
    spot = _Spot(picture, channel, np.asarray(pixel, dtype=float), pointing_px, within)
    refused = []
    for step, most_rivalry in _MOST_RIVALRY.items():
        if step > 1 and spot.detail in ("sharp", "soft"):
            break
        candidate = spot.search(step)
        # The search back has its say too, so a near miss still goes on to it.
        if candidate.rivalry > most_rivalry + 0.05:
            refused.append((candidate.rivalry, spot.unrefined(candidate.index, _UNREFINED_PX, _AMBIGUOUS)))
            continue
        match = spot.confirm(candidate, step)
        if match.refusal != _AMBIGUOUS:
            return match
        refused.append((candidate.rivalry, match))
    return min(refused, key=lambda pair: pair[0])[1]


def move_match(picture: StereoPicture, match: Match, target: Floats, pointing_px: float = POINTING_PX) -> Match:
    """The match where the user put it: on the curve, and refined if the picture agrees within a few pixels."""
    spot = _Spot(picture, match.channel, match.pixels[match.channel], pointing_px)
    index = spot.curve.nearest(np.asarray(target, dtype=float))
    refined = spot.refine(index, 0, step=2)
    if refined is None or refined.correlation < _LEAST_CORRELATION or spot.is_off_curve(refined):
        return replace(spot.unrefined(index, max(_BY_HAND_PX, 2 * pointing_px)), by_hand=True)
    return replace(spot.refined(index, refined), by_hand=True)


class _Spot:
    def __init__(
        self, picture: StereoPicture, channel: int, pixel: Floats, pointing_px: float, within: Distances | None = None
    ) -> None:
        self._within = within
        self._picture, self._channel, self.pixel, self._pointing_px = picture, channel, pixel, pointing_px
        self._other = 1 if channel == 0 else channel - 1
        if not picture.rig.layout.contains(channel, pixel):
            raise InspectorError("That spot is outside the picture. Click inside one of the views.")
        curve = epipolar_curve(picture.rig, channel, pixel, self._other, within)
        if curve is None:
            raise InspectorError("The other view cannot see that spot. Bring it nearer the middle of the picture.")
        self.curve: EpipolarCurve = curve
        self.detail = detail_at(picture, channel, pixel)

    def search(self, step: int) -> Candidate:
        return best_candidate(self._picture, self.curve, step)

    def refine(self, index: int, slant: int, step: int) -> Refinement | None:
        step = max(step, 2) if self.detail == "noisy" else step
        return refine(self._picture, self.curve, index, slant, step)

    def confirm(self, candidate: Candidate, step: int) -> Match:
        """Search back from the candidate, which must lead to the clicked pixel, and refine it."""
        found = self.curve.pixels[candidate.index]
        back = epipolar_curve(self._picture.rig, self._other, found, self._channel, self._within)
        if back is None:
            return self.unrefined(candidate.index, _UNREFINED_PX, _HIDDEN)
        returned = best_candidate(self._picture, back, step)
        if np.linalg.norm(back.pixels[returned.index] - self.pixel) > 2.2 * step:
            return self.unrefined(candidate.index, _UNREFINED_PX, _HIDDEN if step == 1 else _AMBIGUOUS)
        rivalry = (candidate.rivalry + returned.rivalry) / 2
        if rivalry > _MOST_RIVALRY[step]:
            return self.unrefined(candidate.index, _UNREFINED_PX, _AMBIGUOUS)
        refined = self.refine(candidate.index, candidate.slant, step)
        if refined is None or refined.correlation < _LEAST_CORRELATION:
            # Beside an edge no smooth surface fits, yet a clear winner at full resolution is still right.
            clear = step == 1 and rivalry < _CLEAR_RIVALRY
            return self.unrefined(candidate.index, _UNREFINED_PX, "" if clear else _AMBIGUOUS)
        match = self.refined(candidate.index, refined)
        return replace(match, refusal=_OFF_CURVE) if self.is_off_curve(refined) else match

    def is_off_curve(self, refined: Refinement) -> bool:
        return refined.across_px > 1 + 4 * self._picture.rig.noise_px

    def refined(self, index: int, refined: Refinement) -> Match:
        # A match beside the curve shows an error of the calibration, which may be as large along it.
        along_px = math.hypot(refined.along_px, refined.across_px, _ALIASING_PX * (self.detail == "sharp"))
        return replace(self._match(index, refined.pixel, refined.warp, along_px), correlation=refined.correlation)

    def unrefined(self, index: int, along_px: float, refusal: str = "") -> Match:
        match = self._match(index, self.curve.pixels[index], self.curve.warps[0, index], along_px)
        return replace(match, refusal=refusal)

    def _match(self, index: int, found: Floats, warp: Floats, along_px: float) -> Match:
        count = self._picture.rig.channel_count
        pixels = np.full((count, 2), np.nan)
        pixels[self._channel], pixels[self._other] = self.pixel, found
        errors = np.zeros((count, 2, 3))
        errors[self._channel, :, :2] = self._pointing_px * np.eye(2)
        errors[self._other] = np.column_stack([self._pointing_px * warp, along_px * self.curve.tangent(index)])
        factor = errors.reshape(-1, 3)
        return Match(self._channel, self._other, pixels, factor @ factor.T, None, along_px)
