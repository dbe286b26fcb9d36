"""How a calibration reaches surfaces above its plate: the third column of its matrix.

Seen from a camera at height H, a surface at height h is the plate's own picture shrunk by 1 - h / H about the point
below the camera. So that point and H are all that heights need, whether they come from the fit or from the user.
"""

import math
from dataclasses import replace

import numpy as np

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.models.flat import Calibration

DISTANCE_ERROR = 0.02
"""The relative standard deviation of a distance taken with a tape, to a pupil somewhere inside the lens."""

_RISE_ENTRIES = slice(14, None, 4)  # The matrix's third column, among a calibration's parameters.
_TELECENTRIC_SPREAD = 0.005  # The change of scale across the plate above which a lens is not telecentric.
_STEEPEST_SINE = 0.97


def with_heights(calibration: Calibration, assumes_square_pixels: bool = False) -> Calibration:
    """Point heights toward the camera, and use the user's word on the camera where the fit knows less."""
    if calibration.heights_known:
        calibration = _rising_toward_camera(calibration)
    if calibration.telecentric:
        return _telecentric(calibration)
    given, error = calibration.camera_distance, calibration.focal_error
    if calibration.focal_px is None or error is None:
        return calibration if given is None or calibration.heights_known else _at_distance(calibration, given)
    seen = line_of_sight(calibration, calibration.focal_px[0])
    if given is None and assumes_square_pixels:
        calibration = _warned(
            calibration,
            f"This view puts the lens {seen:.4g} {calibration.unit} from the plate if the pixels are square, which it "
            "cannot confirm. If that distance is wrong, so are sizes above the plate: type the camera distance, or "
            "add views of a tilted plate.",
        )
    elif given is not None and abs(math.log(seen / given)) > 3 * math.hypot(error, DISTANCE_ERROR):
        if assumes_square_pixels:
            return _between_distances(calibration, given, seen)
        calibration = _warned(
            calibration,
            f"The camera distance given is {given:g} {calibration.unit}, but the plate shows {seen:.4g} "
            f"{calibration.unit}, which was used. Check the distance, its unit and the plate's pitch.",
        )
    elif given is not None and error > DISTANCE_ERROR / 4:
        share = error**2 / (error**2 + DISTANCE_ERROR**2)
        return _at_distance(calibration, seen + share * (given - seen), DISTANCE_ERROR * math.sqrt(share))
    if calibration.heights_known or np.linalg.norm(aim_of(calibration)[1]) * seen > _STEEPEST_SINE:
        return calibration
    return _at_distance(calibration, seen, error)


def with_distance_error(calibration: Calibration, error: float) -> Calibration:
    """Add a relative standard deviation of the camera's distance, which touches only surfaces off the plate."""
    rise, covariance = calibration.matrix[:, 2] * error, calibration.covariance.copy()
    covariance[_RISE_ENTRIES, _RISE_ENTRIES] += np.outer(rise, rise)
    return replace(calibration, covariance=covariance)


def line_of_sight(calibration: Calibration, focal_px: float) -> float:
    """The distance to the plate along the optical axis, from the magnification in the direction that is not tilted."""
    homography = calibration.matrix[:, [0, 1, 3]]
    depth = homography[2] @ [*aim_of(calibration)[0], 1]
    return float(focal_px / calibration.lens.scale[0] * depth / np.linalg.norm(homography[:2, :2], 2))


def aim_of(calibration: Calibration) -> tuple[Floats, Floats]:
    """Where the optical axis meets the plate, and the relative gradient of depth along the plate there."""
    homography = calibration.matrix[:, [0, 1, 3]]
    point = np.linalg.solve(homography, [0, 0, 1])
    return point[:2] / point[2], homography[2, :2] * point[2]


def _rising_toward_camera(calibration: Calibration) -> Calibration:
    nearing = calibration.plane(calibration.plate_thickness).scale_per_height
    # Through a telecentric lens neither side is nearer, so a table's own z stands.
    if nearing is None or nearing >= 0 or calibration.focal_px is None:
        return calibration
    signs = np.ones(len(calibration.covariance))
    signs[_RISE_ENTRIES] = -1
    flipped = replace(
        calibration,
        matrix=calibration.matrix * [1, 1, -1, 1],
        covariance=calibration.covariance * np.outer(signs, signs),
    )
    if calibration.views[0].world.shape[1] == 2:
        return flipped
    return _warned(flipped, "The points' z runs away from the camera. Heights count toward it: a height h is z = -h.")


def _at_distance(calibration: Calibration, distance: float, error: float = DISTANCE_ERROR) -> Calibration:
    aim, gradient = aim_of(calibration)
    lean = gradient * distance  # The optical axis's part along the plate; its length is the tilt's sine.
    if np.linalg.norm(lean) > _STEEPEST_SINE:
        raise InspectorError(
            f"The plate's perspective shows that the camera is nearer than {distance:g} {calibration.unit}. "
            "Check the camera distance, its unit and the plate's pitch."
        )
    below, height = aim - lean * distance, distance * math.sqrt(1 - lean @ lean)
    matrix, covariance = calibration.matrix.copy(), calibration.covariance.copy()
    matrix[:, 2] = matrix[:, [0, 1, 3]] @ [*below, 1] / -height
    covariance[_RISE_ENTRIES] = covariance[:, _RISE_ENTRIES] = 0
    return with_distance_error(replace(calibration, matrix=matrix, covariance=covariance, heights_known=True), error)


def _between_distances(calibration: Calibration, given: float, seen: float) -> Calibration:
    """Either the tape is wrong or the pixels are not square: follow the tape, with an interval that holds both."""
    unit = calibration.unit
    return _warned(
        _at_distance(replace(calibration, focal_px=None, focal_error=None), given, abs(given / seen - 1) / 1.5),
        f"The camera distance given, {given:g} {unit}, was used, but with square pixels the plate shows {seen:.4g} "
        f"{unit}. Sizes above the plate have intervals that allow for both. Check the distance and the plate's pitch, "
        "or add views of a tilted plate.",
    )


def _telecentric(calibration: Calibration) -> Calibration:
    view = calibration.views[0]
    depths = view.world[:, :2] @ calibration.matrix[2, :2] + calibration.matrix[2, 3]
    spread = np.ptp(depths) / depths.mean()
    if spread > _TELECENTRIC_SPREAD:
        calibration = _warned(
            calibration,
            f"The lens does not look telecentric: its scale changes by {spread:.1%} across the plate, so sizes above "
            "the plate may be wrong. Calibrate without the telecentric setting unless the lens's data sheet says so.",
        )
    return replace(calibration, heights_known=True)


def _warned(calibration: Calibration, warning: str) -> Calibration:
    return replace(calibration, warnings=(*calibration.warnings, warning))
