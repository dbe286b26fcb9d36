"""The design file: an optical system as its designer writes it. Lengths are millimetres and angles degrees."""

import math
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from inspector.arrays import Floats
from inspector.geometry.rays import normalised
from inspector.simulation.optics.system import OpticalSystem, Roof, Sensor, Surface
from inspector.storage.documents import Section

AIR = "air"
LINE_D_NM, LINE_F_NM, LINE_C_NM = 587.5618, 486.1327, 656.2725

Positive: TypeAlias = Annotated[float, Field(gt=0)]
NotNegative: TypeAlias = Annotated[float, Field(ge=0)]
Angle: TypeAlias = Annotated[float, Field(gt=-90, lt=90)]
Side: TypeAlias = Annotated[int, Field(ge=16, le=50_000)]
Wavelength: TypeAlias = Annotated[float, Field(ge=300, le=2000)]


class Glass(Section):
    index: float = Field(ge=1, le=5)
    """At 587.6 nm."""
    abbe: Positive
    index_per_kelvin: float = 3e-6
    expansion_per_kelvin: float = 7e-6

    def index_at(self, wavelength_nm: float, warming: float = 0.0) -> float:
        """By Cauchy's two terms, which the index and the Abbe number fix."""
        dispersion = (self.index - 1) / self.abbe / (LINE_F_NM**-2 - LINE_C_NM**-2)
        return self.index + dispersion * (wavelength_nm**-2 - LINE_D_NM**-2) + self.index_per_kelvin * warming


class Face(Section):
    wedge: Angle
    """Positive where the glass thins away from the axis."""
    side: float
    """Where the face lies round the axis: 0 is the picture's right, 90 its bottom, 180 its left."""
    pyramid: Angle = 0.0
    """A slope along the ridge."""


class SurfaceDesign(Section):
    name: str = ""
    radius: Annotated[float, BeforeValidator(lambda value: 0.0 if value in (math.inf, -math.inf) else value)] = 0.0
    """Positive where the centre lies toward the sensor; 0 and inf are flat."""
    thickness: NotNegative
    glass: str = AIR
    """What fills `thickness`."""
    diameter: Positive | None = None
    tilt: tuple[Angle, Angle] = (0.0, 0.0)
    """About x, then about y."""
    decentre: tuple[float, float] = (0.0, 0.0)
    stop: bool = False
    faces: tuple[Face, ...] = ()
    seam: NotNegative = 0.0


class SensorDesign(Section):
    size: tuple[Side, Side]
    pixel_um: Positive
    decentre: tuple[float, float] = (0.0, 0.0)
    image_circle: Positive | None = None


class Design(Section):
    name: str = ""
    wavelength_nm: Wavelength = LINE_D_NM
    housing_expansion_per_kelvin: float = 16e-6
    sensor: SensorDesign
    glasses: dict[str, Glass] = Field(default_factory=dict)
    surfaces: tuple[SurfaceDesign, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        stops = [self.label(number) for number, surface in enumerate(self.surfaces) if surface.stop]
        if len(stops) != 1:
            raise ValueError(f"exactly one surface needs 'stop = true', but it is on {' and '.join(stops) or 'none'}")
        for number, surface in enumerate(self.surfaces):
            if surface.glass != AIR and surface.glass not in self.glasses:
                raise ValueError(
                    f"{self.label(number)} has the glass '{surface.glass}', which is not under [glasses]; "
                    f"choose from {', '.join([AIR, *self.glasses])}"
                )
            if surface.faces and (fault := self._roof_fault(number)):
                raise ValueError(f"{self.label(number)} has 'faces', {fault}")
        return self

    def _roof_fault(self, number: int) -> str | None:
        surface = self.surfaces[number]
        if len({face.side % 360 for face in surface.faces}) < max(2, len(surface.faces)):
            return "which must be two or more, each on its own 'side'"
        if surface.radius:
            return "which are flat, so remove its 'radius'"
        if any(other.stop for other in self.surfaces[: number + 1]):
            return "so it must come before the stop"
        if any(other.faces for other in self.surfaces[:number]):
            return "but only one surface may have them"
        if surface.glass == (self.surfaces[number - 1].glass if number else AIR):
            return "so it needs glass on one side"
        if surface.glass != AIR and number == len(self.surfaces) - 1:
            return "so the prism needs a second surface"
        return None

    def label(self, number: int) -> str:
        name = self.surfaces[number].name
        return f"surface {number + 1}" + (f" ('{name}')" if name else "")

    def build(self, wavelength_nm: float | None = None, warming: float = 0.0) -> OpticalSystem:
        """The system in light of that wavelength, and `warming` kelvin above the temperature of its drawing."""
        surfaces: list[Surface] = []
        depth, before = 0.0, None
        index_before = 1.0
        for number, surface in enumerate(self.surfaces):
            behind = None if surface.glass == AIR else self.glasses[surface.glass]
            index_behind = behind.index_at(wavelength_nm or self.wavelength_nm, warming) if behind else 1.0
            polished = behind or before
            swelling = 1 + warming * (polished.expansion_per_kelvin if polished else 0.0)
            turn = tilt_matrix(*surface.tilt)
            surfaces.append(
                Surface(
                    self.label(number),
                    vertex=np.array([*surface.decentre, -depth]),
                    axis=-turn[:, 2],
                    curvature=1 / (surface.radius * swelling) if surface.radius else 0.0,
                    index_before=index_before,
                    index_behind=index_behind,
                    diameter=surface.diameter,
                    roof=_roof(surface, turn, index_before > index_behind) if surface.faces else None,
                )
            )
            expansion = behind.expansion_per_kelvin if behind else self.housing_expansion_per_kelvin
            depth += surface.thickness * (1 + warming * expansion)
            before, index_before = behind, index_behind
        centre = np.array([*self.sensor.decentre, -depth])
        sensor = Sensor(self.sensor.size, self.sensor.pixel_um / 1000, centre, self.sensor.image_circle)
        return OpticalSystem(tuple(surfaces), [surface.stop for surface in self.surfaces].index(True), sensor)


def tilt_matrix(about_x: float, about_y: float) -> Floats:
    (cos_x, sin_x), (cos_y, sin_y) = ((math.cos(a), math.sin(a)) for a in map(math.radians, (about_x, about_y)))
    turn_x = np.array([[1, 0, 0], [0, cos_x, -sin_x], [0, sin_x, cos_x]])
    return np.asarray(np.array([[cos_y, 0, sin_y], [0, 1, 0], [-sin_y, 0, cos_y]]) @ turn_x)


def _roof(surface: SurfaceDesign, turn: Floats, glass_is_before: bool) -> Roof:
    azimuths, wedges, pyramids = np.radians([(face.side, face.wedge, face.pyramid) for face in surface.faces]).T
    sides = np.column_stack([np.cos(azimuths), np.sin(azimuths), np.zeros_like(azimuths)])
    slopes = np.tan(wedges)[:, None] * sides + np.tan(pyramids)[:, None] * np.cross([0, 0, 1], sides)
    return Roof(normalised(slopes * (1 if glass_is_before else -1) - [0, 0, 1]) @ turn.T, sides @ turn.T, surface.seam)
