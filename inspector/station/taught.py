"""What a taught part adds to an inspection: whether it is there, where, and what lies on it."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Image
from inspector.defects.candidates import Window
from inspector.geometry.polygons import fill_polygon
from inspector.measure.results import Inspection, PartPose
from inspector.measure.settings import InspectionSettings
from inspector.models.lens import as_points
from inspector.models.plane import PlaneMap
from inspector.parts.alignment import Match
from inspector.parts.comparison import missing_feature
from inspector.parts.locate import locate
from inspector.parts.model import PartModel, model_of
from inspector.parts.placement import corner_of
from inspector.parts.taught import TaughtPart
from inspector.station.anchor import Anchor

_SAME_PART_SHARE = 0.85
_SOMETHING_SHARE = 0.15
"""Of the part's own edges: so many more than in teaching show that something is in view."""


@dataclass(frozen=True)
class FoundPart:
    model: PartModel
    match: Match

    @property
    def pose(self) -> PartPose:
        placement = self.match.placement
        centre = complex(placement.to_world(np.array(self.model.centre)))
        outline = as_points(placement.to_image(self.model.outline))
        return PartPose(
            (centre.real, centre.imag), math.degrees(cmath.phase(placement.turn)), self.match.share, outline
        )

    @property
    def placing_error(self) -> float:
        """The deviation of where the fit puts a point of the part, in the world. Long stretches of edge err alike."""
        offsets = self.match.offsets[self.match.found]
        return abs(self.match.placement.turn) * float(np.median(np.abs(offsets))) * 1.4826 * 0.2

    @property
    def anchor(self) -> Anchor:
        return Anchor(self.model.part, self.match.placement)

    def chosen(self, window: Window, settings: InspectionSettings) -> Image:
        """Of the window's size: 255 where the regions leave it to be inspected."""
        rows, columns = window
        mask = np.full((rows.stop - rows.start, columns.stop - columns.start), 0 if settings.regions else 255, np.uint8)
        for regions, value in ((settings.regions, 255), (settings.ignored, 0)):
            for region in regions:
                fill_polygon(
                    mask, tuple(map(tuple, (self.anchor.placed(region) - (columns.start, rows.start)).tolist())), value
                )
        return mask

    def mismatch(self, settings: InspectionSettings) -> tuple[str, str]:
        """Why this is another part, and which feature it lacks; empty where it is sound. Regions are heeded."""
        match, edges = self.match, self.match.edges
        counted = np.ones(len(edges), bool)
        if settings.regions or settings.ignored:
            window = match.placement.window(self.model.outline, 16)
            mask = self.chosen(window, settings)
            places = as_points(match.placement.to_image(edges.points) - corner_of(window))
            u, v = np.clip(np.nan_to_num(places), 0, np.subtract(mask.shape[::-1], 1)).astype(int).T
            counted = mask[v, u] > 0
        share = 1 - float(edges.slopes @ (counted & ~match.found) / edges.slopes.sum())
        wrong = f"Only {share:.0%} of the taught edges match: this is another part, or it is bent or upside down."
        missing = missing_feature(self.model, match, counted) if settings.find_defects else None
        lacking = "A feature is missing or out of place at pixel ({:.0f}, {:.0f}).".format(*missing) if missing else ""
        return wrong if share < _SAME_PART_SHARE else "", lacking


def find_part(part: TaughtPart, image: Image, plane: PlaneMap) -> FoundPart | Inspection:
    """The part, or the result for a frame in which it cannot be inspected."""
    model = model_of(part)
    sighting = locate(model, image, plane)
    if sighting.match is None:
        if sighting.clutter > 1.3 * part.clutter + _SOMETHING_SHARE:
            return Inspection("fail", plane.unit, reason="What is in view is not the taught part.", presence="wrong")
        return Inspection("error", plane.unit, reason="No part is in view.", presence="none")
    found = FoundPart(model, sighting.match)
    if not sighting.is_whole:
        reason = "The part is only partly in view."
        return Inspection("error", plane.unit, reason=reason, presence="partial")
    if not sighting.is_alone:
        reason = "More than one part is in view. Show one at a time."
        return Inspection("error", plane.unit, reason=reason, presence="found", pose=found.pose)
    return found
