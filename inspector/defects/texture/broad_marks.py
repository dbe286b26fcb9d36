"""Marks on a texture that are too broad for its local background, told from shading by their edge or their depth."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints, Mask
from inspector.defects.marks import Mark
from inspector.defects.surface import Surface
from inspector.defects.texture.evidence import FINE, Evidence
from inspector.defects.texture.light import fit_texture_light
from inspector.defects.texture.statistics import deviation
from inspector.defects.texture.streaks import Grain
from inspector.defects.texture.tracing import TEXTURE_AS_NOISE, grown, make_mark, widened
from inspector.imaging.pixels import image_size

_BIN = 4
_PLAIN_SCORE = 7.0
"""Deviations of the shading from which a mark needs no edge."""
_GLARE = 2.0
"""How much more is asked of a bright mark among streaks, which throw the light back in bands."""
_LEAST_CONTRAST, _LEAST_EDGED_CONTRAST = 0.05, 0.13
_LEAST_RADIUS = 8.5
"""Anything narrower shows against the local background, and is traced better there, free of streaks."""
_LOCAL_SCORE = 20.0
_MOST_MARKS = 300
_BAND = 7
"""The picture itself places the edge, this far inside the binned outline and twice as far outside."""
_SHARP_SCORE = 6.0
_TANGENT_REACH = 6
_EDGE_REACH = 5
_STEP_SHARE, _STEP_BOUNDS = 2 / 3, (0.12, 0.5)
"""The least step, as a share of the mark's contrast, within these logarithms."""
_EDGED_SHARE = 0.6
"""The share of its outline along which an edged mark shows the least step."""
_ALONG_THE_GRAIN = 0.17
"""The sine of the angle within which an edge may be a band of streaks, and so tells nothing."""
_TELLING_SHARE, _FEWEST_EDGE_POINTS = 0.45, 60


