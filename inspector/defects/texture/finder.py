"""Finding marks on a textured surface."""

import math
from typing import Literal, NamedTuple

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.marks import Mark
from inspector.defects.surface import Surface
from inspector.defects.texture.broad_marks import find_broad_marks
from inspector.defects.texture.evidence import gather_evidence
from inspector.defects.texture.fine_marks import trace_suspect
from inspector.defects.texture.rim import dark_rim, is_chamfer_glint
from inspector.defects.texture.suspects import faintest_spot, find_suspects
from inspector.defects.texture.tracing import grown, mark_window
from inspector.errors import InspectorError
from inspector.imaging.pixels import to_grey

_MOST_SUSPECTS = 300
_EXPLAINED_REACH = 5
_LEAST_HUE_CHANGE = 0.15


class TextureFindings(NamedTuple):
    marks: list[Mark]
    complete: bool
    notes: tuple[str, ...]
    """What the search could not see."""


def find_on_texture(
    surface: Surface, inspected: Image | None, sensitivity: float, polarity: Literal["both", "dark", "bright"]
) -> TextureFindings:
    strictness = 1.8 ** (1 - 2 * sensitivity)
    picture = np.maximum(surface.image, 0, dtype=np.float32) + np.float32(surface.pedestal)
    brightness = np.log(to_grey(picture))
    # A user who draws regions has said where the part ends.
    sound = ~dark_rim(brightness) if inspected is None else inspected > 0
    evidence = gather_evidence(brightness, sound)
    faintest = faintest_spot(evidence, strictness)
    marks, complete = find_broad_marks(surface, evidence, strictness)
    explained = np.zeros_like(sound)
    for mark in marks:
        _explain(explained, mark)
    for plane in (evidence, *(gather_evidence(hue, sound) for hue in _changing_hues(picture, brightness))):
        suspects = [suspect for sign in (-1, 1) for suspect in find_suspects(plane, sign, strictness)]
        suspects.sort(key=lambda suspect: -float(suspect.strength.max()))
        complete &= len(suspects) <= _MOST_SUSPECTS
        for suspect in suspects[:_MOST_SUSPECTS]:
            for mark in trace_suspect(plane, suspect, explained):
                _explain(explained, mark)
                marks.append(mark)
    inner = [mark for mark in marks if inspected is not None or not is_chamfer_glint(mark, sound.shape)]
    wanted = [mark for mark in inner if polarity == "both" or (polarity == "dark") == mark.is_dark]
    if faintest >= 1 and not wanted:
        raise InspectorError(
            "The surface's own pattern is so strong that it would hide even a black spot. Light it more diffusely, "
            "raise the sensitivity, or teach the part."
        )
    percent = min(100, 5 * math.ceil(20 * faintest))
    notes = [f"Textured surface: small spots of less than about {percent} % contrast may be missed."]
    if inspected is None and (len(inner) < len(marks) or not sound.all()):
        notes.append("A rim along the frame's edge was taken for the end of the part, and not inspected.")
    return TextureFindings(wanted, complete, tuple(notes))


def _changing_hues(picture: Floats, brightness: Floats) -> list[Floats]:
    """The logarithms of blue and of red over the brightness, unless they are much the same all over."""
    if picture.ndim == 2:
        return []
    hues = [np.log(picture[..., channel]) - brightness for channel in (0, 2)]
    return [hue for hue in hues if np.ptp(cv2.blur(hue, (3, 3))) > _LEAST_HUE_CHANGE]


def _explain(explained: Mask, mark: Mark) -> None:
    """A mark also accounts for what it does to the background beside it."""
    explained[mark_window(mark)] |= grown(mark.shape.filled[1:-1, 1:-1], _EXPLAINED_REACH)
