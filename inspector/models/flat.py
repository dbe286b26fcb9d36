"""A calibration of one camera over a flat table, with the observations that it came from."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from inspector.arrays import Floats, Mask, Size
from inspector.errors import InspectorError
from inspector.models.lens import Lens
from inspector.models.plane import PARAMETER_COUNT, PlaneMap
from inspector.units import Unit


@dataclass(frozen=True, eq=False)
class View:
    """Known points and the pixels at which one picture shows them."""

    world: Floats
    """(N, 2) on a plate, or (N, 3)."""
    pixels: Floats
    name: str = ""


@dataclass(frozen=True, eq=False)
class FittedView:
    """A view and how well the calibration explains it."""

    world: Floats
    pixels: Floats
    name: str
    kept: Mask
    residuals: Floats
    """(N, 2): the model's pixels minus the measured ones, of rejected points too."""

    @property
    def rms_px(self) -> float:
        return _rms(self.residuals[self.kept])


@dataclass(frozen=True, eq=False)
class Calibration:
    """A lens and a camera matrix. The first view's plate gives the measuring plane and its axes."""

    image_size: Size
    unit: Unit
    lens: Lens
    matrix: Floats
    """(3, 4): from (x, y, rise above the plate's face, 1) to the lens's homogeneous ideal points.

    The last row is positive in front of the camera. The third column is zero unless `heights_known`.
    """
    views: tuple[FittedView, ...]
    valid_area: Floats
    """A convex polygon (M, 2), in pixels."""
    covariance: Floats = field(default_factory=lambda: np.zeros((PARAMETER_COUNT, PARAMETER_COUNT)))
    """Of the lens's centre (2), scale (2) and coefficients (8), then the matrix by rows (12)."""
    heights_known: bool = False
    focal_px: tuple[float, float] | None = None
    focal_error: float | None = None
    """The focal length's relative standard deviation."""
    centre_px: tuple[float, float] | None = None
    telecentric: bool = False
    camera_distance: float | None = None
    """As the user gave it."""
    plate_thickness: float = 0.0
    plate_tolerance: float = 0.0
    """The relative 95 % tolerance of the pitch; 0 where it was not stated."""
    method: str = "joint"
    target: str | None = None
    pitch: float | None = None
    pitch_y: float | None = None
    """Where a printer has stretched the plate along y otherwise than along x."""
    camera_serial: str | None = None
    camera_mode: str | None = None
    blur_px: float | None = None
    """Of the plate's edges in the first view, to tell later whether the focus has changed."""
    warnings: tuple[str, ...] = ()

    @property
    def points(self) -> int:
        """The number of points kept."""
        return sum(int(np.count_nonzero(view.kept)) for view in self.views)

    @property
    def outliers(self) -> int:
        return sum(len(view.kept) for view in self.views) - self.points

    @property
    def rms_px(self) -> float:
        return _rms(np.concatenate([view.residuals[view.kept] for view in self.views]))

    def plane(self, height: float = 0.0) -> PlaneMap:
        """The map of a surface `height` above the table."""
        if not math.isfinite(height):
            raise InspectorError(f"The height must be a number, not {height}.")
        rise = height - self.plate_thickness
        if not self.heights_known and not math.isclose(height, self.plate_thickness, abs_tol=1e-12):
            raise InspectorError(
                f"This calibration holds only at the plate's face, {self.plate_thickness:g} {self.unit} above the "
                f"table, not at a height of {height:g} {self.unit}, because it could not tell how far away the camera "
                "is. Calibrate again and give the camera distance (--camera-distance), say that the lens is "
                "telecentric (--telecentric), or add views of a tilted plate."
            )
        face = PlaneMap(
            self.unit,
            self.image_size,
            self.lens,
            self.matrix,
            covariance=self.covariance,
            valid_area=self.valid_area,
            heights_known=self.heights_known,
            plate_tolerance=self.plate_tolerance,
        )
        if rise and face.scale_per_height and rise * face.scale_per_height >= 1:
            raise InspectorError(
                f"A height of {height:g} {self.unit} is at or above the camera, which is about "
                f"{1 / face.scale_per_height + self.plate_thickness:.4g} {self.unit} above the table. Check the height "
                "and its unit."
            )
        return replace(face, rise=rise) if rise else face

    def resampled(self, image_size: Size, factor: tuple[float, float], shift: tuple[float, float]) -> "Calibration":
        """The calibration of the same camera after a crop or binning that takes a pixel to `pixel * factor + shift`."""

        def scaled(pair: tuple[float, float]) -> tuple[float, float]:
            return pair[0] * factor[0], pair[1] * factor[1]

        def moved(pair: tuple[float, float]) -> tuple[float, float]:
            return pair[0] * factor[0] + shift[0], pair[1] * factor[1] + shift[1]

        change = np.ones(PARAMETER_COUNT)
        change[:4] = [*factor, *factor]
        return replace(
            self,
            image_size=image_size,
            lens=replace(self.lens, centre=moved(self.lens.centre), scale=scaled(self.lens.scale)),
            views=tuple(
                replace(view, pixels=view.pixels * factor + shift, residuals=view.residuals * factor)
                for view in self.views
            ),
            valid_area=self.valid_area * factor + shift,
            covariance=self.covariance * np.outer(change, change),
            focal_px=self.focal_px and scaled(self.focal_px),
            centre_px=self.centre_px and moved(self.centre_px),
        )

    def with_axes(self, origin_pixel: Floats, x_axis_pixel: Floats) -> "Calibration":
        """The same calibration with its origin at one pixel of the plate's face and its x axis through another."""
        origin, along = self.plane(self.plate_thickness).to_world(np.array([origin_pixel, x_axis_pixel], dtype=float))
        length = math.dist(origin, along)
        if not length > 0:
            raise InspectorError("Choose two different points inside the calibrated area for the origin and x axis.")
        cos, sin = (along - origin) / length
        turn = np.array([[cos, -sin], [sin, cos]])
        old_from_new = np.eye(4)
        old_from_new[:2, :2], old_from_new[:2, 3] = turn, origin
        change = np.eye(PARAMETER_COUNT)
        change[-12:, -12:] = np.kron(np.eye(3), old_from_new.T)
        world = np.array(self.views[0].world, dtype=float)
        world[:, :2] = (world[:, :2] - origin) @ turn
        return replace(
            self,
            matrix=self.matrix @ old_from_new,
            covariance=change @ self.covariance @ change.T,
            views=(replace(self.views[0], world=world), *self.views[1:]),
        )


def _rms(residuals: Floats) -> float:
    return math.sqrt(float(np.vdot(residuals, residuals)) / max(len(residuals), 1))
