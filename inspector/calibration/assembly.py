"""From a solved camera to a complete `Calibration`."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from inspector.arrays import Floats, Size
from inspector.calibration.options import FitOptions
from inspector.errors import InspectorError
from inspector.models.flat import Calibration, FittedView
from inspector.models.lens import Lens

_OCTAGON = np.array([[math.cos(angle), math.sin(angle)] for angle in np.arange(8) * math.pi / 4])
_WORST_MISFIT = 0.05  # Of the points' own spread. No lens or bent plate comes near it.


def assemble(
    views: Sequence[FittedView], image_size: Size, options: FitOptions, lens: Lens, matrix: Floats, covariance: Floats
) -> Calibration:
    """A calibration that knows its valid area and the user's options, but not yet its focal length or heights."""
    calibration = Calibration(
        image_size=image_size,
        unit=options.unit,
        lens=lens,
        matrix=matrix,
        views=tuple(views),
        valid_area=_valid_area(views, image_size),
        covariance=covariance,
        telecentric=options.telecentric,
        camera_distance=options.camera_distance,
        plate_thickness=options.plate_thickness,
        plate_tolerance=options.plate_tolerance,
    )
    first = views[0]
    spread = math.sqrt(first.pixels.var(axis=0).sum())
    if not (first.rms_px < _WORST_MISFIT * spread and np.isfinite(covariance).all()):
        raise InspectorError(
            f"{first.name + ': ' if first.name else ''}No camera fits these points: they are {first.rms_px:.3g} px "
            "off. Check that each pixel is paired with the right position."
        )
    return calibration


def _valid_area(views: Sequence[FittedView], image_size: Size) -> Floats:
    """The hull of the kept points, grown by half their spacing and cut to the frame."""
    first = views[0].pixels[views[0].kept].astype(np.float32)
    spacing = math.sqrt(cv2.contourArea(cv2.convexHull(first)) / len(first))
    hull = cv2.convexHull(np.concatenate([view.pixels[view.kept] for view in views]).astype(np.float32))
    grown = cv2.convexHull((hull + spacing / 2 * _OCTAGON).reshape(-1, 2).astype(np.float32))
    frame = (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * image_size - 0.5).astype(np.float32)
    inside = cv2.intersectConvexConvex(grown, frame)[1]
    if inside is None:
        raise InspectorError("The points lie outside the image. Check the image size.")
    return np.asarray(cv2.approxPolyDP(cv2.convexHull(inside), 0.25, closed=True), dtype=float).reshape(-1, 2)
