"""Refusing points from which no camera can be had."""

from collections.abc import Sequence

import numpy as np

from inspector.arrays import Floats, Size
from inspector.errors import InspectorError
from inspector.models.flat import View

FEWEST_POINTS = {2: 6, 3: 8}
"""On a plane and in space: enough for the matrix, with some left over to show the noise."""

_FLATNESS = 1e-3
_MIXER = np.array([1, np.pi, np.e])  # Gives different positions different sums.
_LARGEST_COORDINATE = 1e12


def checked_views(views: Sequence[View], image_size: Size) -> list[View]:
    """The views as float arrays, without a z that is the same for all of a view's points."""
    if min(image_size) < 1:
        raise InspectorError(f"The image size must be above 0, not {image_size[0]}x{image_size[1]}.")
    if not views:
        raise InspectorError("There are no points to calibrate from. Show the camera a plate first.")
    checked = []
    for number, view in enumerate(views, start=1):
        try:
            checked.append(_checked(view, image_size))
        except InspectorError as error:
            name = view.name or (f"View {number}" if len(views) > 1 else "")
            raise InspectorError(f"{name}: {error}" if name else str(error)) from None
    return checked


def _checked(view: View, image_size: Size) -> View:
    world, pixels = np.asarray(view.world, dtype=float), np.asarray(view.pixels, dtype=float)
    if world.ndim != 2 or world.shape[1] not in FEWEST_POINTS or pixels.shape != (len(world), 2):
        raise InspectorError("Each point needs a position (x, y, or x, y, z) and a pixel (u, v).")
    if not (np.abs(world).max(initial=0) < _LARGEST_COORDINATE and np.isfinite(pixels).all()):
        raise InspectorError("A point's position or pixel is not a usable number. Mend or remove that point.")
    if len(world) and world.shape[1] == 3 and np.ptp(world[:, 2]) <= 1e-9 * np.ptp(world[:, :2], axis=0).max():
        world = world[:, :2]
    fewest, distinct = FEWEST_POINTS[world.shape[1]], len(np.unique(world @ _MIXER[: world.shape[1]]))
    if distinct == 1 < len(world):
        raise InspectorError("All points have the same position on the plate. The pitch must be above 0.")
    if distinct < fewest:
        raise InspectorError(
            f"{distinct} {'points' if distinct == len(world) else 'different points'} are too few. "
            f"A calibration needs at least {fewest}, and 30 or more to be good."
        )
    (spread, leverage), (seen, _) = _shape(world), _shape(pixels)
    if spread[1] < _FLATNESS * spread[0] or seen[1] <= _FLATNESS * seen[0]:
        raise InspectorError("The points lie on one line (collinear). Use points from several rows and columns.")
    if spread[-1] < 1e-6 * spread[0]:
        raise InspectorError(
            "The points lie on one slanted plane. Give their x and y in that plane without z, or add points off it."
        )
    if leverage > 1 - 1e-9:
        figure = "line (collinear)" if world.shape[1] == 2 else "plane"
        raise InspectorError(f"All points but one lie on one {figure}. Add more points off it.")
    # Points rescaled or measured near the border may lie a little outside.
    outside = np.abs(pixels / image_size - 0.5) > 0.55
    if outside.any():
        u, v = pixels[outside.any(axis=1)][0]
        raise InspectorError(
            f"The pixel ({u:g}, {v:g}) lies outside a {image_size[0]}x{image_size[1]} image. "
            "Check the image size, and that pixels count from the top-left corner."
        )
    return View(world, pixels, view.name)


def _shape(points: Floats) -> tuple[Floats, float]:
    """The extents along the principal axes, largest first, and the highest leverage: 1 if one point spans an axis."""
    weights, extents, _ = np.linalg.svd(points - points.sum(axis=0) / len(points), full_matrices=False)
    return extents, float((weights * weights).sum(axis=1).max()) + 1 / len(points)
