"""Chief rays. Each is launched from the stop's centre both ways, so it is aimed exactly whatever the pupil does.

A ray is named by its slopes (dx/dz, dy/dz) just behind the stop. One that cannot go on becomes NaN.
"""

from collections.abc import Callable

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.geometry.rays import dot, meet_plane, meet_sphere, normalised, refract
from inspector.simulation.optics.system import OpticalSystem, Surface

_FORWARD = np.array([0.0, 0.0, 1.0])
_NEWTON_STEPS = 25
_DIFFERENCE_STEP = 1e-7
_LAST_STEP = 1e-6
"""The error after a step is about the step's square, here a nanometre at a kilometre."""
_FAN_SIDE = 25
_FAN_REACH = 1.5
"""A point further than this many fan spacings from every ray of a channel is out of its sight."""
_ROUNDING_MM = 1e-9
_POINTS_AT_ONCE = 256


def meet(surface: Surface, points: Floats, directions: Floats, channel: int | Ints | None) -> tuple[Floats, Floats]:
    """Hits and normals. On a roof, `channel` chooses the face; `None` takes the one that each ray comes to."""
    if surface.roof is None:
        hits, normals = meet_sphere(points, directions, surface.vertex, surface.axis, surface.curvature)
    else:
        if channel is None:
            channel = surface.roof.face_at(
                meet_plane(points, directions, surface.vertex, surface.axis) - surface.vertex
            )
        normals = surface.roof.normals[channel]
        hits = meet_plane(points, directions, surface.vertex, normals)
    if any(surface.astigmatism):
        straight, skew = surface.astigmatism
        slope = 2 * np.array([[straight, skew, 0], [skew, -straight, 0], [0, 0, 0]])
        normals = normalised(normals + (hits - surface.vertex) @ slope)
    return hits, normals


def trace_out(system: OpticalSystem, slopes: Floats, channel: int | Ints | None) -> tuple[list[Floats], list[Floats]]:
    """From the stop to the first surface: the hit on each surface, and the direction in which the ray leaves it."""
    stop = system.surfaces[system.stop]
    hits = [np.broadcast_to(stop.vertex, (*slopes.shape[:-1], 3))]
    directions = [refract(_directions(slopes), stop.axis, stop.index_behind / stop.index_before)]
    for surface in reversed(system.surfaces[: system.stop]):
        hit, normals = meet(surface, hits[-1], directions[-1], channel)
        hits.append(hit)
        directions.append(refract(directions[-1], normals, surface.index_behind / surface.index_before))
    return hits, directions


def trace_in(system: OpticalSystem, slopes: Floats) -> tuple[list[Floats], list[Floats]]:
    """From the stop to the sensor, likewise. The last hit is on the sensor."""
    hits = [np.broadcast_to(system.surfaces[system.stop].vertex, (*slopes.shape[:-1], 3))]
    directions = [-_directions(slopes)]
    for surface in system.surfaces[system.stop + 1 :]:
        hit, normals = meet(surface, hits[-1], directions[-1], None)
        hits.append(hit)
        directions.append(refract(directions[-1], normals, surface.index_before / surface.index_behind))
    hits.append(meet_plane(hits[-1], directions[-1], system.sensor.centre, _FORWARD))
    return hits, [*directions, directions[-1]]


def slopes_to_pixels(system: OpticalSystem, slopes: Floats) -> Floats:
    return system.sensor.to_pixels(trace_in(system, slopes)[0][-1])


def pixels_to_slopes(system: OpticalSystem, pixels: Floats) -> Floats:
    """The chief rays (N, 2) that end on pixels (N, 2)."""
    origin, *steps = slopes_to_pixels(system, np.array([[0, 0], [1e-3, 0], [0, 1e-3]]))
    scale = np.linalg.norm(steps[0] - origin) / 1e-3

    def miss(slopes: Floats, rows: Ints) -> Floats:
        return np.asarray((slopes_to_pixels(system, slopes) - pixels[rows]) / scale)

    return _solve(miss, np.zeros_like(pixels, dtype=float))


def pixel_rays(system: OpticalSystem, pixels: Floats, channel: int | None = None) -> tuple[Floats, Floats]:
    """What pixels (N, 2) see: points on the first surface and unit directions toward the object, each (N, 3)."""
    hits, directions = trace_out(system, pixels_to_slopes(system, pixels), channel)
    return hits[-1], directions[-1]


def project(system: OpticalSystem, points: Floats, margin_px: float = 0.0) -> Floats:
    """Pixels (N, channels, 2) of points (N, 3).

    NaN where a channel does not see the point: off the picture or within `margin_px` of its edge, in the seam,
    behind the tip, or cut off by a surface's rim.
    """
    points = np.asarray(points, dtype=float)
    pixels = np.full((len(points), system.channels, 2), np.nan)
    fan = _fan(system)
    for channel in range(system.channels):
        slopes = _aim(system, points, channel, fan)
        found = np.flatnonzero(np.isfinite(slopes[:, 0]))
        outward, directions = trace_out(system, slopes[found], channel)
        inward, _ = trace_in(system, slopes[found])
        landed = system.sensor.to_pixels(inward[-1])
        seen = (system.sensor.inset(landed) >= margin_px) & (dot(points[found] - outward[-1], directions[-1]) > 0)
        for surface, hits in zip(system.surfaces, outward[::-1] + inward[1:-1], strict=True):
            seen &= within_rim(surface, hits)
            if surface.roof:
                seen &= surface.roof.inset(hits - surface.vertex)[channel] >= surface.roof.seam / 2
        pixels[found[seen], channel] = landed[seen]
    return pixels


