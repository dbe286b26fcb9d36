"""What a taught part adds to an inspection: whether it is there, where, and what lies on it."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Image, Mask
from inspector.defects.candidates import Window
from inspector.geometry.polygons import fill_polygon
from inspector.measure.gauges.features import drawn_curve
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

_SAME_PART_SHARE, _WHOLE_PART_SHARE = 0.85, 0.98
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
        """Why this is another part, and what it lacks; empty where it is sound."""
        match, edges = self.match, self.match.edges
        counted = self._in_regions(settings) & ~self._gauged(settings)
        astray = counted & ~match.found
        share = 1 - float(edges.slopes @ astray / edges.slopes.sum())
        if share < _SAME_PART_SHARE:
            return (
                f"Only {share:.0%} of the taught edges match: this is another part, or it is bent or upside down.",
                "",
            )
        if missing := missing_feature(self.model, match, counted):
            return "", "A feature is missing or out of place at pixel ({:.0f}, {:.0f}).".format(*missing)
        # Without the search for defects, nothing else would notice that a piece has broken off.
        if not settings.find_defects and share < _WHOLE_PART_SHARE:
            return "", f"Only {share:.0%} of the taught edges are in place: the part is broken or bent."
        return "", ""

    def _in_regions(self, settings: InspectionSettings) -> Mask:
        placement, points = self.match.placement, self.match.edges.points
        if not (settings.regions or settings.ignored):
            return np.ones(len(points), bool)
        window = placement.window(self.model.outline, 16)
        mask = self.chosen(window, settings)
        places = as_points(placement.to_image(points) - corner_of(window))
        u, v = np.clip(np.nan_to_num(places), 0, np.subtract(mask.shape[::-1], 1)).astype(int).T
        return np.asarray(mask[v, u] > 0)

    def _gauged(self, settings: InspectionSettings) -> Mask:
        """The taught edge points that a gauge lies on. How far they may move is for its limits to say."""
        points, part = self.match.edges.points, self.model.part
        gauged = np.zeros(len(points), bool)
        if self.match.found.all():
            return gauged
        for feature in {feature for gauge in settings.gauges if gauge.allowed for feature in gauge.features}:
            curve = drawn_curve(feature, part.first_view.to_world)
            is_beside = np.abs(points - curve.middle) < curve.length / 2
            gauged |= is_beside & (np.abs(curve.offsets(points)) < part.edge_play)
        return gauged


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
