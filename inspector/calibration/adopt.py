"""A complete calibration from a camera that another method has solved, without refining it."""

import math
from dataclasses import replace

import numpy as np

from inspector.arrays import Floats, Size
from inspector.calibration.assembly import assemble
from inspector.calibration.fitter import CENTRE_SPREAD
from inspector.calibration.focal import KNOWN_FOCAL, SQUARE_SPREAD
from inspector.calibration.heights import aim_of, line_of_sight, with_heights
from inspector.calibration.options import FitOptions
from inspector.errors import InspectorError
from inspector.geometry.homography import apply_projection, homogeneous, normalising_matrix
from inspector.models.flat import Calibration, FittedView, View
from inspector.models.lens import Lens, as_points


def adopt_camera(
    view: View,
    image_size: Size,
    lens: Lens,
    matrix: Floats,
    options: FitOptions,
    focal_px: tuple[float, float] | None = None,
) -> Calibration:
    """Add residuals, covariance and valid area to a lens and a matrix (3, D + 1) from the view's points to ideal ones.

    Heights are known from points in space, from a plane's focal length, or from the options'
    camera distance or telecentric lens.
    """
    solid = view.world.shape[1] == 3
    matrix = matrix / (matrix[2] @ homogeneous(view.world.mean(axis=0)))
    residuals = lens.to_pixels(apply_projection(matrix, view.world)) - view.pixels
    if not np.isfinite(residuals + lens.to_ideal(view.pixels)).all():
        raise InspectorError("This method's lens model folds over inside the plate. Use the default method.")
    covariance = _covariance(view, lens, matrix, residuals)
    fitted = FittedView(view.world, view.pixels, view.name, np.ones(len(residuals), bool), residuals)
    full = matrix if solid else np.insert(matrix, 2, 0, axis=1)
    calibration = assemble([fitted], image_size, options, lens, full, covariance)
    centre = lens.centre if focal_px or lens.terms else None
    calibration = replace(calibration, heights_known=solid, focal_px=focal_px, centre_px=centre)
    if focal_px and not solid and (error := _focal_error(calibration, focal_px[0])) < KNOWN_FOCAL:
        calibration = replace(calibration, focal_error=error)
    return with_heights(calibration)


def _focal_error(calibration: Calibration, focal_px: float) -> float:
    """The relative deviation of a focal length read from a plane's matrix, taking centre and aspect on trust."""
    gradient = aim_of(calibration)[1]
    sine = float(np.linalg.norm(gradient)) * line_of_sight(calibration, focal_px)
    if not 0 < sine < 1:
        return math.inf
    tangent = math.tan(math.asin(sine))
    by_noise = math.sqrt(np.trace(calibration.covariance[-4:-2, -4:-2])) / math.hypot(*calibration.matrix[2, :2])
    by_centre = CENTRE_SPREAD * math.hypot(*calibration.image_size) / 2 / focal_px / tangent
    return math.hypot(by_noise, by_centre, SQUARE_SPREAD / tangent**2)


def _covariance(view: View, lens: Lens, matrix: Floats, residuals: Floats) -> Floats:
    """The least-squares covariance, widened by the step from this camera to the least-squares one."""
    ideal, lens_slopes = lens.slopes(view.pixels)
    normaliser = normalising_matrix(view.world)
    extended = homogeneous(view.world).T
    known = normaliser @ extended / (matrix[2] @ extended)
    terms = 4 + np.flatnonzero(lens.coefficients)
    # The last entry is held, as a matrix has no scale of its own.
    in_ideal = np.vstack([-lens_slopes[terms], known, 1j * known, -ideal * known[:-1]])
    ideal_by_pixel = -as_points(lens_slopes[:2]).transpose(1, 2, 0)
    design = np.linalg.solve(ideal_by_pixel, as_points(in_ideal).transpose(1, 2, 0)).reshape(2 * len(ideal), -1)
    inverse = np.linalg.pinv(design)
    step = inverse @ residuals.ravel()
    variance = np.vdot(residuals, residuals) / max(1, len(design) - len(step))

    entries = np.kron(np.eye(3), np.eye(4)[:, [0, 1, 2, 3] if len(normaliser) == 4 else [0, 1, 3]] @ normaliser.T)
    change = np.zeros((len(lens_slopes) + 12, len(step)))
    change[terms, np.arange(len(terms))] = 1
    change[-12:, len(terms) :] = entries[:, :-1]
    return np.asarray(change @ (variance * inverse @ inverse.T + np.outer(step, step)) @ change.T)
