"""One frame to one verdict: candidates, marks, outlines, sizes, limits."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from inspector.arrays import Image, Mask, Size
from inspector.defects.marks import MOST_MARKS, Mark, isolate_marks
from inspector.defects.outlines import trace_outlines
from inspector.defects.smooth_finder import find_on_smooth
from inspector.defects.surface import Surface, survey_surface
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.measure.results import Flag, Inspection
from inspector.measure.settings import InspectionSettings
from inspector.measure.sizes import size_outlines
from inspector.measure.uncertainty import PLATE_NOTE
from inspector.measure.verdicts import judge
from inspector.models.flat import Calibration
from inspector.models.plane import PlaneMap
from inspector.parts.taught import TaughtPart
from inspector.station.areas import Area, inspected_areas

_SMALLEST_SIDE = 16
_LEAST_PART_PIXELS = 9
"""A black or white frame shows a part only if something of this size stands out from it."""


def inspect_frame(
    image: Image,
    calibration: Calibration | None = None,
    settings: InspectionSettings | None = None,
    taught: TaughtPart | None = None,
) -> Inspection:
    """Find, size and judge a frame's defects. A frame that cannot be judged gets the verdict `error` and a reason."""
    settings = settings or InspectionSettings()
    try:
        image = _checked(image)
        if taught or settings.gauges:
            raise InspectorError("Taught parts and gauges cannot be inspected yet.")
        return _inspect(image, measuring_plane(image_size(image), calibration, settings), settings)
    except InspectorError as error:
        return Inspection("error", calibration.unit if calibration else "px", reason=str(error))


def _inspect(image: Image, plane: PlaneMap, settings: InspectionSettings) -> Inspection:
    areas = inspected_areas(image_size(image), settings.regions, settings.ignored)
    findings = [_search(image[area.window], area, settings) for area in areas]
    marks = [mark for found in findings for mark in found.marks]
    defects = []
    if marks:
        flags = [flags for found in findings for flags in found.flags]
        clipped = np.concatenate([found.clipped for found in findings])
        defects = size_outlines(trace_outlines(marks), plane, settings.height_tolerance, flags, clipped)
    notes = (PLATE_NOTE,) if defects and plane.unit != "px" and not plane.plate_tolerance else ()
    inspection = judge(defects, settings.limits, plane.unit, notes)
    if all(found.complete for found in findings):
        return inspection
    reason = (
        f"The frame has too many marks (over {MOST_MARKS}), or too tangled ones, to size them all. If the part is "
        "sound, draw a region round it, or lower the sensitivity or the camera's gain."
    )
    return replace(inspection, verdict="fail", reason=reason)


@dataclass(frozen=True)
class _Findings:
    marks: list[Mark]
    flags: list[tuple[Flag, ...]]
    clipped: Mask
    """For each mark, whether it or the surface round it is saturated."""
    complete: bool


def _search(picture: Image, area: Area, settings: InspectionSettings) -> _Findings:
    surface = survey_surface(picture, area.inspected)
    candidates = find_on_smooth(surface, settings.sensitivity)
    marks, complete = isolate_marks(candidates, area.inspected, settings.polarity)
    _require_exposure(surface, marks)
    flags = [_flags(mark, surface) for mark in marks]
    clipped = [
        "saturated" in own or surface.is_light_clipped(mark.peak) for mark, own in zip(marks, flags, strict=True)
    ]
    return _Findings([mark.moved(*area.corner) for mark in marks], flags, np.array(clipped, bool), complete)


def _checked(image: Image) -> Image:
    """The frame as grey or BGR, in a number type that OpenCV works on."""
    if image.ndim == 3 and image.shape[2] in (1, 2, 4):
        image = image[..., 0] if image.shape[2] < 3 else image[..., :3]
    if image.dtype.kind not in "uif" or image.shape[2:] not in ((), (3,)) or image.ndim < 2:
        raise InspectorError(f"An array of shape {image.shape} and type {image.dtype} is not a grey or colour picture.")
    if min(image.shape[:2]) < _SMALLEST_SIDE:
        raise InspectorError(f"The frame is too small to inspect. It needs {_SMALLEST_SIDE} pixels on each side.")
    if image.dtype not in (np.uint8, np.uint16):
        image = image.astype(np.float32, copy=False)
        if not np.isfinite(image).all():
            raise InspectorError("The frame has pixels that are not numbers. Check the program that made it.")
    return np.ascontiguousarray(image)


def measuring_plane(size: Size, calibration: Calibration | None, settings: InspectionSettings) -> PlaneMap:
    if calibration is None:
        return PlaneMap.identity(size)
    if size != tuple(calibration.image_size):
        raise InspectorError(
            "The frame is {}x{} but the calibration was made at {}x{}. Set the camera to that size, or calibrate "
            "again.".format(*size, *calibration.image_size)
        )
    plane = calibration.plane(settings.height)
    if settings.height_tolerance and plane.scale_per_height is None:
        raise InspectorError(
            "A height tolerance needs the camera's distance, which this calibration could not tell. Calibrate again "
            "and give the camera distance, or say that the lens is telecentric."
        )
    return plane


def _require_exposure(surface: Surface, marks: list[Mark]) -> None:
    if not surface.is_blind:
        return
    if any(cv2.countNonZero(mark.shape.mask) >= _LEAST_PART_PIXELS and mark.noise < 0.2 for mark in marks):
        return
    if surface.is_clipped.any():
        raise InspectorError("The frame is saturated all over. Shorten the exposure or dim the light.")
    raise InspectorError(
        "The frame is too dark or too noisy to show a defect. Uncover the lens, check the light, or lengthen the "
        "exposure."
    )


def _flags(mark: Mark, surface: Surface) -> tuple[Flag, ...]:
    u, v = mark.peak
    raised: dict[Flag, bool] = {
        "cut_by_frame": mark.cut_by_frame,
        "cut_by_region": mark.cut_by_region,
        "saturated": not mark.is_dark and surface.image[v, u].max() >= surface.sensor.ceiling,
    }
    return tuple(flag for flag, is_raised in raised.items() if is_raised)
