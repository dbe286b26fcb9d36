"""What finding and comparing need of a taught part. It is derived once, so the file holds none of it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints, Mask, Size
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_grey
from inspector.imaging.sampling import Pyramid, sample
from inspector.models.lens import Complex, as_complex, as_points
from inspector.parts.edges import EdgePicture, Edges
from inspector.parts.taught import TaughtPart

SEEDED_RIM, COMPARED_RIM = 3, 12
"""Cells beyond the silhouette in which a mark may start, and to which it is followed."""
PEDESTAL = 0.06
"""Added to levels, as a share of the part's, so that ratios stay finite on black."""
_FEWEST_EDGE_POINTS = 24
_MOST_EDGE_POINTS = 2500
_WEAKEST_EDGE = 0.12
"""As a share of the part's strong edges."""
_EDGE_SLACK = 0.12
"""Cells by which interpolation and pixel shape may misplace a fitted edge."""
_BAND = 7.0
_NEIGHBOURS, _NEIGHBOURHOOD, _TURNING_COST = 41, 26.0, 14.0
"""An edge point's neighbours lie within so many cells; a turn of one radian between them counts as the last."""


def search_halvings(silhouette: Image) -> int:
    """How often a frame is halved for the search, so that the part is some 45 pixels across."""
    longest = max(cv2.boundingRect(silhouette)[2:])
    return max(0, round(math.log2(max(math.sqrt(cv2.countNonZero(silhouette)) / 45, longest / 100))))


@dataclass(frozen=True, eq=False)
class PartModel:
    part: TaughtPart

    @property
    def size(self) -> Size:
        return image_size(self.part.silhouette)

    @property
    def centre(self) -> complex:
        return complex(self.size[0] - 1, self.size[1] - 1) / 2

    @cached_property
    def outline(self) -> Complex:
        borders, _ = cv2.findContours(self.part.silhouette, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
        border = max(borders, key=len)[:, 0]
        return as_complex(border[:: max(1, len(border) // 400)].astype(float))

    @cached_property
    def radius(self) -> float:
        return float(np.abs(self.outline - self.centre).max())

    @cached_property
    def breadth(self) -> float:
        """Two parts whose centres lie closer than this overlap."""
        return float(np.abs(self.outline - self.centre).min())

    @cached_property
    def halvings(self) -> int:
        return search_halvings(self.part.silhouette)

    @cached_property
    def distance(self) -> Floats:
        """Each cell's from the silhouette."""
        return np.asarray(cv2.distanceTransform(~self.part.silhouette, cv2.DIST_L2, 5))

    @cached_property
    def zones(self) -> Image:
        """2 where a mark may start, 1 where it is followed, else 0."""
        return (self.distance <= SEEDED_RIM).astype(np.uint8) + (self.distance <= COMPARED_RIM)

    @cached_property
    def picture(self) -> EdgePicture:
        return EdgePicture.of(to_grey(self.part.appearance))

    @cached_property
    def edges(self) -> Edges:
        """Those that every good part has."""
        edges = self._own_edges(self.picture)
        steady = _at(self.part.variation, edges.points) < 0.6 * edges.slopes
        return _enough(edges[steady]).thinned(_MOST_EDGE_POINTS)

    @cached_property
    def coarse_edges(self) -> Edges:
        shrunk = Pyramid(to_grey(self.part.appearance)).level(self.halvings)
        return _enough(self._own_edges(EdgePicture.of(shrunk, 2**self.halvings)))

    @cached_property
    def slack(self) -> Floats:
        """What may be left of a well fitted edge, in each cell."""
        planes = cv2.split(np.asarray(self.part.appearance))
        slope = np.max([cv2.magnitude(*EdgePicture.of(plane).gradient()) for plane in planes], axis=0)
        return np.asarray(cv2.dilate(slope, np.ones((3, 3), np.uint8)) * np.float32(_EDGE_SLACK))

    @cached_property
    def typical_variation(self) -> float:
        return float(np.median(self.part.variation[self.part.silhouette > 0]))

    @cached_property
    def nearest_edge(self) -> Image:
        """For each cell near an edge, 1 + the index of the nearest edge point; else 0."""
        u, v = np.clip(as_points(self.edges.points).round().astype(int), 0, np.subtract(self.size, 1)).T
        free = np.ones(self.size[::-1], np.uint8)
        free[v, u] = 0
        distance, labels = cv2.distanceTransformWithLabels(free, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)
        numbers = np.zeros(int(labels.max()) + 1, np.uint16)
        numbers[labels[v, u]] = np.arange(1, len(u) + 1)
        return np.asarray(numbers[labels.astype(int)] * (distance <= _BAND + self.part.edge_play), np.uint16)

    @cached_property
    def neighbours(self) -> Ints:
        """(edge points, K): those nearby that face the same way, filled up with the number of points."""
        from scipy.spatial import KDTree

        places = np.hstack([as_points(self.edges.points), _TURNING_COST * as_points(self.edges.normals)])
        return np.asarray(KDTree(places).query(places, _NEIGHBOURS, distance_upper_bound=_NEIGHBOURHOOD)[1])

    @cached_property
    def features(self) -> Ints:
        """For each edge point, the number of the outline, hole or letter that it belongs to."""
        close = np.zeros(self.size[::-1], np.uint8)
        u, v = np.clip(as_points(self.edges.points).round().astype(int), 0, np.subtract(self.size, 1)).T
        close[v, u] = 1
        return np.asarray(cv2.connectedComponents(cv2.dilate(close, np.ones((7, 7), np.uint8)))[1][v, u], np.intp)

    def _own_edges(self, picture: EdgePicture) -> Edges:
        slope = cv2.magnitude(*picture.gradient())
        on_part: Mask = self.distance[:: picture.step, :: picture.step][: len(slope), : slope.shape[1]] <= picture.step
        # Texture and noise are no edges. In a shrunk picture edges may fill most of the part.
        calm, strong = np.quantile(slope[on_part], (0.25, 0.995))
        edges = picture.edges(max(_WEAKEST_EDGE * strong, min(7 * calm, 0.5 * strong), 1e-3))
        return edges[_at(self.distance, edges.points) <= SEEDED_RIM + picture.step]


@lru_cache(maxsize=2)
def model_of(part: TaughtPart) -> PartModel:
    return PartModel(part)


def _at(picture: Floats, cells: Complex) -> Floats:
    return sample(picture, cells.real, cells.imag)


def _enough(edges: Edges) -> Edges:
    if len(edges) < _FEWEST_EDGE_POINTS:
        raise InspectorError(
            "The part has too few clear edges to be found by. Put it on a background that differs from it, and teach "
            "it again."
        )
    return edges
