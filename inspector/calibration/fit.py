"""Calibrating one camera over a flat table, from one view or many."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from inspector.arrays import Size
from inspector.calibration.assembly import assemble
from inspector.calibration.fitter import Fitter
from inspector.calibration.heights import with_distance_error, with_heights
from inspector.calibration.joint import refine
from inspector.calibration.options import FitOptions
from inspector.calibration.reprojection import Reprojection
from inspector.calibration.starts import UnfitView
from inspector.calibration.view_checks import checked_views
from inspector.errors import InspectorError
from inspector.geometry.homography import fit_projection
from inspector.models.flat import Calibration, FittedView, View
from inspector.progress import Progress, no_progress

__all__ = ["FitOptions", "fit_calibration"]

_LEAST_SHARE_KEPT = 0.5
_FLIP_Z = np.array([1.0, 1.0, -1.0, 1.0])


def fit_calibration(
    views: Sequence[View], image_size: Size, options: FitOptions | None = None, progress: Progress = no_progress
) -> Calibration:
    """Fit the lens and every view's pose at once. The first view's plate, or its z = 0, is the measuring plane."""
    options = options or FitOptions()
    views = checked_views(views, image_size)
    names = [view.name or f"View {number}" for number, view in enumerate(views, start=1)]
    warnings: list[str] = []
    while True:
        try:
            with np.errstate(all="ignore"):
                calibration, assumes_square_pixels = _fit(views, image_size, options, progress)
        except np.linalg.LinAlgError:
            raise InspectorError(
                "These points do not fix a camera. Use points from several rows and columns."
            ) from None
        except UnfitView as unfit:
            if unfit.index == 0:
                raise InspectorError(
                    f"{names[0]}: No camera fits these points. Check that each pixel is paired with the right position."
                ) from None
            del views[unfit.index]
            warnings.append(f"{names.pop(unfit.index)} was left out: its points do not fit the camera. Take it again.")
        else:
            progress(1.0, "Calibrated")
            return with_heights(replace(calibration, warnings=tuple(warnings)), assumes_square_pixels)


def _fit(views: Sequence[View], image_size: Size, options: FitOptions, progress: Progress) -> tuple[Calibration, bool]:
    """The calibration, and whether its focal length rests on square pixels that the points cannot confirm."""
    mirrored = [_is_left_handed(view) for view in views]
    problem = Reprojection(
        [
            replace(view, world=view.world * _FLIP_Z[:3]) if flip else view
            for view, flip in zip(views, mirrored, strict=True)
        ],
        options.intrinsics.scale[0] if options.intrinsics else math.hypot(*image_size) / 2,
    )
    refined = refine(Fitter(problem, image_size, options, progress))
    solution = refined.solution
    matrix, change = problem.first_camera(solution.shared, solution.blocks)
    if mirrored[0]:
        matrix *= _FLIP_Z
        change[-12:] *= np.tile(_FLIP_Z, 3)[:, None]
    fitted = [
        FittedView(view.world, view.pixels, view.name, solution.kept[span], solution.residuals[span])
        for view, span in zip(views, problem.spans, strict=True)
    ]
    shares = [np.count_nonzero(view.kept) / len(view.kept) for view in fitted]
    if min(shares) < _LEAST_SHARE_KEPT:
        raise UnfitView(int(np.argmin(shares)))
    lens = problem.lens(solution.shared)
    calibration = assemble(fitted, image_size, options, lens, matrix, change @ refined.covariance @ change.T)
    if refined.outside_error:
        calibration = with_distance_error(calibration, refined.outside_error)
    if convergence := refined.convergence:
        calibration = replace(
            calibration,
            focal_px=(lens.scale[0] / convergence, lens.scale[1] / convergence),
            focal_error=refined.focal_error,
        )
    calibration = replace(
        calibration,
        heights_known=refined.is_pinhole or bool(problem.solid[0]),
        centre_px=lens.centre if convergence or lens.terms else None,
    )
    return calibration, refined.assumes_square_pixels


def _is_left_handed(view: View) -> bool:
    """Whether a view's x, y and z are mirrored, as they are when z is a height under axes that run like u and v."""
    return view.world.shape[1] == 3 and bool(np.linalg.det(fit_projection(view.world, view.pixels / 1000)[:, :3]) < 0)
