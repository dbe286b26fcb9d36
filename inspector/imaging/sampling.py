"""Reading a picture between its pixels, and at coarser scales."""

from functools import cached_property

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask, Size
from inspector.imaging.pixels import image_size

_REMAP_ROWS = 32_000


def sample(picture: Floats, u: Floats, v: Floats) -> Floats:
    """Bilinear levels of a float32 picture at pixels (N, ...). The border continues outward."""
    if u.size == 0:
        return np.zeros(u.shape, np.float32)
    flat_u, flat_v = (np.asarray(axis, np.float32).reshape(len(u), -1) for axis in (u, v))
    parts = [
        cv2.remap(picture, flat_u[rows], flat_v[rows], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for rows in (slice(start, start + _REMAP_ROWS) for start in range(0, len(u), _REMAP_ROWS))
    ]
    return np.asarray(parts[0] if len(parts) == 1 else np.concatenate(parts), np.float32).reshape(u.shape)


def sample_pattern(picture: Floats, centres: Floats, frames: Floats, pattern: Floats) -> Floats:
    """Levels (N, K) at `centres + frames @ pattern`, for centres (N, 2), frames (N, 2, 2) and a pattern (K, 2)."""
    placements = np.concatenate([frames, centres[:, :, None]], axis=2).astype(np.float32)
    points = np.vstack([pattern.T, np.ones(len(pattern))]).astype(np.float32)
    return sample(picture, placements[:, 0] @ points, placements[:, 1] @ points)


def unit_circle(count: int) -> Floats:
    """(count, 2) evenly spaced directions."""
    angles = np.arange(count) * (2 * np.pi / count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def within_frame(pixels: Floats, size: Size, margin: Floats | float = 0.0) -> Mask:
    return np.asarray(np.all((pixels >= margin) & (pixels <= np.array(size) - 1 - margin), axis=-1))


def pixel_noise(picture: Floats) -> float:
    """The deviation of the noise, from mixed differences, which shading and straight edges hardly move."""
    rows = picture[: len(picture) // 2 * 2].reshape(len(picture) // 2, 2, -1)[:: max(1, len(picture) // 100)]
    mixed = np.diff(rows[:, 0] - rows[:, 1], axis=1)
    return float(np.median(np.abs(mixed)) / (2 * 0.6745))


def middle_value(values: Floats) -> float:
    """A median of (N,), without the overhead of `np.median`, which outweighs the work on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


class Pyramid:
    """A grey picture at full size and halved again and again, each made when first asked for."""

    def __init__(self, grey: Image) -> None:
        self.size = image_size(grey)
        self._levels = [grey]

    @cached_property
    def full(self) -> Floats:
        return np.ascontiguousarray(self._levels[0], np.float32)

    def level(self, halvings: int) -> Floats:
        while len(self._levels) <= halvings:
            last = self._levels[-1]
            width, height = (side // 2 for side in image_size(last))
            self._levels.append(
                cv2.resize(last[: 2 * height, : 2 * width], (width, height), None, 0, 0, cv2.INTER_AREA)
            )
        return np.asarray(self._levels[halvings], np.float32) if halvings else self.full

    @staticmethod
    def to_full(pixels: Floats, halvings: int) -> Floats:
        return np.asarray((pixels + 0.5) * 2**halvings - 0.5)
