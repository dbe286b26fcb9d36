"""From a few pictures of good parts, lying anyhow, to a taught part."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.geometry.polygons import fill_polygon
from inspector.imaging.pixels import image_size, to_grey
from inspector.models.lens import as_complex, as_points
from inspector.models.plane import PlaneMap
from inspector.parts.alignment import Match
from inspector.parts.comparison import compare, edge_shifts
from inspector.parts.locate import locate
from inspector.parts.model import COMPARED_RIM, PartModel
from inspector.parts.placement import Placement, corner_of
from inspector.parts.silhouette import Box, part_outline
from inspector.parts.symmetry import symmetry_of
from inspector.parts.taught import TaughtPart
from inspector.parts.variation import common_departure, measure_variation, own_texture
from inspector.progress import Progress, no_progress

ADVISED_PICTURES, MOST_PICTURES = 5, 30
_LEAST_PLAY, _MOST_PLAY = 2.0, 5.0
_SAME_PART_SHARE = 0.75
_BLIND_VARIATION, _LEAST_BLIND_CELLS = 0.1, 20
_MOST_CELLS = 40e6


class Picture(NamedTuple):
    name: str
    image: Image


class _Look(NamedTuple):
    """One picture against the part as it is known so far."""

    match: Match
    departure: Floats
    play: float
    clutter: float
    clipped: float


def teach(
    pictures: Sequence[Picture], plane: PlaneMap, box: Box | None = None, progress: Progress = no_progress
) -> TaughtPart:
    """`box` says where the part is in the first picture, if other things are in view."""
    if not 1 <= len(pictures) <= MOST_PICTURES:
        raise InspectorError(f"Teaching takes 1 to {MOST_PICTURES} pictures of good parts, not {len(pictures)}.")
    for name, image in pictures:
        if image_size(image) != tuple(plane.image_size) or image.ndim != pictures[0].image.ndim:
            raise InspectorError(f"{name} differs from the first picture in size or colour. Use one camera's pictures.")
    model = PartModel(_first_impression(pictures[0].image, plane, box))

    def look_at_all(start: float) -> list[_Look]:
        looks = []
        for done, picture in enumerate(pictures):
            progress(start + 0.45 * done / len(pictures), picture.name)
            looks.append(_look(model, picture, plane))
        return looks

    looks = look_at_all(0.0)
    if len(pictures) == 1:
        variation = own_texture(model)
    else:
        common = common_departure([look.departure for look in looks], model.part.silhouette > 0)
        model = PartModel(replace(model.part, appearance=_as_stored(model.part.appearance + common)))
        looks = look_at_all(0.45)
        variation = measure_variation(model, [look.departure for look in looks])
    part = replace(
        model.part,
        variation=_as_stored(variation.deviation),
        pictures=len(pictures),
        sensitivity=variation.sensitivity,
        edge_play=round(min(max(_LEAST_PLAY, 2 * max(look.play for look in looks)), _MOST_PLAY), 2),
        clutter=round(max(look.clutter for look in looks), 3),
        clipped=round(max(look.clipped for look in looks), 3),
    )
    warnings = _warnings(PartModel(part))
    for index, cell in variation.lone_marks.items():
        u, v = as_points(looks[index].match.placement.to_image(np.array([cell])))[0]
        warnings.append(
            f"{pictures[index].name} has a mark at pixel ({u:.0f}, {v:.0f}) that the others lack. It was not taught, "
            "so such a mark will count as a defect."
        )
    return replace(part, warnings=tuple(warnings))


def _first_impression(image: Image, plane: PlaneMap, box: Box | None) -> TaughtPart:
    pixels = part_outline(image, box)
    world = as_complex(plane.to_world(pixels))
    cell = math.sqrt(abs(np.linalg.det(plane.jacobian(pixels.mean(axis=0, keepdims=True))[0])))
    extent = np.ptp(as_points(world), axis=0) / cell
    if not extent.prod() < _MOST_CELLS:
        raise InspectorError("The part reaches beyond what the calibration can map. Lay it in the calibrated area.")
    margin = max(2 * COMPARED_RIM, 0.12 * math.sqrt(extent.prod()), 0.05 * extent.max())
    width, height = np.ceil(extent + 2 * margin).astype(int).tolist()
    middle = complex(*(as_points(world).min(axis=0) + extent * cell / 2))
    placement = Placement(plane, cell, middle - cell * complex(width - 1, height - 1) / 2)
    silhouette = np.zeros((height, width), np.uint8)
    fill_polygon(silhouette, tuple(map(tuple, as_points(placement.to_cells(as_complex(pixels))).tolist())), 255)
    appearance = placement.rectified(image.astype(np.float32), (width, height))
    grey = to_grey(appearance)
    # A black part against a back light has no level of its own.
    level = max(float(np.median(grey[silhouette > 0])), 0.4 * float(np.quantile(grey, 0.95)), 1e-9)
    to_world = np.array([[cell, 0, placement.shift.real], [0, cell, placement.shift.imag], [0, 0, 1]])
    first_view = PlaneMap("px", plane.image_size, plane.lens, np.insert(plane.homography @ to_world, 2, 0, axis=1))
    variation = np.zeros((height, width), np.float32)
    return TaughtPart(
        plane.unit, cell, _as_stored(appearance / level), variation, silhouette, first_view, 1, edge_play=_MOST_PLAY
    )


def _look(model: PartModel, picture: Picture, plane: PlaneMap) -> _Look:
    sighting = locate(model, picture.image, plane)
    match = sighting.match
    if match is None or match.share < _SAME_PART_SHARE:
        raise InspectorError(
            f"{picture.name} does not show the part of the first picture. Show the same side of a good part, at rest."
        )
    if not (sighting.is_whole and sighting.is_alone):
        raise InspectorError(f"{picture.name} must show one whole part. Lay it alone, clear of the picture's edges.")
    comparison = compare(model, picture.image, match)
    departure = match.placement.rectified(comparison.departure, model.size, corner_of(comparison.window))
    # Beyond the compared rim the light was not fitted.
    departure[cv2.dilate(model.zones, np.ones((3, 3), np.uint8)) == 0] = 0
    play = float(np.quantile(np.abs(edge_shifts(model, match)), 0.98))
    return _Look(match, departure, play, sighting.clutter, comparison.clipped)


def _warnings(model: PartModel) -> list[str]:
    part, symmetry = model.part, symmetry_of(model)
    raised = {
        f"With only {part.pictures} picture{'s' * (part.pictures > 1)}, how good parts differ is little known, and "
        f"some may fail. Teach from {ADVISED_PICTURES} or more, each lying differently.": part.pictures < 3,
        "The part was taught without a calibration, so it is found only where the camera looks straight down and the "
        "lens does not distort. Calibrate, then teach it again.": part.unit == "px",
        "The part looks the same at more than one angle, so regions and gauges may land on any of its like "
        "features.": symmetry is not None and symmetry.is_exact,
        "The good parts differ much, so only strong marks will be found. Check that all are good and that the light "
        "is even.": part.sensitivity < 0.3,
    }
    return [warning for warning, is_raised in raised.items() if is_raised] + _blind_spot(model)


def _blind_spot(model: PartModel) -> list[str]:
    """A serial number makes one, and so does a fault that several of the teaching parts share."""
    part = model.part
    blind = (part.variation > np.maximum(_BLIND_VARIATION, 3 * model.slack)) & (part.silhouette > 0)
    if np.count_nonzero(blind) < _LEAST_BLIND_CELLS:
        return []
    row, column = np.unravel_index((part.variation * blind).argmax(), blind.shape)
    u, v = part.first_view.to_image(np.array([[column, row]], float))[0]
    return [
        f"The pictures differ strongly near pixel ({u:.0f}, {v:.0f}) of the first, so hardly anything there will count "
        "as a defect. Check that all the parts are good."
    ]


def _as_stored(picture: Floats) -> Floats:
    """Rounded as in the file, so that a part gives the same results before and after it is saved."""
    return picture.astype(np.float16).astype(np.float32)
