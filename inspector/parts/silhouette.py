"""Which pixels of the first teaching picture are the part."""

import math
from typing import TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_grey
from inspector.imaging.sampling import Pyramid
from inspector.imaging.sensor import sensor_range
from inspector.parts.edges import EdgePicture

Box: TypeAlias = tuple[float, ...]
"""Two opposite corners: u, v, u, v."""

_WORKING_SIDE = 700
_SMALLEST_SIDE = 20
_LEAST_SHARE_OF_BOX = 0.15
_THRESHOLDS = (0.25, 0.1)
"""Of the strongest edges. The higher leaves shadows out; the lower closes a faint outline."""


def part_outline(image: Image, box: Box | None = None) -> Floats:
    """(N, 2) pixels round the largest thing with a closed outline. A box that holds none is itself the part."""
    grey = to_grey(image)
    if box is None:
        if (outline := _closed_outline(grey)) is None:
            raise InspectorError(
                "No whole part stands out in the first picture. Lay one part on a plain background, clear of the "
                "picture's edges, or give a box round it."
            )
        return outline
    corners = np.clip(np.sort(np.reshape(box, (2, 2)), axis=0), 3, np.subtract(image_size(grey), 4)).astype(int)
    (left, top), (right, bottom) = corners.tolist()
    if min(right - left, bottom - top) < _SMALLEST_SIDE:
        raise InspectorError(f"The box must cover {_SMALLEST_SIDE} pixels of the picture each way. Give a larger one.")
    outline = _closed_outline(grey[top:bottom, left:right])
    least_area = _LEAST_SHARE_OF_BOX * (right - left) * (bottom - top)
    if outline is not None and cv2.contourArea(outline.astype(np.float32)) > least_area:
        return np.asarray(outline + corners[0])
    sides = [(left, top), (right, top), (right, bottom), (left, bottom)]
    return np.asarray(np.linspace(sides, np.roll(sides, -1, axis=0), 20, axis=1).reshape(-1, 2), float)


def _closed_outline(grey: Image) -> Floats | None:
    halvings = max(0, math.ceil(math.log2(max(grey.shape) / _WORKING_SIDE)))
    slope = cv2.magnitude(*EdgePicture.of(Pyramid(grey).level(halvings)).gradient())
    calm, strong = np.quantile(slope, (0.5, 0.999))
    least = max(4 * calm, sensor_range(grey).step)
    borders = [_largest_closed((slope > max(least, share * strong)).view(np.uint8)) for share in _THRESHOLDS]
    found = [border for border in borders if border is not None]
    if not found:
        return None
    tight, loose = found[0], found[-1]
    border = tight if cv2.contourArea(tight) > 0.7 * cv2.contourArea(loose) else loose
    outline = Pyramid.to_full(border[:, 0].astype(float), halvings)
    return outline if np.ptp(outline, axis=0).max() >= _SMALLEST_SIDE else None


def _largest_closed(edges: Image) -> Image | None:
    borders, _ = cv2.findContours(edges, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    last = np.subtract(image_size(edges), 1)
    is_cut = [bool((border == 0).any() or (border == last).any()) for border in borders]
    whole = [border for border, cut in zip(borders, is_cut, strict=True) if not cut]
    if not whole:
        return None
    largest = max(whole, key=cv2.contourArea)
    # A hole of a part that the frame cuts is not the part.
    middle = largest[:, 0].mean(axis=0).tolist()
    hulls = (cv2.convexHull(border) for border, cut in zip(borders, is_cut, strict=True) if cut)
    if any(cv2.pointPolygonTest(hull, middle, False) > 0 for hull in hulls):
        return None
    filled = cv2.drawContours(np.zeros_like(edges), [largest], -1, (1,), cv2.FILLED)
    # An edge's band reaches some two pixels beyond it, and scratches on the background may hang on to it.
    round_five = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
    body = cv2.dilate(cv2.erode(filled, round_five, iterations=2), round_five)
    return max(cv2.findContours(body, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=cv2.contourArea, default=None)
