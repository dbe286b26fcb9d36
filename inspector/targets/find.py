"""Finding a dot plate or chessboard in a picture, with nothing to set."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import cv2
import numpy as np

from inspector.arrays import Image, Size
from inspector.errors import InspectorError
from inspector.imaging.pixels import full_scale, to_grey
from inspector.imaging.sampling import Pyramid, pixel_noise
from inspector.targets.chessboard import corner_lightness, find_chessboard
from inspector.targets.detection import Detection, TargetKind
from inspector.targets.dots import find_dots
from inspector.targets.numbering import number_points
from inspector.targets.sighting import Sighting

_FIRST_LOOK_PIXELS = 500_000
_SMALLEST_SIDE = 24
_FINDERS = {"dots": find_dots, "chessboard": find_chessboard}
_NAMES = {"dots": "dot plate", "chessboard": "chessboard", None: "dot plate or chessboard"}


def find_target(image: Image, kind: TargetKind | None = None, grid: tuple[int, int] | None = None) -> Detection:
    """The numbered points of the plate in `image`; of either kind if none is named.

    `grid` (columns, rows) only chooses which way the columns run, and adds a warning if another size is seen.
    Raises `InspectorError`, with the likely cause, if there is no plate.
    """
    grey = to_grey(image)
    if grey.dtype.kind == "f":
        grey = np.nan_to_num(grey, nan=0.0, posinf=0.0, neginf=0.0)
    pyramid = Pyramid(grey)
    if min(pyramid.size) < _SMALLEST_SIDE:
        raise InspectorError("No target was found: the picture is too small to hold a plate. Use a larger one.")
    sighting = _search(pyramid, (kind,) if kind else ("dots", "chessboard"))
    if sighting is None or sighting.kind != (kind or sighting.kind):
        hint = _hint(pyramid, grey, kind) if sighting is None else _other_kind(sighting.kind)
        raise InspectorError(f"No target was found: no {_NAMES[kind]} is in view. {hint}")
    return number_points(sighting, pyramid.size, grid)


def _search(pyramid: Pyramid, kinds: tuple[TargetKind, ...]) -> Sighting | None:
    """The first convincing plate, or else the largest doubtful one."""
    doubtful, refusal = [], None
    for halvings, kind in itertools.product(_scales(pyramid.size), kinds):
        try:
            sighting = _look(pyramid, halvings, kind)
        except InspectorError as error:
            # What was refused may be a grille or a keyboard beside the plate.
            refusal = error
            continue
        if sighting is not None:
            if _is_convincing(sighting, pyramid.size):
                return sighting
            doubtful.append(sighting)
    if refusal is not None:
        raise refusal
    largest = max(doubtful, key=lambda sighting: sighting.lattice.area, default=None)
    # A few of the spots on a marked chessboard may happen to form a lattice of dots.
    if largest is not None and kinds == ("dots",):
        board = _search(pyramid, ("chessboard",))
        if board is not None and _covers(board, largest, 1.0):
            return board
    return largest


def _look(pyramid: Pyramid, halvings: int, kind: TargetKind) -> Sighting | None:
    sighting = _FINDERS[kind](pyramid, halvings)
    if sighting is None or kind == "dots":
        return sighting
    # The saddles between large dots form a chessboard too, with a pitch that would make every size wrong.
    if abs(np.median(corner_lightness(pyramid.full, sighting.lattice)) - 0.5) > 0.15:
        for scale in range(halvings, max(halvings - 2, -1), -1):
            dots = find_dots(pyramid, scale)
            if dots is not None and _covers(dots, sighting, 0.5):
                return dots
    return sighting


def _is_convincing(sighting: Sighting, size: Size) -> bool:
    """Large and nearly whole, so that it is not clutter and no other scale will show much more."""
    cells = sighting.lattice.cells
    whole = len(cells) >= 0.85 * cv2.contourArea(cv2.convexHull(cells.astype(np.int32))) + math.sqrt(len(cells))
    share = sighting.lattice.area / (size[0] * size[1])
    return whole and share > (0.02 if len(cells) >= 36 else 0.2)


def _covers(first: Sighting, second: Sighting, share: float) -> bool:
    """Whether the first lies over the second's middle and has at least `share` of its area."""
    outline = cv2.convexHull(first.lattice.pixels.astype(np.float32))
    inside = cv2.pointPolygonTest(outline, second.lattice.pixels.mean(axis=0).tolist(), False) > 0
    return inside and first.lattice.area >= share * second.lattice.area


def _scales(size: Size) -> Iterator[int]:
    """Numbers of halvings: first the quick one that suits most plates, then finer, then coarser."""
    first = max(0, math.ceil(math.log(size[0] * size[1] / _FIRST_LOOK_PIXELS, 4)))
    for halvings in (*range(first, -1, -1), first + 1, first + 2):
        if min(size) >> halvings >= _SMALLEST_SIDE:
            yield halvings


def _hint(pyramid: Pyramid, grey: Image, kind: TargetKind | None) -> str:
    stride = max(1, min(pyramid.size) // 200)
    darkest, brightest = np.percentile(grey[::stride, ::stride], [1, 99])
    white = full_scale(grey)
    if brightest < 0.1 * white:
        return "The picture is nearly black: raise the exposure, add light or take off the lens cap."
    if darkest > 0.9 * white:
        return "The picture is nearly white: lower the exposure."
    if brightest - darkest < 8 * pixel_noise(pyramid.full):
        return "The picture holds little but noise: check the exposure and the light, and lower the gain."
    if kind is not None:
        other: TargetKind = "dots" if kind == "chessboard" else "chessboard"
        with contextlib.suppress(InspectorError):
            if _FINDERS[other](pyramid, next(_scales(pyramid.size))) is not None:
                return _other_kind(other)
    return "Show at least 4x4 dots or corners, in focus and tilted by less than 60 degrees, and check the exposure."


def _other_kind(kind: TargetKind) -> str:
    return f"The picture shows a {_NAMES[kind]}: choose '{kind}' as the target."
