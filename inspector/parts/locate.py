"""Finding a taught part in a frame, at any position and angle."""

import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Image
from inspector.imaging.pixels import to_grey
from inspector.imaging.sampling import Pyramid, pixel_noise, within_frame
from inspector.imaging.sensor import sensor_range
from inspector.models.lens import Complex, as_points
from inspector.models.plane import PlaneMap
from inspector.parts.alignment import Match, align
from inspector.parts.edges import EdgePicture
from inspector.parts.model import COMPARED_RIM, PEDESTAL, PartModel
from inspector.parts.placement import Placement, corner_of
from inspector.parts.symmetry import best_turn
from inspector.parts.voting import vote

_RECOGNISED_SHARE = 0.5
"""Of the taught edges in view: with fewer found, this is not the part at all."""
_SURE_SHARE = 0.97
_LEAST_IN_VIEW = 0.2
_SECOND_PART_CLOSENESS = 0.8
_FAINTEST_SHARE = 0.3
_DARK_STEPS = 8
_NOISE_SLOPE = 0.8
"""In deviations of the pixels' noise: five times the slope that it leaves after smoothing."""
_COARSE_REACHES = (5, 3, 2, 2)
_MOST_COARSE_POINTS = 300


@dataclass(frozen=True)
class Sighting:
    match: Match | None
    """None if nothing like the part is in view."""
    clutter: float
    """The length of the edges in view that are not the part's, as a share of the part's own."""
    is_whole: bool = False
    is_alone: bool = True


def locate(model: PartModel, image: Image, plane: PlaneMap) -> Sighting:
    grey, cell = to_grey(image), model.part.cell_in(plane.unit)
    grey_step = sensor_range(grey).step
    halvings = _frame_halvings(model, plane, cell)
    coarse = EdgePicture.of(Pyramid(grey).level(halvings), 2**halvings)
    taught = model.coarse_edges
    contrast = float(np.median(taught.slopes / (taught.levels + PEDESTAL)))
    seen = coarse.edges(_FAINTEST_SHARE * contrast * (np.abs(coarse.levels) + _DARK_STEPS * grey_step))
    rough = _rough_matches(model, coarse, vote(model, seen, plane, cell), grey_step / 4)
    # The shrunk picture may favour the wrong one of two rivals.
    fine = (_refined(model, grey, match, coarse.step, grey_step) for match in rough[:3])
    best = None
    for match in filter(_is_recognised, fine):
        best = max(filter(None, (best, match)), key=lambda rival: rival.closeness)
        if best.share > _SURE_SHARE:
            break
    if best is None:
        return Sighting(None, len(seen) / len(taught))
    outline = as_points(best.placement.to_image(model.outline))
    is_whole = bool(within_frame(outline, plane.image_size, 1.0).all())
    is_alone = not any(_is_another(model, best, match) for match in rough)
    return Sighting(best, _edges_outside(model, best, seen.points) / len(taught), is_whole, is_alone)


def _frame_halvings(model: PartModel, plane: PlaneMap, cell: float) -> int:
    """The camera may be nearer or farther than it was in teaching."""
    pixel = math.sqrt(abs(np.linalg.det(plane.jacobian(np.array([plane.image_size]) / 2)[0])))
    halvings = model.halvings + (round(math.log2(cell / pixel)) if pixel > 0 else 0)
    return max(0, min(halvings, int(math.log2(min(plane.image_size) / 8))))


def _rough_matches(model: PartModel, coarse: EdgePicture, starts: list[Placement], least_slope: float) -> list[Match]:
    """The closest first. Once one is sure, other turns of it are left to the search among symmetric rivals."""
    edges, centre = model.coarse_edges.thinned(_MOST_COARSE_POINTS), np.array(model.centre)
    matches: list[Match] = []
    for start in starts:
        sure = (match.placement for match in matches if match.share > _SURE_SHARE)
        if all(
            abs(other.to_world(centre) - start.to_world(centre)) > abs(start.turn) * model.breadth for other in sure
        ):
            matches.append(align(coarse, edges, start, _COARSE_REACHES, least_slope))
    return sorted(filter(_is_recognised, matches), key=lambda match: -match.closeness)


def _is_recognised(match: Match) -> bool:
    return match.share >= _RECOGNISED_SHARE and bool(match.in_view.mean() >= _LEAST_IN_VIEW)


def _refined(model: PartModel, grey: Image, rough: Match, step: int, grey_step: float) -> Match:
    window = rough.placement.window(model.outline, COMPARED_RIM + 2 * step)
    levels = grey[window].astype(np.float32)
    least_slope = _NOISE_SLOPE * max(pixel_noise(levels), grey_step / 2)
    picture = EdgePicture.of(levels, 1, corner_of(window))
    reach = math.ceil(model.part.edge_play + 1)
    match = align(picture, model.edges, rough.placement, (max(4, step // 2 + 2), 3), least_slope)
    placement = best_turn(model, picture, match, least_slope) if _is_recognised(match) else match.placement
    return align(picture, model.edges, placement, (3, reach), least_slope)


def _is_another(model: PartModel, best: Match, other: Match) -> bool:
    """Whether a good match lies mostly off the part that was found."""
    if other.closeness < _SECOND_PART_CLOSENESS:
        return False
    return _edges_outside(model, best, other.placement.to_image(other.edges.points)) > len(other.edges) / 2


def _edges_outside(model: PartModel, match: Match, pixels: Complex) -> int:
    cells = np.nan_to_num(as_points(match.placement.to_cells(pixels)))
    u, v = np.clip(cells, 0, np.subtract(model.size, 1)).astype(int).T
    return int(np.count_nonzero(model.distance[v, u] > 2 * 2**model.halvings + 2))
