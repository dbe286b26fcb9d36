"""Calibrating from pictures of a plate, from a table of points, or from a few known steps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

from inspector.arrays import Image, Size
from inspector.calibration.fit import fit_calibration
from inspector.calibration.options import FitOptions
from inspector.calibration.paper_methods import PaperMethod, fit_paper_method
from inspector.errors import InspectorError
from inspector.models.flat import Calibration, View
from inspector.progress import Progress, no_progress
from inspector.storage.lens_import import ImportedLens
from inspector.storage.point_tables import read_views
from inspector.workflows.plate_views import PlateSpec, Shot, find_shots, matching_shots, stacked_view

Method: TypeAlias = Literal["joint"] | PaperMethod

_FINDING_SHARE = 0.6


@dataclass(frozen=True)
class CalibrateOptions:
    fit: FitOptions = field(default_factory=FitOptions)
    method: Method = "joint"
    orthonormal: bool = False
    """For method-1 and method-2: make the rotation exactly orthonormal."""
    heights: tuple[float, ...] | None = None
    """How far the plate was raised, straight up, for each picture."""
    lens: ImportedLens | None = None
    """Another tool's lens. It is held, so that one view gives the plane."""


def calibrate_images(
    images: Sequence[Path | Image],
    plate: PlateSpec,
    options: CalibrateOptions | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """From image files or arrays. The first defines the measuring plane; others without the plate are left out."""
    shots, warnings = find_shots(images, plate, lambda done, step: progress(_FINDING_SHARE * done, step))
    if warnings and options and options.heights:
        raise InspectorError(f"Every picture with a height must show the plate. {warnings[0]}")
    calibration = calibrate_shots(
        shots, plate, options, lambda done, step: progress(_FINDING_SHARE + (1 - _FINDING_SHARE) * done, step)
    )
    return replace(calibration, warnings=(*warnings, *calibration.warnings))


def calibrate_shots(
    shots: Sequence[Shot], plate: PlateSpec, options: CalibrateOptions | None = None, progress: Progress = no_progress
) -> Calibration:
    """From plates already found, as in a live capture."""
    options = options or CalibrateOptions()
    if not shots:
        raise InspectorError("There is no picture to calibrate from. Show the camera a plate first.")
    shots, warnings = matching_shots(shots)
    first = shots[0]
    if options.heights is None:
        views = [shot.view(plate) for shot in shots]
    else:
        views = [stacked_view(shots, options.heights, plate)]
        options = replace(
            options, fit=replace(options.fit, plate_thickness=options.fit.plate_thickness + options.heights[0])
        )
    calibration = calibrate_views(views, first.detection.image_size, options, progress)
    pitch, pitch_y = plate.true_pitches
    for shot in shots:
        warnings += [f"{shot.name}: {warning}" if len(shots) > 1 else warning for warning in shot.detection.warnings]
    return replace(
        calibration,
        target=first.detection.kind,
        pitch=pitch,
        pitch_y=None if pitch_y == pitch else pitch_y,
        blur_px=first.detection.blur_px or None,
        camera_serial=first.camera_serial,
        camera_mode=first.camera_mode,
        warnings=(*warnings, *calibration.warnings),
    )


def calibrate_table(
    path: Path, image_size: Size, options: CalibrateOptions | None = None, progress: Progress = no_progress
) -> Calibration:
    """From a CSV file with the columns x, y, u, v, and optionally z and view."""
    options = options or CalibrateOptions()
    views = read_views(path, options.fit.unit)
    with naming(path):
        return calibrate_views(views, image_size, options, progress)


def calibrate_views(
    views: Sequence[View], image_size: Size, options: CalibrateOptions, progress: Progress = no_progress
) -> Calibration:
    fit = options.fit
    if options.lens is not None:
        _check_lens(options.lens, image_size)
        fit = replace(fit, intrinsics=options.lens.lens)
    if options.orthonormal and options.method not in ("method-1", "method-2"):
        raise InspectorError("--orthonormal belongs to --method method-1 or method-2. Leave it out otherwise.")
    if options.method != "joint":
        return fit_paper_method(views, image_size, options.method, fit, options.orthonormal)
    return fit_calibration(views, image_size, fit, progress)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Name the file in a refusal of what it holds."""
    try:
        yield
    except InspectorError as error:
        raise InspectorError(f"{path}: {error}") from error


def _check_lens(imported: ImportedLens, image_size: Size) -> None:
    width, height = image_size
    if imported.image_size not in (None, image_size):
        raise InspectorError(
            "The imported lens was calibrated at {}x{}, but the picture is ".format(*imported.image_size)
            + f"{width}x{height}. Set the camera to that size, or calibrate without the lens file."
        )
    u, v = imported.lens.centre
    if imported.image_size is None and not (abs(u / width - 0.5) < 0.2 and abs(v / height - 0.5) < 0.2):
        raise InspectorError(
            f"The imported lens has its centre at ({u:.0f}, {v:.0f}), far from the middle of a {width}x{height} "
            "picture. Set the camera to the size at which that lens was calibrated."
        )
