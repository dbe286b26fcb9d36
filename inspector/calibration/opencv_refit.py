"""A calibration in the forward pinhole model that OpenCV, ROS and mrcal share, and how much that changes it."""

import contextlib
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.calibration.least_squares import Prior, solve
from inspector.errors import InspectorError
from inspector.geometry.homography import fit_projection
from inspector.geometry.poses import pose_from_homography, rotation_matrix
from inspector.models.flat import Calibration
from inspector.models.lens import Lens

_TERM_COUNTS = (5, 8, 12, 14)
_CLOSE_ENOUGH_PX = 0.01
_RINGS = 10
_RING_POINTS = 40
_STAND_IN_FOCALS = (2.0, 0.5, 10.0, 100.0, 1e4)
"""In frame widths, tried in turn where the focal length is unknown."""


@dataclass(frozen=True, eq=False)
class OpenCvCamera:
    matrix: Floats
    distortion: Floats
    """The first 5, 8, 12 or 14 of k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tx, ty."""
    camera_from_plate: Floats
    """A rotation vector and a translation, in the calibration's unit."""
    error_px: float
    """The largest difference from the calibration over its valid area, at the plate's face."""
    ideal_from_plate: Floats
    """The homography from the plate's face to OpenCV's undistorted, normalised points."""


@dataclass(frozen=True, eq=False)
class _Samples:
    """Points all over the valid area."""

    world: Floats
    pixels: Floats
    rays: Floats
    """The ideal points, times the lens's scale along u."""


def refit_for_opencv(calibration: Calibration, most_terms: int) -> OpenCvCamera:
    """Keep the lens as it is where that model can hold it; else refit with as few terms as will do."""
    lens, samples, known = calibration.lens, _samples(calibration), calibration.focal_px
    focals = [known[0]] if known else [share * max(calibration.image_size) for share in _STAND_IN_FOCALS]
    fits: list[OpenCvCamera] = []
    for free_terms in [0] * bool(known) + [count for count in _TERM_COUNTS if count <= most_terms]:
        for focal in focals:
            with contextlib.suppress(InspectorError, np.linalg.LinAlgError):
                fits.append(_fit(samples, lens.rescaled(focal / lens.scale[0]), free_terms, known is not None))
                if fits[-1].error_px < _CLOSE_ENOUGH_PX:
                    return fits[-1]
    if not fits:
        raise InspectorError("OpenCV's lens model cannot hold this calibration. Calibrate from several tilted views.")
    return min(fits, key=lambda fit: fit.error_px)


def with_own_lens(calibration: Calibration, refit: OpenCvCamera) -> OpenCvCamera:
    """The calibration's forward lens, unchanged, at the focal length of `refit`.

    No rigid pose fits a skewed or bent plate, so `error_px` is then large, but the homography is exact.
    """
    samples = _samples(calibration)
    lens = calibration.lens.rescaled(refit.matrix[0, 0] / calibration.lens.scale[0])
    homography = np.diag([*[calibration.lens.scale[0] / lens.scale[0]] * 2, 1]) @ calibration.matrix[:, [0, 1, 3]]
    return replace(_fit(samples, lens, 0, False), ideal_from_plate=homography)


def _samples(calibration: Calibration) -> _Samples:
    lens, pixels = calibration.lens, _spread_over(calibration.valid_area)
    world = calibration.plane(calibration.plate_thickness).to_world(pixels)
    mapped = np.isfinite(world[:, 0])
    return _Samples(world[mapped], pixels[mapped], lens.to_ideal(pixels[mapped]) * lens.scale[0])


def _spread_over(polygon: Floats) -> Floats:
    """Pixels on shrinking copies of a convex outline, with its corners, where a refit is worst."""
    closed = np.vstack([polygon, polygon[:1]])
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(closed, axis=0).T))])
    places = np.union1d(along[:-1], np.linspace(0, along[-1], _RING_POINTS, endpoint=False))
    outline = np.column_stack([np.interp(places, along, side) for side in closed.T])
    middle = outline.mean(axis=0)
    return np.concatenate(
        [middle + share * (outline - middle) for share in np.sin(np.linspace(0.1, np.pi / 2, _RINGS))]
    )


def _fit(samples: _Samples, lens: Lens, free_terms: int, focal_known: bool) -> OpenCvCamera:
    middle = np.append(samples.world.mean(axis=0), 0)
    points = np.pad(samples.world, ((0, 0), (0, 1))) - middle

    def matrix(shared: Floats) -> Floats:
        return np.array([[shared[0], 0, shared[2]], [0, shared[1], shared[3]], [0, 0, 1]])

    def evaluate(shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        projected, slopes = cv2.projectPoints(points, blocks[0, :3], blocks[0, 3:], matrix(shared), shared[4:])
        by_parameter = np.roll(slopes, -blocks.size, axis=1).T.reshape(-1, len(points), 2)
        return np.asarray(projected.reshape(-1, 2) - samples.pixels), np.asarray(by_parameter)

    pose = pose_from_homography(fit_projection(points[:, :2], samples.rays / lens.scale[0]))
    count = free_terms or (8 if lens.coefficients[5:].any() else 5)
    terms = np.zeros(count) if lens.corrects else np.pad(lens.coefficients, (0, count))[:count]
    shared = np.array([*lens.scale, *lens.centre, *terms])
    deviation = np.full(len(shared), np.inf if free_terms else 0.0)
    if free_terms and focal_known:
        # One plane does not fix the focal length and centre, so they give way only as far as the pixels demand.
        deviation[:4] = [*np.multiply(lens.scale, 1e-4), 0.1, 0.1]
    elif free_terms:
        deviation[:4] = [*lens.scale, *np.ptp(samples.pixels, axis=0) / 10]
    fitted = solve(evaluate, shared, pose[None], [len(points)], prior=Prior(shared, deviation), tolerance=0.1)
    if not (fitted.shared[:2] > 0).all():
        raise InspectorError("The refit mirrored the camera.")
    pose = fitted.blocks[0].copy()
    pose[3:] -= rotation_matrix(pose[:3]) @ middle
    error_px = float(np.hypot(*fitted.residuals.T).max())
    homography = np.column_stack([rotation_matrix(pose[:3])[:, :2], pose[3:]])
    return OpenCvCamera(matrix(fitted.shared), fitted.shared[4:], pose, error_px, homography)