def layout_rays(system: OpticalSystem, reach: float = 1.0, count: int = 10) -> list[Floats]:
    """For each channel, the paths (rays, stations, 3) of rays spread along the sensor's middle row.

    The stations are a point `reach` in front of the tip, every surface, and the sensor.
    """
    width, height = system.sensor.size
    half = min(width / 2, (system.sensor.image_circle or np.inf) / 2 / system.sensor.pixel) - 1
    pixels = np.column_stack([np.linspace(-half, half, count) + (width - 1) / 2, np.full(count, (height - 1) / 2)])
    slopes = pixels_to_slopes(system, pixels)
    (outward, directions), (inward, _) = trace_out(system, slopes, None), trace_in(system, slopes)
    ahead = meet_plane(outward[-1], directions[-1], reach * _FORWARD, _FORWARD)
    paths = np.stack([ahead, *outward[::-1], *inward[1:]], axis=1)
    if system.prism is None or (roof := system.surfaces[system.prism].roof) is None:
        return [paths]
    faces = roof.face_at(paths[:, 1 + system.prism] - system.surfaces[system.prism].vertex)
    return [paths[faces == channel] for channel in range(system.channels)]


def within_rim(surface: Surface, hits: Floats) -> Mask:
    offsets = hits - surface.vertex
    squared = dot(offsets, offsets) - dot(offsets, surface.axis) ** 2
    return np.asarray(squared <= ((surface.diameter or np.inf) / 2 + _ROUNDING_MM) ** 2)


def _directions(slopes: Floats) -> Floats:
    return normalised(np.concatenate([slopes, np.ones_like(slopes[..., :1])], axis=-1))


def _fan(system: OpticalSystem) -> Floats:
    """Rays spread over the sensor, (side, side, 2)."""
    grid = np.meshgrid(*(np.linspace(0, side - 1, _FAN_SIDE) for side in system.sensor.size))
    return pixels_to_slopes(system, np.stack(grid, axis=-1).reshape(-1, 2)).reshape(_FAN_SIDE, _FAN_SIDE, 2)


def _aim(system: OpticalSystem, points: Floats, channel: int, fan: Floats) -> Floats:
    """The slopes of the channel's rays through the points, each started from the fan's nearest ray."""
    hits, directions = trace_out(system, fan, channel)
    usable = np.isfinite(directions[-1][..., 0])
    spacing = np.nanmax(
        [np.nanmax(np.linalg.norm(np.diff(directions[-1], axis=k), axis=-1), initial=0) for k in (0, 1)]
    )
    if system.prism is not None and (roof := system.surfaces[system.prism].roof):
        offsets = hits[system.stop - system.prism] - system.surfaces[system.prism].vertex
        usable &= roof.inset(offsets)[channel] >= 0
    if not usable.any():
        return np.full((len(points), 2), np.nan)
    bases, along = hits[-1][usable], directions[-1][usable]
    nearest, in_sight = np.empty(len(points), int), np.empty(len(points), bool)
    for first in range(0, len(points), _POINTS_AT_ONCE):
        some = slice(first, first + _POINTS_AT_ONCE)
        squared = dot(points[some], points[some])[:, None] - 2 * points[some] @ bases.T + dot(bases, bases)
        cosines = (points[some] @ along.T - dot(bases, along)) / np.sqrt(np.maximum(squared, _ROUNDING_MM))
        nearest[some], in_sight[some] = (
            cosines.argmax(axis=1),
            cosines.max(axis=1) > np.cos(min(_FAN_REACH * spacing, 1)),
        )

    def miss(slopes: Floats, rows: Ints) -> Floats:
        hits, directions = trace_out(system, slopes, channel)
        offsets = points[rows] - hits[-1]
        return np.asarray(np.cross(offsets, directions[-1])[..., :2] / (1 + np.abs(offsets[..., 2:])))

    return _solve(miss, np.where(in_sight[:, None], fan[usable][nearest], np.nan))


def _solve(miss: Callable[[Floats, Ints], Floats], start: Floats) -> Floats:
    """Newton's method on each row's two slopes; `miss` takes (3, rows, 2). A step that loses the ray is halved."""
    slopes, solved = start.copy(), np.full_like(start, np.nan)
    steps = np.zeros_like(start)
    rows = np.flatnonzero(np.isfinite(start[:, 0]))
    nudges = _DIFFERENCE_STEP * np.array([[[0, 0]], [[1, 0]], [[0, 1]]])
    for _ in range(_NEWTON_STEPS):
        if not len(rows):
            break
        here, *nudged = miss(slopes[rows] + nudges, rows)
        (a, c), (b, d) = (((other - here) / _DIFFERENCE_STEP).T for other in nudged)
        with np.errstate(invalid="ignore", divide="ignore"):
            step = np.column_stack([b * here[:, 1] - d * here[:, 0], c * here[:, 0] - a * here[:, 1]])
            step /= (a * d - b * c)[:, None]
        lost = ~np.isfinite(step).all(axis=1)
        steps[rows] = np.where(lost[:, None], steps[rows] / 2, step)
        slopes[rows] += np.where(lost[:, None], -steps[rows], step)
        done = ~lost & (np.abs(step).max(axis=1) < _LAST_STEP)
        solved[rows[done]] = slopes[rows[done]]
        rows = rows[~done]
    return solved
