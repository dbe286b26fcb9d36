"""An optical system as built: every surface at its own place and angle.

Millimetres. The origin is the first surface's nominal vertex; z points at the object, x and y run like u and v.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inspector.arrays import Floats, Ints, Size
from inspector.geometry.rays import dot


@dataclass(frozen=True, eq=False)
class Roof:
    """The flat faces of a prism, which meet at their surface's vertex. Each makes one channel."""

    normals: Floats
    """(faces, 3), pointing at the sensor."""
    sides: Floats
    """(faces, 3): unit vectors from the vertex across each face, square to the axis."""
    seam: float
    """The width of the strip along a ridge where a beam falls on two faces."""

    def inset(self, offsets: Floats) -> Floats:
        """How far points (..., 3), measured from the vertex, lie inside each face: (faces, ...)."""
        return np.stack(
            [
                np.min([dot(offsets, (side - other) / np.linalg.norm(side - other)) for other in others], axis=0)
                for side, others in ((side, np.delete(self.sides, k, axis=0)) for k, side in enumerate(self.sides))
            ]
        )

    def face_at(self, offsets: Floats) -> Ints:
        return np.asarray(np.argmax(offsets @ self.sides.T, axis=-1))


@dataclass(frozen=True, eq=False)
class Surface:
    label: str
    """How messages name it."""
    vertex: Floats
    axis: Floats
    """A unit vector toward the sensor."""
    curvature: float
    """Positive where the centre lies toward the sensor."""
    index_before: float
    """On the object's side."""
    index_behind: float
    diameter: float | None = None
    roof: Roof | None = None
    astigmatism: tuple[float, float] = (0.0, 0.0)
    """A figure error, so slight that it only turns the normals: a sag of a (x² - y²) + 2 b x y."""


@dataclass(frozen=True, eq=False)
class Sensor:
    size: Size
    pixel: float
    centre: Floats
    image_circle: float | None = None
    """The diameter that the lens lights, where that is less than the sensor's diagonal."""

    def to_pixels(self, points: Floats) -> Floats:
        """The lens turns the picture over, and the read-out turns it back."""
        return np.asarray(self._middle - (points[..., :2] - self.centre[:2]) / self.pixel)

    def inset(self, pixels: Floats) -> Floats:
        """How many pixels inside the picture's edge each lies; NaN stays NaN."""
        offsets = pixels - self._middle
        inside = np.min(np.array(self.size) / 2 - np.abs(offsets), axis=-1)
        if self.image_circle is not None:
            inside = np.minimum(inside, self.image_circle / 2 / self.pixel - np.linalg.norm(offsets, axis=-1))
        return np.asarray(inside)

    @property
    def _middle(self) -> Floats:
        return np.asarray((np.array(self.size) - 1) / 2)


@dataclass(frozen=True, eq=False)
class OpticalSystem:
    surfaces: tuple[Surface, ...]
    """From the object to the sensor."""
    stop: int
    """The surface through whose vertex every chief ray passes."""
    sensor: Sensor

    @cached_property
    def prism(self) -> int | None:
        """The number of the surface that has faces."""
        return next((number for number, surface in enumerate(self.surfaces) if surface.roof), None)

    @property
    def channels(self) -> int:
        return max((len(surface.roof.sides) for surface in self.surfaces if surface.roof), default=1)

    @property
    def focal_length(self) -> float:
        """Paraxial, as if no surface were tilted."""
        height, optical_slope, place = 1.0, 0.0, self.surfaces[0].vertex[2]
        for surface in self.surfaces:
            height += optical_slope / surface.index_before * (place - surface.vertex[2])
            optical_slope -= height * surface.curvature * (surface.index_behind - surface.index_before)
            place = surface.vertex[2]
        return float(-1 / optical_slope) if optical_slope else float("inf")
