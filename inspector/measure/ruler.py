"""The distance between two points of a picture, each snapped to the nearest edge."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import to_grey
from inspector.imaging.sampling import pixel_noise
from inspector.models.plane import PlaneMap

_FREE_DEVIATION_PX = 0.5
"""How well a person places a point with no edge to snap to."""
_SCALES_PX = (1.0, 1.4)
_MARGIN_PX = 9
_LEAST_SLOPE = 1.5
"""In noise deviations a pixel: about seven times the slope that noise alone leaves after smoothing."""
_SEARCH = np.arange(-2.0, 2.01, 0.1)


@dataclass(frozen=True)
class RulerEnd:
    pixel: tuple[float, float]
    deviation_px: float = _FREE_DEVIATION_PX
    snapped: bool = False


@dataclass(frozen=True)
class Distance:
    value: float
    uncertainty: float
    """The half-width of a 95 % interval."""
    unit: str
    calibrated: bool
    """Whether both ends lie in the calibrated area."""


def snap_to_edge(image: Image, pixel: tuple[float, float], reach_px: float = 6.0) -> RulerEnd:
    """The point of the clearest edge within `reach_px` of `pixel`, or `pixel` itself where there is none."""
    corner = np.maximum(np.round(pixel).astype(int) - math.ceil(reach_px) - _MARGIN_PX, 0)
    end = np.maximum(np.round(pixel).astype(int) + math.ceil(reach_px) + _MARGIN_PX + 1, 0)
    window = image[corner[1] : end[1], corner[0] : end[0]]
    if min(window.shape[:2]) <= _MARGIN_PX:
        return RulerEnd(pixel)
    patch = to_grey(window).astype(np.float32)
    noise = max(pixel_noise(patch), 0.0 if image.dtype.kind == "f" else 12**-0.5)
    start = _steepest_point(patch, np.array(pixel) - corner, reach_px, noise)
    if start is None:
        return RulerEnd(pixel)
    fine, coarse = (_edge_crossing(patch, *start, scale) for scale in _SCALES_PX)
    if fine is None or coarse is None:
        return RulerEnd(pixel)
    u, v = corner + start[0] + fine[0] * start[1]
    # A corner or a second edge close by moves the answer with the smoothing, and so shows itself.
    return RulerEnd((float(u), float(v)), math.hypot(noise * fine[1], fine[0] - coarse[0]), snapped=True)


def measure_distance(plane: PlaneMap, start: RulerEnd, end: RulerEnd, height_tolerance: float = 0.0) -> Distance:
    pixels = np.array([start.pixel, end.pixel], dtype=float)
    step = plane.steps(pixels[:1], pixels[1:])[0]
    length = math.hypot(*step)
    if not math.isfinite(length):
        raise InspectorError("The ruler reaches beyond what the calibration can map. Move it toward the green area.")
    if height_tolerance and plane.scale_per_height is None:
        raise InspectorError("A height tolerance needs the camera's distance. Calibrate again and give it.")
    direction = step / length if length else np.array([1.0, 0.0])
    ends = np.linalg.norm(direction @ plane.jacobian(pixels), axis=1) * [start.deviation_px, end.deviation_px]
    deviation = math.hypot(*ends, plane.distance_error(pixels[:1], pixels[1:])[0])
    stated = length * math.hypot(plane.plate_tolerance, height_tolerance * (plane.scale_per_height or 0.0))
    return Distance(length, math.hypot(1.96 * deviation, stated), plane.unit, bool(plane.is_valid(pixels).all()))


def _steepest_point(patch: Floats, click: Floats, reach_px: float, noise: float) -> tuple[Floats, Floats] | None:
    """A point on an edge near the click, and the edge's unit normal."""
    smooth = cv2.GaussianBlur(patch, (0, 0), _SCALES_PX[0])
    by_v, by_u = np.gradient(smooth)
    slope = np.hypot(by_u, by_v)
    v, u = np.indices(patch.shape)
    nearness = np.maximum(1 - np.hypot(u - click[0], v - click[1]) / (2 * reach_px), 0)
    best = np.unravel_index(np.argmax(np.where(nearness >= 0.5, slope * nearness, 0)), patch.shape)
    if nearness[best] < 0.5 or slope[best] <= _LEAST_SLOPE * noise:
        return None
    # The normal is averaged along the edge, or its noise would turn the ruler.
    normal = np.array([cv2.GaussianBlur(by, (0, 0), _SCALES_PX[0])[best] for by in (by_u, by_v)], dtype=float)
    normal /= np.linalg.norm(normal)
    # Straight across from the click, so that the user chooses the place along the edge.
    return click + normal * (normal @ (np.array(best[::-1]) - click)), normal


def _edge_crossing(patch: Floats, start: Floats, normal: Floats, scale: float) -> tuple[float, float] | None:
    """How far along `normal` the edge lies, and its deviation for a noise of 1.

    Blur moves the zero of the second derivative across a curved edge inward, and the Laplacian's zero as far outward.
    The zero of their sum stays on the edge.
    """
    v, u = np.indices(patch.shape).reshape(2, -1) - start[::-1, None]
    across = (u * normal[0] + v * normal[1] - _SEARCH[:, None]) / scale
    along = (v * normal[0] - u * normal[1]) / scale
    bell = np.exp(-(across**2 + along**2) / 2)
    kernels = (2 * across**2 + along**2 - 3) * bell
    kernels -= bell * (kernels.sum(axis=1) / bell.sum(axis=1))[:, None]
    response = kernels @ patch.ravel()
    falls = np.flatnonzero((response[:-1] > 0) & (response[1:] <= 0))
    if not len(falls):
        return None
    at = falls[np.argmin(np.abs(_SEARCH[falls]))]
    steepness = (response[at] - response[at + 1]) / (_SEARCH[1] - _SEARCH[0])
    return float(_SEARCH[at] + response[at] / steepness), float(np.linalg.norm(kernels[at]) / steepness)
