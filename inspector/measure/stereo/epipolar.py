"""Where a pixel of one channel can appear in another, and how its surroundings are warped there."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.geometry.rays import normalised
from inspector.models.stereo.optics import inverse_2x2
from inspector.models.stereo.rig import Rig

Distances: TypeAlias = tuple[float, float]
"""The nearest and the furthest."""

_NEAREST_SHARE = 0.3
_KNOTS = 128
_TILT = np.tan(np.radians(40))


@dataclass(frozen=True, eq=False)
class EpipolarCurve:
    """Samples a pixel apart, from far to near."""

    channel: int
    pixel: Floats
    """The pixel of `channel` whose curve this is."""
    other: int
    pixels: Floats
    """(K, 2) in the other channel."""
    points: Floats
    """(K, 3) on the pixel's ray."""
    normals: Floats
    """(slants, K, 3) of surfaces through the points: the first faces the rig, the others are tilted four ways."""
    warps: Floats
    """(slants, K, 2, 2) from a step beside the pixel to a step in the other channel, on those surfaces."""

    def __len__(self) -> int:
        return len(self.pixels)

    def nearest(self, pixel: Floats) -> int:
        return int(np.argmin(((self.pixels - pixel) ** 2).sum(axis=1)))

    def tangent(self, index: int) -> Floats:
        along = self.pixels[min(index + 1, len(self) - 1)] - self.pixels[max(index - 1, 0)]
        return np.asarray(along / np.linalg.norm(along))


def epipolar_curve(
    rig: Rig, channel: int, pixel: Floats, other: int, within: Distances | None = None
) -> EpipolarCurve | None:
    """The curve, by default from far away to well short of the nearest board; None if the other channel sees none."""
    closest = _NEAREST_SHARE * rig.distance_range[0]
    least, most = within or (closest, 1000 * closest)
    (base,), (direction,) = rig.model.rays(channel, pixel[None])
    base = base + direction * (direction @ (rig.centres[channel] - base))
    nearness, near = _pixel_spaced(rig, base, direction, other, np.linspace(1 / most, 1 / least, _KNOTS))
    if len(nearness) < 3:
        return None
    points = base + direction / nearness[:, None]
    pixels, into_other = rig.model.linearise(other, points, near)
    into_own = rig.model.linearise(channel, points, np.tile(pixel, (len(points), 1)))[1]

    facing = normalised(direction + normalised(points - rig.centres[other]))
    first = normalised(np.cross(facing, into_own[:, 1]))
    second = np.cross(facing, first)
    tilts = _TILT * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])[:, :, None, None]
    surfaces = np.stack([first + tilts[:, 0] * facing, second + tilts[:, 1] * facing], axis=-1)
    own_steps = into_own @ surfaces
    warps = into_other @ surfaces @ inverse_2x2(own_steps.reshape(-1, 2, 2)).reshape(own_steps.shape)
    return EpipolarCurve(
        channel, pixel, other, pixels, points, normalised(np.cross(surfaces[..., 0], surfaces[..., 1])), warps
    )


def _pixel_spaced(rig: Rig, base: Floats, direction: Floats, other: int, knots: Floats) -> tuple[Floats, Floats]:
    """Inverse distances along the ray whose images are a pixel apart inside the other picture; roughly those images."""
    points = base + direction / knots[:, None]
    pixels = rig.model.project(other, points)
    # Far outside its field a lens model folds back into the picture; the ray of such a pixel misses the point.
    bases, directions = rig.model.rays(other, pixels)
    true = np.linalg.norm(normalised(points - bases) - directions, axis=1) < rig.pixel_angle
    knots, pixels = knots[true], pixels[true]
    inside = np.flatnonzero(rig.layout.contains(other, pixels))
    if not len(inside):
        return np.empty(0), np.empty((0, 2))
    span = slice(max(inside[0] - 1, 0), inside[-1] + 2)
    knots, pixels = knots[span], pixels[span]
    travelled = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(pixels, axis=0), axis=1)))
    samples = np.column_stack(
        [np.interp(np.arange(0.0, travelled[-1]), travelled, each) for each in (knots, *pixels.T)]
    )
    samples = samples[rig.layout.contains(other, samples[:, 1:])]
    return samples[:, 0], samples[:, 1:]
