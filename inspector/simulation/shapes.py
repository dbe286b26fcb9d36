"""Flat marks of exactly known size, for the renderer. Lengths are millimetres."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from inspector.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Shape(ABC):
    centre: tuple[float, float] = (0.0, 0.0)
    angle_degrees: float = 0.0
    contrast: float = -0.35
    """Added to the reflectance under it, so that a second shape of opposite contrast cuts a hole."""

    @abstractmethod
    def local_distance(self, x: Floats, y: Floats) -> Floats:
        """In the shape's own axes: zero on the outline, negative inside, and smooth across it."""

    @property
    @abstractmethod
    def extent(self) -> tuple[float, float]:
        """Sides of the box round the shape, in its own axes and centred on `centre`."""

    @property
    @abstractmethod
    def area(self) -> float: ...

    @property
    def length(self) -> float:
        """The largest caliper extent."""
        return max(self.extent)

    @property
    def width(self) -> float:
        """The smallest caliper extent."""
        return min(self.extent)

    @property
    def path_length(self) -> float:
        return self.length

    def moved(self, shift: tuple[float, float], turn_degrees: float = 0.0) -> Self:
        """Turned about the table's origin, then shifted."""
        x, y = turned(np.array(self.centre), turn_degrees) + shift
        return replace(self, centre=(float(x), float(y)), angle_degrees=self.angle_degrees + turn_degrees)


@dataclass(frozen=True)
class Oval(Shape):
    major: float
    minor: float

    def local_distance(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(np.sqrt(np.square(x * (2 / self.major)) + np.square(y * (2 / self.minor))) - 1)

    @property
    def extent(self) -> tuple[float, float]:
        return self.major, self.minor

    @property
    def area(self) -> float:
        return math.pi * self.major * self.minor / 4


@dataclass(frozen=True)
class Rectangle(Shape):
    side_x: float
    side_y: float

    def local_distance(self, x: Floats, y: Floats) -> Floats:
        return np.maximum(np.abs(x) - self.side_x / 2, np.abs(y) - self.side_y / 2)

    @property
    def extent(self) -> tuple[float, float]:
        return self.side_x, self.side_y

    @property
    def area(self) -> float:
        return self.side_x * self.side_y

    @property
    def length(self) -> float:
        return math.hypot(self.side_x, self.side_y)


@dataclass(frozen=True)
class Scratch(Shape):
    """A straight stroke with round ends."""

    tip_to_tip: float
    thickness: float

    def local_distance(self, x: Floats, y: Floats) -> Floats:
        beyond_spine = np.maximum(np.abs(x) - (self.tip_to_tip - self.thickness) / 2, 0)
        return np.asarray(np.hypot(beyond_spine, y) - self.thickness / 2)

    @property
    def extent(self) -> tuple[float, float]:
        return self.tip_to_tip, self.thickness

    @property
    def area(self) -> float:
        return (self.tip_to_tip - self.thickness) * self.thickness + math.pi * self.thickness**2 / 4


@dataclass(frozen=True)
class Crack(Shape):
    """A stroke with round ends along an arc of at most 180 degrees."""

    radius: float
    sweep_degrees: float
    thickness: float

    def local_distance(self, x: Floats, y: Floats) -> Floats:
        sin, cos = math.sin(self._half_sweep), math.cos(self._half_sweep)
        x, y = np.abs(x), y + self.radius * (1 + cos) / 2
        to_end = np.hypot(x - self.radius * sin, y - self.radius * cos)
        return np.where(x * cos > y * sin, to_end, np.abs(np.hypot(x, y) - self.radius)) - self.thickness / 2

    @property
    def extent(self) -> tuple[float, float]:
        chord, rise = 2 * self.radius * math.sin(self._half_sweep), self.radius * (1 - math.cos(self._half_sweep))
        return chord + self.thickness, rise + self.thickness

    @property
    def area(self) -> float:
        return 2 * self._half_sweep * self.radius * self.thickness + math.pi * self.thickness**2 / 4

    @property
    def path_length(self) -> float:
        return 2 * self._half_sweep * self.radius + self.thickness

    @property
    def _half_sweep(self) -> float:
        return math.radians(self.sweep_degrees) / 2


@dataclass(frozen=True)
class ConvexPolygon(Shape):
    corners: tuple[tuple[float, float], ...]
    """In the order that turns from x toward y."""

    def local_distance(self, x: Floats, y: Floats) -> Floats:
        distance = np.full(x.shape, -np.inf, x.dtype)
        for (across, down), reach in zip(*(part.tolist() for part in self._sides), strict=True):
            np.maximum(distance, x * across + y * down - reach, out=distance)
        return distance

    @property
    def extent(self) -> tuple[float, float]:
        across, down = (2 * np.abs(self.corners).max(axis=0)).tolist()
        return across, down

    @property
    def area(self) -> float:
        x, y = np.transpose(self.corners)
        return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2

    @property
    def length(self) -> float:
        return max(math.dist(first, second) for first in self.corners for second in self.corners)

    @property
    def width(self) -> float:
        return float(np.ptp(self._sides[0] @ np.transpose(self.corners), axis=1).min())

    @property
    def _sides(self) -> tuple[Floats, Floats]:
        """Their outward normals, and their distances from the centre."""
        along = np.roll(self.corners, -1, axis=0) - self.corners
        normals = turned(along / np.linalg.norm(along, axis=1, keepdims=True), -90)
        return normals, (normals * self.corners).sum(axis=1)


def turned(points: Floats, degrees: float) -> Floats:
    """Points (..., 2) turned about the origin, from x toward y."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.asarray(points @ np.array([[cos, sin], [-sin, cos]]))
