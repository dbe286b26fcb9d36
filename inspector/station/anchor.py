"""Regions and gauges follow a taught part: their pixels are those of its first teaching picture."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.measure.gauges.gauge import Gauge
from inspector.measure.results import PartPose
from inspector.measure.settings import Region
from inspector.models.lens import as_complex, as_points
from inspector.models.plane import PlaneMap
from inspector.parts.model import model_of
from inspector.parts.placement import Placement
from inspector.parts.taught import TaughtPart

PixelMap: TypeAlias = Callable[[Floats], Floats]

_POINTS_ALONG_A_SIDE = 8


@dataclass(frozen=True)
class Anchor:
    """Maps between the first teaching picture and a frame in which the part was found."""

    part: TaughtPart
    placement: Placement

    @classmethod
    def at(cls, part: TaughtPart, plane: PlaneMap, pose: PartPose) -> Self:
        turn = cmath.rect(part.cell_in(plane.unit), math.radians(pose.angle))
        return cls(part, Placement(plane, turn, complex(*pose.position) - turn * model_of(part).centre))

    def to_world(self, pixels: Floats) -> Floats:
        return as_points(self.placement.to_world(as_complex(self.part.first_view.to_world(pixels))))

    def to_frame(self, pixels: Floats) -> Floats:
        return self.placement.plane.to_image(self.to_world(pixels))

    def from_frame(self, pixels: Floats) -> Floats:
        return self.part.first_view.to_image(as_points(self.placement.to_cells(as_complex(pixels))))

    def placed(self, region: Region) -> Floats:
        """A region in the frame's pixels. The lens bends its sides."""
        corners = np.array(region, float)
        sides = np.linspace(corners, np.roll(corners, -1, axis=0), _POINTS_ALONG_A_SIDE, endpoint=False, axis=1)
        return _mapped(self.to_frame(sides.reshape(-1, 2)))


def moved_region(region: Region, move: PixelMap) -> Region:
    return tuple((u, v) for u, v in _mapped(move(np.array(region, float))).round(4).tolist())


def moved_gauge(gauge: Gauge, move: PixelMap) -> Gauge:
    ends = [moved_region((feature.start, feature.end), move) for feature in gauge.features]
    features = (replace(old, start=start, end=end) for old, (start, end) in zip(gauge.features, ends, strict=True))
    return replace(gauge, features=tuple(features))


def _mapped(pixels: Floats) -> Floats:
    if not np.isfinite(pixels).all():
        raise InspectorError("A region or gauge reaches beyond what the calibration can map. Draw it nearer the part.")
    return pixels
