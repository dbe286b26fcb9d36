"""What several good parts have in common, and how they differ. All pictures here are on the part's grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Mask
from inspector.parts.comparison import deviation_of, seed_limit, smoothed_size
from inspector.parts.model import PartModel

_POOLING = 4.0
"""A few pictures tell little about one cell, so its neighbours within this sigma count too."""
_LONE_RATIO = 3.5
"""A picture that strays so many times farther than any other does has a mark there."""
_PROPOSALS = (0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
_HEADROOM = 0.87
"""The share of the way to a mark that a good part may go."""
_USUAL_SENSITIVITY = 0.5


@dataclass(frozen=True)
class Variation:
    deviation: Floats
    sensitivity: float
    lone_marks: dict[int, complex]
    """By a picture's index, the cell of the strongest mark that it alone has. Such marks are left out."""


def common_departure(departures: Sequence[Floats], on_part: Mask) -> Floats:
    """The mean, without the pictures that stray far from the others at a cell."""
    if len(departures) < 3:
        return np.asarray(np.mean(departures, axis=0))
    middle = np.median(departures, axis=0)
    sizes = np.array([smoothed_size(departure - middle) for departure in departures])
    near = sizes <= np.maximum(5 * deviation_of(sizes[:, on_part]), 2 * np.median(sizes, axis=0))
    weights = near.astype(np.float32).reshape(near.shape + (1,) * (middle.ndim - 2))
    return np.asarray((weights * departures).sum(axis=0) / weights.sum(axis=0))


def own_texture(model: PartModel) -> Variation:
    """One picture cannot show how parts differ. The next is taken to have other noise and grain of the same kind."""
    appearance = model.part.appearance
    grain = smoothed_size(appearance - cv2.GaussianBlur(appearance, (0, 0), _POOLING))
    deviation = 1.6 * deviation_of(grain[model.part.silhouette > 0])
    return Variation(np.full(grain.shape, deviation, np.float32), _USUAL_SENSITIVITY, {})


def measure_variation(model: PartModel, departures: Sequence[Floats]) -> Variation:
    """From two or more pictures' departures from their own mean."""
    count, on_part, seeded = len(departures), model.part.silhouette > 0, model.zones == 2
    # A new part strays farther from the mean than those that made it.
    sizes = np.array([smoothed_size(departure) for departure in departures]) * ((count + 1) / (count - 1)) ** 0.5
    energies = np.array([cv2.GaussianBlur(np.square(size), (0, 0), _POOLING) for size in sizes])
    typical = float(np.median(energies.mean(axis=0)[on_part]))
    if count < 3:
        return Variation(np.sqrt(np.maximum(energies.mean(axis=0), typical)), _USUAL_SENSITIVITY, {})

    second = np.maximum(np.sort(energies, axis=0)[-2], typical)
    limit = seed_limit(np.sqrt(second), model.slack, _USUAL_SENSITIVITY)
    lone_marks = {}
    for index, (size, energy) in enumerate(zip(sizes, energies, strict=True)):
        lone = seeded & (size > 1.5 * limit) & (energy > _LONE_RATIO**2 * second)
        if lone.any():
            v, u = np.unravel_index((size * lone).argmax(), size.shape)
            lone_marks[index] = complex(u, v)
            around = cv2.dilate(lone.view(np.uint8), np.ones((3, 3), np.uint8), iterations=3 * round(_POOLING)) > 0
            size[around], energy[around] = 0, second[around]
    total = energies.sum(axis=0)
    without_each = np.sqrt(np.maximum((total - energies) / (count - 1), typical))[:, seeded]
    quiet = (
        sensitivity
        for sensitivity in _PROPOSALS
        if (sizes[:, seeded] < _HEADROOM * seed_limit(without_each, model.slack[seeded], sensitivity)).all()
    )
    return Variation(np.sqrt(np.maximum(total / count, typical)), next(quiet, _PROPOSALS[-1]), lone_marks)
