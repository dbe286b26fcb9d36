"""One frame to one verdict: candidates, marks, outlines, sizes, limits."""

from dataclasses import dataclass, replace
from functools import lru_cache

import cv2
import numpy as np

from inspector.arrays import Image, Mask, Size
from inspector.defects.marks import MOST_MARKS, Mark, isolate_marks
from inspector.defects.outlines import trace_outlines
from inspector.defects.smooth_finder import find_on_smooth
from inspector.defects.surface import Surface, survey_surface
from inspector.defects.texture.choice import is_textured
from inspector.defects.texture.finder import find_on_texture
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.imaging.sensor import sensor_range
from inspector.measure.gauges.readings import read_gauges
from inspector.measure.results import Flag, GaugeResult, Inspection
from inspector.measure.settings import InspectionSettings
from inspector.measure.sizes import size_outlines
from inspector.measure.uncertainty import PLATE_NOTE
from inspector.measure.verdicts import judge, with_finding
from inspector.models.flat import Calibration
from inspector.models.plane import PlaneMap
from inspector.parts.comparison import compare
from inspector.parts.taught import TaughtPart
from inspector.station.areas import Area, inspected_areas
from inspector.station.taught import FoundPart, find_part

_SMALLEST_SIDE = 16
_LEAST_PART_PIXELS = 9
"""A black or white frame shows a part only if something of this size stands out from it."""
_plane_at = lru_cache(maxsize=4)(Calibration.plane)
"""Frame after frame has the same plane, which keeps its inverse and its borders."""


def inspect_frame(
    image: Image,
    calibration: Calibration | None = None,
    settings: InspectionSettings | None = None,
    taught: TaughtPart | None = None,
) -> Inspection:
    """Find, size and judge a frame's defects. A frame that cannot be judged gets the verdict `error` and a reason."""
    settings = settings or InspectionSettings()
    try:
        image = checked_frame(image)
        plane = measuring_plane(image_size(image), calibration, settings)
        if not (settings.find_defects or settings.gauges):
            raise InspectorError("Nothing is inspected. Add a gauge, or switch the search for defects on.")
        return _inspect_part(image, plane, settings, taught) if taught else _inspect_in_place(image, plane, settings)
    except InspectorError as error:
        return Inspection("error", calibration.unit if calibration else "px", reason=str(error))


def _inspect_in_place(image: Image, plane: PlaneMap, settings: InspectionSettings) -> Inspection:
    areas = inspected_areas(image_size(image), settings.regions, settings.ignored) if settings.find_defects else ()
    inspection = _judged([_search(image[area.window], area, settings) for area in areas], plane, settings)
    gauges = read_gauges(image, plane, settings.gauges, plane.to_world, settings.height_tolerance)
    return _with_gauges(inspection, gauges, plane)


def _inspect_part(image: Image, plane: PlaneMap, settings: InspectionSettings, taught: TaughtPart) -> Inspection:
    part = find_part(taught, image, plane)
    if isinstance(part, Inspection):
        return part
    wrong, lacking = part.mismatch(settings)
    if wrong:
        return Inspection("fail", plane.unit, reason=wrong, presence="wrong", pose=part.pose)
    try:
        inspection = _judged([_search_part(image, part, settings)] if settings.find_defects else [], plane, settings)
    except InspectorError as error:
        inspection = Inspection("error", plane.unit, reason=str(error))
    if lacking:
        inspection = replace(inspection, verdict="fail", reason=lacking)
    gauges = read_gauges(
        image, plane, settings.gauges, part.anchor.to_world, settings.height_tolerance, part.placing_error
    )
    return replace(_with_gauges(inspection, gauges, plane), presence="found", pose=part.pose)


def _with_gauges(inspection: Inspection, gauges: tuple[GaugeResult, ...], plane: PlaneMap) -> Inspection:
    for gauge in gauges:
        inspection = with_finding(inspection, gauge.verdict, gauge.reason)
    if (inspection.defects or gauges) and plane.unit != "px" and not plane.plate_tolerance:
        inspection = replace(inspection, notes=(*inspection.notes, PLATE_NOTE))
    return replace(inspection, gauges=gauges)


def _judged(findings: list["_Findings"], plane: PlaneMap, settings: InspectionSettings) -> Inspection:
    marks = [mark for found in findings for mark in found.marks]
    defects = []
    if marks:
        flags = [flags for found in findings for flags in found.flags]
        clipped = np.concatenate([found.clipped for found in findings])
        defects = size_outlines(trace_outlines(marks), plane, settings.height_tolerance, flags, clipped)
    notes = tuple(dict.fromkeys(note for found in findings for note in found.notes))
    inspection = replace(judge(defects, settings.limits, plane.unit), notes=notes)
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
    notes: tuple[str, ...] = ()


def _search(picture: Image, area: Area, settings: InspectionSettings) -> _Findings:
    surface = survey_surface(picture, area.inspected)
    notes: tuple[str, ...] = ()
    if is_textured(surface, area.inspected, settings.surface):
        marks, complete, notes = find_on_texture(surface, area.inspected, settings.sensitivity, settings.polarity)
    else:
        candidates = find_on_smooth(surface, settings.sensitivity)
        marks, complete = isolate_marks(candidates, area.inspected, settings.polarity)
        _require_exposure(surface, marks)
    flags = [_flags(mark, surface.image, surface.sensor.ceiling) for mark in marks]
    clipped = [
        "saturated" in own or surface.is_light_clipped(mark.peak) for mark, own in zip(marks, flags, strict=True)
    ]
    return _Findings([mark.moved(*area.corner) for mark in marks], flags, np.array(clipped, bool), complete, notes)


def _search_part(image: Image, part: FoundPart, settings: InspectionSettings) -> _Findings:
    comparison = compare(part.model, image, part.match)
    rows, columns = window = comparison.window
    inspected = part.chosen(window, settings) * (comparison.zones > 0)
    if not (comparison.zones[inspected > 0] == 2).any():
        raise InspectorError("The regions leave nothing of the part to inspect. Draw them again.")
    marks, complete = isolate_marks(comparison.candidates(settings.sensitivity), inspected, settings.polarity)
    marks = [mark.moved(columns.start, rows.start) for mark in marks]
    ceiling = sensor_range(image).ceiling
    flags = [_flags(mark, image, ceiling) for mark in marks]
    clipped = [image[v : v + down, u : u + across].max() >= ceiling for u, v, across, down in map(_surround, marks)]
    return _Findings(marks, flags, np.array(clipped, bool), complete)


def _surround(mark: Mark) -> tuple[int, int, int, int]:
    """u, v, columns and rows of a mark with its blurred edge, in the frame."""
    u, v, columns, rows = mark.shape.box
    return max(0, mark.origin[0] + u - 3), max(0, mark.origin[1] + v - 3), columns + 6, rows + 6


def checked_frame(image: Image) -> Image:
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
    plane = _plane_at(calibration, settings.height)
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


def _flags(mark: Mark, image: Image, ceiling: float) -> tuple[Flag, ...]:
    u, v = mark.peak
    raised: dict[Flag, bool] = {
        "cut_by_frame": mark.cut_by_frame,
        "cut_by_region": mark.cut_by_region,
        "saturated": not mark.is_dark and image[v, u].max() >= ceiling,
    }
    return tuple(flag for flag, is_raised in raised.items() if is_raised)
