"""A planned flat station: one camera above a table. Lengths are millimetres and angles degrees."""

import math
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from inspector.arrays import Floats
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.optics.design import NotNegative, Positive, Side
from inspector.simulation.render import Exposure
from inspector.simulation.scenes import grid_points
from inspector.storage.documents import Section

_LIGHT_MM = 550e-6
_AIRY_SIGMA = 0.42
"""The Gaussian that best stands in for diffraction, in wavelengths times the f-number."""
_UNEVENNESS = 0.15
"""Real light is never quite even, and light that is would round every grey level the same way."""
_STEEPEST_RAY = 80
_AUTOMATIC_DOTS = 20
"""Along the field's shorter side."""
_FEWEST_PITCH_PX = 12
_FEWEST_DOTS = 16
_Dots = Annotated[int, Field(ge=4, le=128)]


class FlatStation(Section):
    image_size: tuple[Side, Side] = (2448, 2048)
    pixel_um: Annotated[float, Field(ge=0.3, le=100)] = 3.45
    focal_length: Annotated[float, Field(ge=0.5, le=5000)] = 25.0
    magnification: Annotated[float, Field(ge=0.001, le=100)] | None = None
    """Of a telecentric lens, which then has no `focal_length`."""
    f_number: Annotated[float, Field(ge=0.7, le=64)] = 8.0
    distortion_percent: Annotated[float, Field(ge=-12, le=20)] = -1.0
    """At the frame's corner; barrel is negative."""
    lens_blur_px: Annotated[float, Field(ge=0, le=10)] = 0.6
    distance: Annotated[float, Field(gt=0, le=1e6)] = 300.0
    """From the lens to the part, along the camera's axis."""
    tilt: Annotated[float, Field(ge=0, le=60)] = 0.0
    plate_pitch: Positive | None = None
    plate_grid: tuple[_Dots, _Dots] | None = None
    plate_tolerance_percent: Annotated[float, Field(ge=0, le=10)] = 0.05
    height_tolerance: NotNegative = 0.2
    contrast: Annotated[float, Field(ge=1, le=130)] = 80.0
    """Between a defect and the surface round it, in grey levels of 255."""
    noise: Annotated[float, Field(ge=0, le=50)] = 1.5
    size: Positive = 2.0
    """Of what is to be gauged."""
    tolerance: Positive = 0.1
    """Plus or minus, on `size`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.magnification and self.distance <= 1.1 * self.focal_length:
            raise ValueError("'distance' must be well beyond 'focal_length', or the lens cannot focus")
        if self.height_tolerance > self.distance / 4:
            raise ValueError("'height_tolerance' must be under a quarter of 'distance'")
        reach = math.degrees(math.atan(self.image_size[1] / 2 / self._focal_px / (1 + self.distortion_percent / 100)))
        if not self.magnification and self.tilt + reach > _STEEPEST_RAY:
            raise ValueError("the camera would see to the horizon: lessen 'tilt' or lengthen 'focal_length'")
        if self.plate_grid and not self.plate_pitch:
            raise ValueError("'plate_grid' needs 'plate_pitch'")
        if self.pitch < _FEWEST_PITCH_PX * self.pixel_size:
            raise ValueError(
                f"the plate's dots would be too small to find: make 'plate_pitch' at least "
                f"{_FEWEST_PITCH_PX * self.pixel_size * 1.05:.2g} mm"
            )
        if len(self.plate_points) < _FEWEST_DOTS:
            raise ValueError(f"fewer than {_FEWEST_DOTS} of the plate's dots would be in view: lessen 'plate_pitch'")
        return self

    @property
    def pixel_size(self) -> float:
        """What a pixel spans on the part, in the middle of the picture and square to the tilt."""
        return self.distance / self._focal_px

    @property
    def camera(self) -> SimulatedCamera:
        shrink = self.distortion_percent / 100
        corner = math.hypot(*self.image_size) / 2 / self._focal_px / (1 + shrink)
        return SimulatedCamera(
            size=self.image_size,
            focal_px=self._focal_px,
            distance=self.distance,
            tilt_degrees=self.tilt,
            tilt_direction_degrees=0.0,
            roll_degrees=0.0,
            distortion=(shrink / corner**2, 0.0, 0.0, 0.0, 0.0),
            centre_offset=(0.0, 0.0),
            telecentric=self.magnification is not None,
        )

    def cropped_camera(self, side: int) -> SimulatedCamera:
        """A square with the scale and slant of the middle of the picture throughout."""
        return replace(self.camera, size=(side, side), distortion=(0.0, 0.0, 0.0, 0.0, 0.0), telecentric=True)

    def frame_points(self, count: int) -> Floats:
        """(count, count, 2) on the part, evenly over the picture from edge to edge."""
        grid = np.meshgrid(*(np.linspace(-0.5, side - 0.5, count) for side in self.image_size))
        return self.camera.to_table(np.stack(grid, axis=-1).reshape(-1, 2)).reshape(count, count, 2)

    @property
    def field(self) -> tuple[float, float]:
        """Width and height through the middle of the picture."""
        points = self.frame_points(3)
        return float(points[1, 2, 0] - points[1, 0, 0]), float(points[2, 1, 1] - points[0, 1, 1])

    @property
    def pitch(self) -> float:
        fitting = max(min(self.image_size) / _AUTOMATIC_DOTS, 1.2 * _FEWEST_PITCH_PX) * self.pixel_size
        return self.plate_pitch or float(f"{fitting:.2g}")

    @property
    def plate_points(self) -> Floats:
        """The dots that are wholly in view. Without `plate_grid`, the plate is larger than the field."""
        corners = self.frame_points(3).reshape(-1, 2)
        reach = np.abs(corners).max(axis=0)
        columns, rows = self.plate_grid or np.minimum(2 * reach / self.pitch + 2, 128).astype(int).tolist()
        points = grid_points((columns, rows), self.pitch)
        points = points[((points >= corners.min(axis=0)) & (points <= corners.max(axis=0))).all(axis=1)]
        pixels, margin = self.camera.project(points), self.pitch / 3 / self.pixel_size
        in_view = ((pixels >= margin) & (pixels <= np.array(self.image_size) - 1 - margin)).all(axis=1)
        # Strong barrel distortion folds far points back into the frame.
        seen_there = np.linalg.norm(self.camera.to_table(pixels[in_view]) - points[in_view], axis=1) < self.pitch / 2
        return np.asarray(points[in_view][seen_there])

    def blur_px(self, worst: bool = False) -> float:
        """The lens's blur, diffraction and defocus together: typical over field and heights, or at their extremes."""
        pixel = self.pixel_um / 1000
        magnification, tilt = pixel / self.pixel_size, math.radians(self.tilt)
        working_f_number = self.f_number * (1 if self.magnification else 1 + magnification)
        slant, rise = self.frame_points(15)[..., 1] * math.sin(tilt), self.height_tolerance * math.cos(tilt)
        depth = np.abs(slant).max() + rise if worst else math.sqrt(np.mean(slant**2) + rise**2 / 3)
        # A disc of confusion has a sigma of a quarter of its diameter.
        defocus = depth * magnification**2 / working_f_number / 4
        return math.hypot(self.lens_blur_px, _AIRY_SIGMA * _LIGHT_MM * working_f_number / pixel, defocus / pixel)

    def exposure(self, worst: bool = False) -> Exposure:
        return Exposure(blur_px=self.blur_px(worst), noise=self.noise, unevenness=_UNEVENNESS)

    @property
    def _focal_px(self) -> float:
        magnification = self.magnification or self.focal_length / (self.distance - self.focal_length)
        return self.distance * magnification / (self.pixel_um / 1000)
