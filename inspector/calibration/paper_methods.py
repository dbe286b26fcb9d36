"""Chatterjee and Roychowdhury's methods as whole calibrations, beside the joint fit. They take one view."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Literal, TypeAlias

import numpy as np

from inspector.arrays import Floats, Size
from inspector.calibration import noncoplanar
from inspector.calibration.adopt import adopt_camera
from inspector.calibration.coplanar import distortion_rounds, focal_length, two_step_matrix
from inspector.calibration.options import LENS_TERMS, FitOptions
from inspector.calibration.view_checks import checked_views
from inspector.errors import InspectorError
from inspector.geometry.homography import apply_projection, homogeneous
from inspector.models.flat import Calibration, View
from inspector.models.lens import TERMS, Lens, as_points

PaperMethod: TypeAlias = Literal["coplanar", "method-1", "method-2", "complete"]

_AUTO_TERMS = ((), ("k1",), ("k1", "k2"), ("k1", "k2", "p1", "p2"))
_LENS_ROUNDS = 500
_CENTRE_ROUNDS = 30
_CENTRE_SPREAD = 0.04  # Of half the frame's diagonal. A lens that hardly distorts leaves its centre open.
_ASPECT_SPREAD = 0.5
_LEAST_TILT_SINE = 0.15
_MOST_SHEAR = 0.005
_LEAST_PERSPECTIVE = 20.0  # In standard errors.


@dataclass(frozen=True, eq=False)
class Camera:
    lens: Lens
    matrix: Floats
    rms_px: float


def fit_paper_method(
    views: Sequence[View], image_size: Size, method: PaperMethod, options: FitOptions, orthonormal: bool = False
) -> Calibration:
    """No point is rejected. `orthonormal` makes the rotation of Method I or II exactly a rotation."""
    if len(views) != 1 or options.intrinsics is not None:
        raise InspectorError(
            f"The method {method} takes one view, or one plate at known heights, and no imported lens. "
            "Use the default method."
        )
    (view,) = checked_views(views, image_size)
    solid = view.world.shape[1] == 3
    if method == "coplanar" and solid:
        raise InspectorError("The coplanar method needs points in one plane. Use method-1, method-2 or complete.")
    if not solid and (orthonormal or method in ("method-1", "method-2")):
        raise InspectorError(
            "This method needs points that do not lie in one plane. "
            "Give a table with a z column, or show the plate at several heights."
        )
    assumed = Lens(
        ((image_size[0] - 1) / 2, (image_size[1] - 1) / 2), (math.hypot(*image_size) / 2,) * 2, corrects=True
    )
    choices = _AUTO_TERMS if options.distortion == "auto" else (LENS_TERMS[options.distortion],)
    if method == "complete":
        camera = _best_supported(view, [list(complete_rounds(view, assumed, terms))[-1] for terms in choices])
        lens, matrix = camera.lens, camera.matrix
    else:
        lens = _best_supported(view, [_fit_lens(view, assumed, terms) for terms in choices]).lens
        ideal = lens.to_ideal(view.pixels)
        if not np.isfinite(ideal).all():
            raise InspectorError("This method finds no lens that fits these points. Use the default method.")
        matrix = (noncoplanar.method_one if method == "method-1" else two_step_matrix)(view.world, ideal)
        if orthonormal:
            matrix = noncoplanar.orthonormalise(view.world, ideal, matrix)
    focal = None if options.telecentric else _focal_px(view, _camera(view, lens, matrix))
    return replace(adopt_camera(view, image_size, lens, matrix, options, focal), method=method)


def complete_rounds(view: View, assumed: Lens, terms: tuple[str, ...]) -> Iterator[Camera]:
    """The complete algorithm: centre and scale in one block, lens terms and camera matrix in the other.

    A round counts only if it lowers the error, so the last camera is the best.
    """
    solid = view.world.shape[1] == 3
    free = _fit_lens(view, assumed, terms)
    best = _rigid(view, free) if solid else free
    yield best
    for _ in range(_CENTRE_ROUNDS if solid or terms else 0):
        step = _step_from_matrix(free) if solid else _step_from_distortion(view, free, assumed)
        for share in (1, 1 / 2, 1 / 4, 1 / 8):
            u, v, aspect = (share * step).tolist()
            (centre_u, centre_v), (scale_u, scale_v) = free.lens.centre, free.lens.scale
            moved = replace(assumed, centre=(centre_u + u, centre_v + v), scale=(scale_u, scale_v * math.exp(aspect)))
            trial = _fit_lens(view, moved, terms)
            camera = _rigid(view, trial) if solid else trial
            if camera.rms_px < best.rms_px * (1 - 1e-5):
                break
        else:
            return
        free, best = trial, camera
        yield best


def _focal_px(view: View, camera: Camera) -> tuple[float, float] | None:
    """It needs perspective well above the noise. A plane must also be tilted, and come out with square axes."""
    lens, matrix = camera.lens, camera.matrix
    depths = homogeneous(view.world) @ matrix[2]
    perspective_px = depths.std() / abs(depths.mean()) * view.pixels.std(axis=0).mean()
    if not perspective_px * math.sqrt(len(depths)) > _LEAST_PERSPECTIVE * max(camera.rms_px, 1e-3):
        return None
    if matrix.shape[1] == 4:
        along_u, along_v = (noncoplanar.intrinsics(matrix)[1] * lens.scale).tolist()
        return along_u, along_v
    if (focal := focal_length(matrix)) is None:
        return None
    axes = matrix[:, :2] * [[1], [1], [focal]]
    longer, shorter = np.linalg.svd(axes, compute_uv=False)
    if np.linalg.norm(axes[2]) < _LEAST_TILT_SINE * longer or longer > shorter * (1 + _MOST_SHEAR):
        return None
    return focal * lens.scale[0], focal * lens.scale[1]


def _camera(view: View, lens: Lens, matrix: Floats) -> Camera:
    misses = lens.to_pixels(apply_projection(matrix, view.world)) - view.pixels
    rms = math.sqrt(np.sum(misses**2) / len(misses))
    return Camera(lens, matrix, rms if math.isfinite(rms) else math.inf)


def _fit_lens(view: View, assumed: Lens, terms: tuple[str, ...]) -> Camera:
    """The lens terms and a free matrix, about the centre and scale of `assumed`."""
    measured = assumed.to_ideal(view.pixels)
    rounds = distortion_rounds(view.world, measured, terms, two_step_matrix(view.world, measured))
    for earlier, last in pairwise(islice(rounds, _LENS_ROUNDS)):
        if last.error >= earlier.error * (1 - 1e-7):
            break
    return _camera(view, replace(assumed, coefficients=last.coefficients), last.matrix)


def _best_supported(view: View, cameras: Sequence[Camera]) -> Camera:
    """By the Bayesian information criterion, among those with five points for each lens term; else the first."""
    count = view.pixels.size

    def criterion(camera: Camera) -> float:
        return 2 * count * math.log(camera.rms_px + 1e-6) + len(camera.lens.terms) * math.log(count)

    return min((camera for camera in cameras if 10 * len(camera.lens.terms) < count), key=criterion, default=cameras[0])


def _rigid(view: View, camera: Camera) -> Camera:
    ideal = camera.lens.to_ideal(view.pixels)
    if not np.isfinite(ideal).all():
        return camera
    matrix = noncoplanar.orthonormalise(view.world, ideal, noncoplanar.method_two(view.world, ideal))
    return _camera(view, camera.lens, matrix)


def _step_from_matrix(camera: Camera) -> Floats:
    """The change of centre (in pixels) and of log aspect that a free 3D matrix shows."""
    centre, focal = noncoplanar.intrinsics(camera.matrix)
    return np.append(centre * camera.lens.scale, np.log(focal[1] / focal[0]))


def _step_from_distortion(view: View, camera: Camera, assumed: Lens) -> Floats:
    """The same change for a plane, where only the distortion shows it: the part that the other block cannot take up."""
    lens = camera.lens
    ideal, slopes = lens.slopes(view.pixels)
    known = homogeneous(view.world - view.world.mean(axis=0)).T / (homogeneous(view.world) @ camera.matrix[2])
    own = np.stack([slopes[0], slopes[1], slopes[3] * lens.scale[1]])
    others = [slopes[[4 + TERMS.index(term) for term in lens.terms]], known, 1j * known, ideal * known[:2]]
    rows = as_points(np.concatenate([own, *others])).reshape(-1, view.pixels.size)
    misses = (apply_projection(camera.matrix, view.world) - as_points(ideal)).ravel()
    if not np.isfinite(rows).all():
        return np.zeros(3)
    held = np.eye(3, len(rows)) * misses.std()
    held /= np.array([[_CENTRE_SPREAD * lens.scale[0]], [_CENTRE_SPREAD * lens.scale[0]], [_ASPECT_SPREAD]])
    strayed = np.append(np.subtract(assumed.centre, lens.centre), math.log(assumed.scale[1] / lens.scale[1]))
    return np.asarray(np.linalg.lstsq(np.vstack([rows.T, held]), np.append(misses, held[:, :3] @ strayed))[0][:3])
