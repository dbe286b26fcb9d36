"""The sources of error in a size, each as the half-width of a 95 % interval. None of them needs a picture."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from inspector.arrays import Floats
from inspector.measure.results import Budget
from inspector.models.plane import PlaneMap

COVERAGE_FACTOR = 1.96
PLATE_NOTE = (
    "The intervals leave out the plate's own error. Give the plate's tolerance when you calibrate to include it."
)
_MAP_CELLS = 48
_MOST_LENS_BLUR = 2.5


class EdgeError(NamedTuple):
    """In pixels."""

    noise: Floats
    blur: Floats


def extent_error(blur_px: ArrayLike, contrast_to_noise: ArrayLike, thickness_px: ArrayLike = np.inf) -> EdgeError:
    """The error of a distance between two opposite edges of a mark.

    `blur_px` is the edge's Gaussian sigma, and `thickness_px` how thick the mark looks. A mark under about four
    sigmas thick never reaches its full contrast, so its blur must be known to size it.
    """
    blur, half_width = np.asarray(blur_px, float), np.asarray(thickness_px, float) / 2
    noise = 1.7 * np.sqrt(blur * np.maximum(blur, 1)) / np.asarray(contrast_to_noise, float)
    unresolved = np.exp(-((half_width / blur / 1.45) ** 4))
    # An edge sharper than a pixel cannot be interpolated well.
    aliasing = 0.08 * np.exp(-((blur / 0.55) ** 4))
    unknown = 0.017 + aliasing + 0.8 * np.minimum(blur, _MOST_LENS_BLUR) * unresolved
    return EdgeError(COVERAGE_FACTOR * noise * (1 + unresolved), COVERAGE_FACTOR * unknown)


def height_share(plane: PlaneMap, height_tolerance: float) -> float:
    """The relative error of a length on a surface that may be `height_tolerance` higher or lower."""
    return abs(plane.scale_per_height or 0.0) * height_tolerance


def length_budget(
    plane: PlaneMap,
    pixels: Floats,
    length: float,
    height_tolerance: float = 0.0,
    blur_px: float = 1.0,
    contrast_to_noise: float = 40.0,
) -> Floats:
    """The budgets (N, 5), in the order of `Budget`, of a mark `length` long at each of `pixels` (N, 2).

    The mark lies in the direction in which a pixel spans most.
    """
    jacobian = np.nan_to_num(plane.jacobian(pixels))
    span = np.linalg.svd(jacobian, compute_uv=False)[:, 0]
    edge = extent_error(blur_px, contrast_to_noise)
    budget = np.empty((len(pixels), len(Budget._fields)))
    budget[:, 0], budget[:, 1] = edge.noise * span, edge.blur * span
    budget[:, 2] = COVERAGE_FACTOR * length * plane.scale_error(pixels)
    budget[:, 3], budget[:, 4] = length * height_share(plane, height_tolerance), length * plane.plate_tolerance
    return budget


def uncertainty_map(
    plane: PlaneMap, length: float, height_tolerance: float = 0.0, blur_px: float = 1.0, contrast_to_noise: float = 40.0
) -> Floats:
    """The uncertainty of a mark `length` long in equal cells (rows, columns) over the frame; NaN where unmapped."""
    cells = [max(1, round(_MAP_CELLS * side / max(plane.image_size))) for side in plane.image_size]
    centres = (
        (np.arange(count) + 0.5) * side / count - 0.5 for count, side in zip(cells, plane.image_size, strict=True)
    )
    pixels = np.stack(np.meshgrid(*centres), axis=-1).reshape(-1, 2)
    budget = length_budget(plane, pixels, length, height_tolerance, blur_px, contrast_to_noise)
    return np.asarray(np.linalg.norm(budget, axis=1).reshape(cells[::-1]))
