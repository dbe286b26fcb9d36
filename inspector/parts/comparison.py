"""A found part against the taught one: what is left when place, light and edge play are allowed for."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.defects.candidates import SEED_STEP, Candidates, Window
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_grey
from inspector.imaging.sensor import sensor_range
from inspector.models.lens import as_points
from inspector.parts.alignment import Match
from inspector.parts.lighting import relight
from inspector.parts.model import COMPARED_RIM, PartModel
from inspector.parts.placement import resampled

_SMOOTHING = 1.2
_LIGHT_SAMPLES = 4000
_LEAST_CONTRAST, _DEVIATIONS = 0.03, 6.5
"""A mark at middle sensitivity departs by this share of the part's level, and by so many deviations of good parts."""
_ROUGHEST = 3.0
_MOST_MORE_CLIPPED = 0.1


@dataclass(frozen=True)
class Comparison:
    """The pictures are of the window's size."""

    model: PartModel
    window: Window
    cells: Floats
    """The taught cell that each pixel is compared with."""
    zones: Image
    departure: Floats
    """Seen less taught, as a share of the part's level."""
    samples: tuple[Image, Image]
    """Rows and columns spread over the part."""
    clipped: float
    """The share of them that is saturated."""

    @cached_property
    def smooth_departure(self) -> Floats:
        return smoothed_size(self.departure)

    def candidates(self, sensitivity: float) -> Candidates:
        model = self.model
        noise, deviation = (deviation_of(picture[self.samples]) for picture in (self.departure, self.smooth_departure))
        self._require_like_teaching(deviation)
        half = np.ascontiguousarray(self.cells[::SEED_STEP, ::SEED_STEP])
        variation, slack = (resampled(taught, half, cv2.INTER_LINEAR) for taught in (model.part.variation, model.slack))
        if (more_noise := deviation**2 - model.typical_variation**2) > 0:
            variation = np.sqrt(np.square(variation) + np.float32(more_noise))
        seeds = self.smooth_departure[::SEED_STEP, ::SEED_STEP] > seed_limit(variation, slack, sensitivity)
        seeds &= self.zones[::SEED_STEP, ::SEED_STEP] == 2
        faintest = float(seed_limit(np.array(deviation), np.array(0.0), sensitivity)) / 2
        return Candidates(image_size(self.zones), seeds * np.uint8(255), self._contrast, max(noise, 1e-3), faintest)

    def _contrast(self, window: Window) -> Floats:
        """What an edge may leave is dropped, so that a faint mark is not traced along it. A strong one stays whole."""
        departure, cells = self.departure[window], np.ascontiguousarray(self.cells[window])
        slack, variation = (
            resampled(taught, cells, cv2.INTER_LINEAR) for taught in (self.model.slack, self.model.part.variation)
        )
        allowed = np.maximum(slack / 2, 2.5 * (variation - 2 * self.model.typical_variation)) + 1e-9
        size = np.abs(departure) if departure.ndim == 2 else np.abs(departure).max(axis=2)
        kept = np.clip(2 * size / allowed - 1, 0, 1)
        return np.asarray(departure * (kept if departure.ndim == 2 else kept[..., None]), np.float32)

    def _require_like_teaching(self, deviation: float) -> None:
        if self.clipped > self.model.part.clipped + _MOST_MORE_CLIPPED:
            raise InspectorError("The part is saturated where it was not in teaching. Shorten the exposure.")
        if deviation > max(_ROUGHEST * self.model.typical_variation, _LEAST_CONTRAST / _DEVIATIONS * 2):
            raise InspectorError(
                "The part looks far noisier or rougher than in teaching, so a defect could hide. Check the part, the "
                "light and the exposure, or teach it again."
            )


