"""Pictures taken through an optical system: every pixel's chief ray is followed to a painted surface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.simulation.optics.system import OpticalSystem
from inspector.simulation.optics.tracing import pixels_to_slopes, trace_out

_NODES = 14
"""Exact rays along each side of a channel's part. Those between are interpolated to better than 0.001 px."""
_SURVEY_STEP_PX = 8


@dataclass(frozen=True, eq=False)
class RayField:
    """One channel's rays over its part of the frame. Arrays are (rows, columns) float32."""

    part: tuple[slice, slice]
    bases: tuple[Floats, Floats]
    """x and y where each ray crosses z = 0."""
    slopes: tuple[Floats, Floats]
    share: Floats
    """How much of each pixel's light comes through this channel: below 1 in the seam."""

    def meet_plane(self, origin: Floats, rotation: Floats) -> tuple[Floats, Floats]:
        """The x and y, in a plane's own axes, where the rays meet it."""
        (x, y), (along_x, along_y) = self.bases, self.slopes
        (x0, y0, z0), axes = origin.tolist(), rotation.T.tolist()
        normal = axes[2]
        z = (normal[0] * (x0 - x) + normal[1] * (y0 - y) + normal[2] * z0) / (
            normal[0] * along_x + normal[1] * along_y + normal[2]
        )
        offsets = x + z * along_x - x0, y + z * along_y - y0, z - z0
        first, second = (axis[0] * offsets[0] + axis[1] * offsets[1] + axis[2] * offsets[2] for axis in axes[:2])
        return first, second


@dataclass(frozen=True, eq=False)
class Paint:
    """Reflectances on a square grid that is centred on a surface's origin."""

    texels: Floats
    texel_size: float

    def at(self, x: Floats, y: Floats) -> Floats:
        rows, columns = self.texels.shape
        across, down = x / self.texel_size + (columns - 1) / 2, y / self.texel_size + (rows - 1) / 2
        return np.asarray(cv2.remap(self.texels, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))


Look: TypeAlias = Callable[[RayField], Floats]
"""The reflectance that each ray of a field ends on."""


def ray_fields(system: OpticalSystem) -> list[RayField]:
    survey = [np.append(np.arange(0, side - 1, _SURVEY_STEP_PX), side - 1) for side in system.sensor.size]
    fields = []
    for channel in range(system.channels):
        lit = _traced(system, channel, *survey)[..., 4] > 0
        (u_nodes, along_u, columns), (v_nodes, along_v, rows) = (
            _interpolation(places[lit.any(axis=axis)], side)
            for axis, (places, side) in enumerate(zip(survey, system.sensor.size, strict=True))
        )
        exact = _traced(system, channel, u_nodes, v_nodes)
        x, y, along_x, along_y, share = ((along_v @ exact[..., k] @ along_u.T).astype(np.float32) for k in range(5))
        fields.append(RayField((rows, columns), (x, y), (along_x, along_y), np.clip(share, 0, 1)))
    return fields


def photograph(system: OpticalSystem, fields: list[RayField], look: Look, blur_px: float) -> Floats:
    """The blurred scene under even light and without noise, (height, width) float32."""
    picture = np.zeros(system.sensor.size[::-1], np.float32)
    for field in fields:
        picture[field.part] += field.share * look(field)
    return np.asarray(cv2.GaussianBlur(picture, (0, 0), blur_px))


def _traced(system: OpticalSystem, channel: int, u: Floats, v: Floats) -> Floats:
    """(len(v), len(u), 5): each ray's base, its slopes, and its unclipped share."""
    pixels = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2).astype(float)
    hits, directions = trace_out(system, pixels_to_slopes(system, pixels), channel)
    slopes = directions[-1][:, :2] / directions[-1][:, 2:]
    share = np.ones(len(pixels))
    if system.prism is not None and (roof := system.surfaces[system.prism].roof):
        offsets = hits[system.stop - system.prism] - system.surfaces[system.prism].vertex
        share = 0.5 + roof.inset(offsets)[channel] / max(roof.seam, 1e-6)
    return np.column_stack([hits[-1][:, :2] - slopes * hits[-1][:, 2:], slopes, share]).reshape(len(v), len(u), 5)


def _interpolation(lit: Floats, side: int) -> tuple[Floats, Floats, slice]:
    """Chebyshev nodes over the lit pixels of one axis, the weights from them to each pixel, and those pixels."""
    first, last = max(0, int(lit[0]) - _SURVEY_STEP_PX), min(side - 1, int(lit[-1]) + _SURVEY_STEP_PX)
    chebyshev = np.polynomial.chebyshev
    nodes, places = chebyshev.chebpts1(_NODES), np.linspace(-1, 1, last - first + 1)
    weights = chebyshev.chebvander(places, _NODES - 1) @ np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    return first + (nodes + 1) * (last - first) / 2, weights, slice(first, last + 1)
