"""The incremental model, which relates steps in the world to steps in the picture: exact in 3D, and nominal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from inspector.arrays import Floats, Size
from inspector.calibration.assembly import assemble
from inspector.calibration.heights import with_heights
from inspector.calibration.options import FitOptions
from inspector.errors import InspectorError
from inspector.geometry.homography import homogeneous
from inspector.models.flat import Calibration, FittedView
from inspector.models.lens import Lens
from inspector.models.plane import PARAMETER_COUNT, PlaneMap

MIN_STEPS = 3

_PICKING_ERROR_PX = 0.5
_WEAKEST_DIRECTION = 0.05
_MOST_DISAGREEMENT = 0.1
_MOST_SKEW = 0.2  # The cosine between the pixel grid's axes, as the lengths would have it.
_NOMINAL_WARNING = (
    "One scale from known steps stands for the whole picture. It holds only while the camera looks straight down "
    "through a lens without distortion. Calibrate from a plate to correct both."
)


@dataclass(frozen=True, eq=False)
class KnownSteps:
    """Pairs of pixels (N, 2), and what lies between them in the world."""

    starts: Floats
    ends: Floats
    world: Floats
    """(N, 1) lengths read from a ruler, (N, 2) steps on the plane, or (N, 3) with a step in height."""


def image_steps(plane: PlaneMap, pixels: Floats, steps: Floats) -> Floats:
    """The pixel steps (N, 2) that world `steps` (N, 3) in x, y and height cause at `pixels` (N, 2). It is exact."""
    ideal = plane.lens.to_ideal(pixels)
    far_ends = np.column_stack([plane.to_world(pixels), np.full(len(pixels), plane.rise)]) + steps
    depths = homogeneous(far_ends) @ plane.matrix[2]
    depths[depths <= 0] = np.nan
    moved = steps @ plane.matrix[:, :3].T
    return plane.lens.to_pixels(ideal + (moved[:, :2] - ideal * moved[:, 2:]) / depths[:, None]) - pixels


def nominal_matrix(steps: KnownSteps) -> Floats:
    """The constant matrix (2, 2) or (2, 3) from world steps to pixel steps. From lengths alone, x runs along u."""
    moved, design = steps.ends - steps.starts, _design(steps)
    if steps.world.shape[1] > 1:
        return np.asarray(np.linalg.lstsq(design, moved / _lengths(steps.world))[0].T)
    uu, uv, vv = np.linalg.lstsq(design, ((steps.world / _lengths(moved)) ** 2).ravel())[0]
    if uu <= 0 or uu * vv * _MOST_SKEW**2 <= uv * uv:
        raise InspectorError("These lengths contradict each other. Check each against its two pixels.")
    return np.asarray(np.linalg.inv(np.linalg.cholesky([[uu, uv], [uv, vv]]).T))


def nominal_calibration(steps: KnownSteps, image_size: Size, options: FitOptions) -> Calibration:
    """A calibration without a plate. Its origin is the middle of the picture."""
    if steps.world.shape[1] == 3:
        raise InspectorError("A calibration from steps holds in one plane only. Leave out the steps in height.")
    pixels = np.concatenate([steps.starts, steps.ends])
    if (np.abs((pixels + 0.5) / image_size - 0.5) > 0.5).any():
        raise InspectorError("A step reaches outside the picture. Check its pixels and the image size.")
    forward, moved = nominal_matrix(steps), steps.ends - steps.starts
    inverse = np.linalg.inv(forward)
    world = steps.world
    if world.shape[1] == 1:
        world = moved @ inverse.T * world / _lengths(moved @ inverse.T)
    misses = world @ forward.T - moved
    error = _scale_error(steps, (_lengths(misses) / _lengths(moved)).ravel())

    lens = Lens(((image_size[0] - 1) / 2, (image_size[1] - 1) / 2), (max(image_size),) * 2)
    matrix = np.zeros((3, 4))
    matrix[:2, :2], matrix[2, 3] = forward / lens.scale[0], 1
    deviations = np.zeros((3, 4))
    deviations[:2, :2] = error * np.linalg.norm(matrix[:2, :2], axis=1, keepdims=True)
    origins = (steps.starts - misses / 2 - lens.centre) @ inverse.T
    residuals = np.concatenate([-misses, misses]) / 2
    view = FittedView(
        np.concatenate([origins, origins + world]), pixels, "steps", np.ones(len(pixels), bool), residuals
    )
    covariance = np.diag(np.pad(deviations.ravel(), (PARAMETER_COUNT - deviations.size, 0)) ** 2)
    calibration = assemble([view], image_size, options, lens, matrix, covariance)
    return with_heights(replace(calibration, method="nominal", warnings=(_NOMINAL_WARNING,)))


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=1, keepdims=True))


def _design(steps: KnownSteps) -> Floats:
    """The rows of the fit. They depend on each step's direction alone, so its relative error is what counts."""
    from_ruler = steps.world.shape[1] == 1
    moved = steps.ends - steps.starts
    if len(moved) < MIN_STEPS:
        raise InspectorError(f"At least {MIN_STEPS} known steps are needed. Measure across, down and diagonally.")
    if not (steps.world > 0 if from_ruler else _lengths(steps.world) > 0).all() or not moved.any():
        raise InspectorError("Every step needs a length above 0. Correct or delete the others.")
    if steps.world.shape[1] < 3 and not _lengths(moved).all():
        raise InspectorError("A step starts and ends at the same pixel. Correct or delete it.")
    design = steps.world / _lengths(steps.world)
    if from_ruler:
        u, v = (moved / _lengths(moved)).T
        design = np.column_stack([u * u, 2 * u * v, v * v])
    if np.linalg.svd(design, compute_uv=False)[-1] < _WEAKEST_DIRECTION or np.linalg.matrix_rank(moved) < 2:
        raise InspectorError("The steps point in too few directions. Measure across, down and diagonally.")
    return design


def _scale_error(steps: KnownSteps, relative_misses: Floats) -> float:
    """The relative deviation of a new length. Tilt and distortion do not average out over the steps, so theirs adds."""
    from scipy.special import stdtrit

    if relative_misses.max() > _MOST_DISAGREEMENT:
        raise InspectorError(
            f"Step {relative_misses.argmax() + 1} disagrees with the others by {relative_misses.max():.0%}. "
            "Check it, or calibrate from a plate if the camera is tilted."
        )
    design = _design(steps)
    error = _PICKING_ERROR_PX * math.sqrt(np.mean(_lengths(steps.ends - steps.starts) ** -2.0))
    if freedom := len(design) - design.shape[1]:
        error = max(error, math.sqrt(np.sum(relative_misses**2) / freedom) * stdtrit(freedom, 0.975) / 1.96)
    return error * math.sqrt(1 + np.linalg.svd(design, compute_uv=False)[-1] ** -2.0)