def compare(model: PartModel, image: Image, match: Match) -> Comparison:
    window = match.placement.window(model.outline, COMPARED_RIM + 4)
    cells = match.placement.cell_map(window)
    zones = resampled(model.zones, cells, cv2.INTER_NEAREST)
    moves = np.concatenate([[0], edge_shifts(model, match) * model.edges.normals]).astype(np.complex64)
    cells.view(np.complex64)[..., 0] -= moves.take(resampled(model.nearest_edge, cells, cv2.INTER_NEAREST))

    picture, appearance = image[window], model.part.appearance
    if appearance.ndim == 3 and picture.ndim == 2:
        raise InspectorError("The part was taught in colour, but this frame is grey. Teach it again from such frames.")
    seen = (picture if appearance.ndim == 3 else to_grey(picture)).astype(np.float32)
    stride = max(1, math.isqrt(cv2.countNonZero(zones) // _LIGHT_SAMPLES))
    rows, columns = (axis * stride for axis in np.nonzero(zones[::stride, ::stride]))
    ceiling = sensor_range(image).ceiling
    sound, gains = zip(
        *(
            relight(np.asarray(taught), np.asarray(plane), rows, columns)
            for taught, plane in zip(cv2.split(resampled(appearance, cells)), cv2.split(seen), strict=True)
        ),
        strict=True,
    )
    gain = gains[0] if len(gains) == 1 else sum(gains) / len(gains)
    planes = [(plane - np.minimum(own, ceiling)) / gain for plane, own in zip(cv2.split(seen), sound, strict=True)]
    departure = np.asarray(planes[0] if len(planes) == 1 else cv2.merge(planes), np.float32)
    on_part = zones[rows, columns] == 2
    samples = rows[on_part], columns[on_part]
    clipped = float((seen[samples] >= ceiling).mean())
    return Comparison(model, window, cells, zones, departure, samples, clipped)


def edge_shifts(model: PartModel, match: Match) -> Floats:
    """How far each edge point has moved together with its neighbours, up to the play. A chip moves few of them."""
    offsets = np.append(np.where(match.found, match.offsets, np.inf), np.inf).astype(np.float32)
    around = np.sort(offsets[model.neighbours], axis=1)
    count = np.isfinite(around).sum(axis=1)
    each = np.arange(len(around))
    middle = (
        around[each, np.maximum(count - 1, 0) // 2] + around[each, np.minimum(count // 2, around.shape[1] - 1)]
    ) / 2
    is_edge = 2 * count > (model.neighbours < len(around)).sum(axis=1)
    return np.where(is_edge & (np.abs(middle) <= model.part.edge_play), middle, 0.0)


def missing_feature(model: PartModel, match: Match, counted: Mask) -> tuple[float, float] | None:
    """The pixel of the largest hole, letter or other feature of which hardly any edge was found."""
    points, found = (np.bincount(model.features, counted & chosen) for chosen in (True, match.found))
    missing = np.where((points >= 16) & (found < 0.3 * points), points, 0)
    if not missing.any():
        return None
    middle = model.edges.points[model.features == missing.argmax()].mean(keepdims=True)
    u, v = as_points(match.placement.to_image(middle))[0].tolist()
    return u, v


def seed_limit(variation: Floats, slack: Floats, sensitivity: float) -> Floats:
    strictness = 4 ** (1 - 2 * sensitivity)
    deviations = _DEVIATIONS * max(strictness**0.2, strictness**0.7)
    return np.asarray(
        np.maximum(np.hypot(variation * deviations, slack * max(1, strictness)), _LEAST_CONTRAST * strictness)
    )


def smoothed_size(departure: Floats) -> Floats:
    """The size of a departure with most of its noise evened out; the largest over the channels."""
    smooth = np.abs(cv2.GaussianBlur(departure, (7, 7), _SMOOTHING))
    return np.asarray(smooth if smooth.ndim == 2 else np.maximum.reduce(cv2.split(smooth)))


def deviation_of(samples: Floats) -> float:
    """The standard deviation about zero, untouched by a minority of marks."""
    return 1.4826 * float(np.median(np.abs(samples)))