def find_broad_marks(surface: Surface, evidence: Evidence, strictness: float) -> tuple[list[Mark], bool]:
    """The marks, and whether they are all."""
    sound, grain = evidence.sound, evidence.grain
    light = fit_texture_light(surface, sound)
    height, width = sound.shape
    contrast = np.atleast_3d(replace(surface, light=light.levels).contrast((slice(0, height), slice(0, width))))
    bins = width // _BIN, height // _BIN
    shading = cv2.resize(contrast, bins, interpolation=cv2.INTER_AREA)
    shading = np.atleast_3d(cv2.medianBlur(cv2.medianBlur(shading, 5), 5))
    counted = cv2.resize(sound.view(np.uint8), bins, interpolation=cv2.INTER_NEAREST) > 0
    if not counted.any():
        return [], True
    sizes = np.abs(shading).max(axis=2) * counted
    # The quietest third, because a stain may cover half of the frame.
    spread = float(np.percentile(sizes[counted], 33)) / 0.43
    plain = strictness * max(_PLAIN_SCORE * math.hypot(spread, light.sheen), _LEAST_CONTRAST)
    least = min(plain, strictness * _LEAST_EDGED_CONTRAST)
    marks: list[Mark] = []
    for _ in range(_MOST_MARKS):
        _, strongest, _, peak = cv2.minMaxLoc(sizes)
        if strongest <= least:
            return marks, True
        colour = shading[peak[::-1]] / np.float32(math.sqrt(shading.shape[2]) * np.linalg.norm(shading[peak[::-1]]))
        along = shading @ colour * (sizes > 0)
        level = float(np.median(along[_connected(along > along[peak[::-1]] / 2, peak)]))
        body = _connected(along > min(level, along[peak[::-1]]) / 2, peak)
        sizes[grown(body, 2)] = 0
        radius = cv2.distanceTransform(body.view(np.uint8), cv2.DIST_L2, 5).max() * _BIN
        shows_locally = (
            np.abs(evidence.broad[::_BIN, ::_BIN][: bins[1], : bins[0]][body]).max() > _LOCAL_SCORE * strictness
        )
        if radius < _LEAST_RADIUS * (1.5 if grain and shows_locally else 1):
            continue
        rough = (cv2.resize(cv2.blur(body.astype(np.float32), (3, 3)), (width, height)) > 0.5).view(np.uint8)
        border = max(cv2.findContours(rough, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)[:, 0]
        needed = plain * (1 if colour.sum() < 0 or grain is None else _GLARE)
        if level > needed or _is_edged(border.astype(int), level, surface, sound, grain):
            marks.append(_traced(contrast, colour, level, rough, sound))
    return marks, False


def _connected(mask: Mask, start: Sequence[int]) -> Mask:
    labels = cv2.connectedComponents(mask.view(np.uint8))[1]
    return np.asarray(labels == labels[start[1], start[0]])


def _traced(contrast: Floats, colour: Floats, level: float, rough: Image, sound: Mask) -> Mark:
    u, v, columns, rows = cv2.boundingRect(rough)
    window = widened((slice(v, v + rows), slice(u, u + columns)), 3 * _BAND, sound.shape)
    rough, along = rough[window], contrast[window] @ colour
    core, reach = ~grown(rough == 0, _BAND), grown(rough, 2 * _BAND) & sound[window]
    level = max(float(np.median(along[~grown(rough == 0, 3)])), level / 2)
    texture = deviation(np.asarray(cv2.GaussianBlur(along, (0, 0), FINE)) - level * rough, sound[window])
    smoothing = 0.7 if level > _SHARP_SCORE * texture else 2.0
    smooth = np.asarray(cv2.GaussianBlur(along, (0, 0), smoothing), np.float32)
    field = np.where(core, 2, smooth / (level / 2) * reach)
    _, _, _, peak = cv2.minMaxLoc(cv2.distanceTransform(np.pad(rough, 1), cv2.DIST_L2, 3)[1:-1, 1:-1])
    signed = math.copysign(level, float(colour.sum()))
    noise = texture * TEXTURE_AS_NOISE
    return make_mark(window, field, (peak[0], peak[1]), sound, contrast=signed, smoothing=smoothing, noise=noise)


def _is_edged(border: Ints, contrast: float, surface: Surface, sound: Mask, grain: Grain | None) -> bool:
    """Whether the picture steps across most of the outline, beyond the slope that it has on either side."""
    along = np.roll(border, -_TANGENT_REACH, axis=0) - np.roll(border, _TANGENT_REACH, axis=0)
    across = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1)[:, None]
    places = np.round([border + side * _EDGE_REACH * across for side in (-2, -1, 1, 2)]).astype(int)
    u, v = np.clip(places, 0, np.array(image_size(sound)) - 1).transpose(2, 0, 1)
    in_view = (sound[v, u] & (u == places[..., 0]) & (v == places[..., 1])).all(axis=0)
    telling = in_view.copy()
    if grain:
        direction = np.array([1, grain.slope] if grain.is_lying else [grain.slope, 1])
        telling &= np.abs(across @ direction) > _ALONG_THE_GRAIN * np.hypot(*direction)
    if np.count_nonzero(telling) < max(_FEWEST_EDGE_POINTS, _TELLING_SHARE * np.count_nonzero(in_view)):
        return False
    levels = np.log(np.maximum(np.atleast_3d(surface.image)[v, u][:, telling], 0) + surface.pedestal)
    steps = cv2.blur(np.tensordot([1, -2, 2, -1], levels, 1), (1, 2 * _TANGENT_REACH + 1))
    colour = steps.mean(axis=0)
    along_colour = steps @ colour / max(math.sqrt(len(colour) * colour @ colour), 1e-9)
    least_step = float(np.clip(_STEP_SHARE * contrast, *_STEP_BOUNDS))
    return bool(np.mean(along_colour > least_step) > _EDGED_SHARE)
