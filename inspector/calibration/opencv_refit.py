"""A calibration in the forward pinhole model that OpenCV, ROS and mrcal share, and how much that changes it."""

import contextlib
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.calibration.least_squares import Prior, solve
from inspector.errors import InspectorError
from inspector.geometry.homography import fit_projection
from inspector.geometry.poses import pose_from_homography, rotation_matrix
from inspector.models.flat import Calibration
from inspector.models.lens import TERMS, Lens

_CLOSE_ENOUGH_PX = 0.005
_SAMPLES_ACROSS = 20
_STAND_IN_FOCALS = (1.0, 5.0, 0.3, 30.0, 1e3, 1e5)
"""In frame widths, tried in turn where the focal length is unknown."""


@dataclass(frozen=True, eq=False)
class OpenCvCamera:
    lens: Lens
    """A forward lens whose scale is the focal length."""
    camera_from_plate: Floats
    """A rotation vector and a translation, in the calibration's unit."""
    error_px: float
    """The largest difference from the calibration over its valid area, at the plate's face."""

    @property
    def matrix(self) -> Floats:
        (fu, fv), (u, v) = self.lens.scale, self.lens.centre
        return np.array([[fu, 0.0, u], [0.0, fv, v], [0.0, 0.0, 1.0]])

    @property
    def distortion(self) -> Floats:
        """Five terms, or eight where the rational ones are in use."""
        return self.lens.coefficients if self.lens.coefficients[5:].any() else self.lens.coefficients[:5]


def refit_for_opencv(calibration: Calibration) -> OpenCvCamera:
    """Keep the lens as it is where that model can hold it; else free five terms, then eight."""
    pixels = _samples(calibration.valid_area)
    world = calibration.plane(calibration.plate_thickness).to_world(pixels)
    mapped = np.isfinite(world[:, 0])
    focals = (
        [calibration.focal_px[0]]
        if calibration.focal_px
        else np.multiply(_STAND_IN_FOCALS, max(calibration.image_size))
    )
    fits: list[OpenCvCamera] = []
    for free_terms in (0, 5, len(TERMS)):
        for focal in focals:
            lens = calibration.lens.rescaled(focal / calibration.lens.scale[0])
            with contextlib.suppress(InspectorError, np.linalg.LinAlgError):
                fits.append(_fit(lens, world[mapped], pixels[mapped], free_terms, calibration.focal_px is not None))
                if fits[-1].error_px < _CLOSE_ENOUGH_PX:
                    return fits[-1]
    if not fits:
        raise InspectorError("OpenCV's lens model cannot hold this calibration. Calibrate from several tilted views.")
    return min(fits, key=lambda fit: fit.error_px)


def _samples(polygon: Floats) -> Floats:
    """Pixels on shrinking copies of a convex outline, which include its corners, where a refit is worst."""
    closed = np.vstack([polygon, polygon[:1]])
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(closed, axis=0).T))])
    places = np.union1d(along[:-1], np.linspace(0, along[-1], 3 * _SAMPLES_ACROSS, endpoint=False))
    outline = np.column_stack([np.interp(places, along, side) for side in closed.T])
    middle = outline.mean(axis=0)
    return np.concatenate(
        [middle + share * (outline - middle) for share in np.linspace(0.01, 1, _SAMPLES_ACROSS) ** 0.5]
    )


def _fit(lens: Lens, world: Floats, pixels: Floats, free_terms: int, focal_known: bool) -> OpenCvCamera:
    middle = np.append(world.mean(axis=0), 0)
    points = np.pad(world, ((0, 0), (0, 1))) - middle

    def camera(shared: Floats, pose: Floats, error_px: float = 0.0) -> OpenCvCamera:
        fu, fv, u, v = shared[:4].tolist()
        return OpenCvCamera(Lens((u, v), (fu, fv), shared[4:]), pose, error_px)

    def evaluate(shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        pose = blocks[0]
        projected, slopes = cv2.projectPoints(points, pose[:3], pose[3:], camera(shared, pose).matrix, shared[4:])
        by_parameter = np.roll(slopes, -len(pose), axis=1).T.reshape(-1, len(points), 2)
        return np.asarray(projected.reshape(-1, 2) - pixels), np.asarray(by_parameter)

    pose = pose_from_homography(fit_projection(points[:, :2], lens.to_ideal(pixels)))
    terms = np.zeros(len(TERMS)) if lens.corrects and free_terms else lens.coefficients
    shared = np.array([*lens.scale, *lens.centre, *terms])
    deviation = np.zeros(len(shared))
    if free_terms:
        # One plane does not fix the focal length and centre, so they give way only as far as the pixels demand.
        deviation[:4] = [*np.multiply(lens.scale, 1e-4 if focal_known else 1.0), 0.1, 0.1]
        deviation[4 : 4 + free_terms] = np.inf
    fitted = solve(evaluate, shared, pose[None], [len(points)], prior=Prior(shared, deviation), max_iterations=100)
    pose = fitted.blocks[0].copy()
    pose[3:] -= rotation_matrix(pose[:3]) @ middle
    return camera(fitted.shared, pose, float(np.hypot(*fitted.residuals.T).max()))
