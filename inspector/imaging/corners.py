"""Chessboard corners: rough ones as saddles of brightness, exact ones as centres of point symmetry."""

from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.imaging.pixels import image_size
from inspector.imaging.sampling import pixel_noise, sample_pattern, unit_circle

_SADDLE_SIGMA = 1.4
_RING_RADIUS = 3.5
_RING_SAMPLES = 32
_MOST_SADDLES = 200_000
_STEPS = 10
_SETTLED_PX = 0.01
_HALF_SIDE = 12
_BATCH = 250


def find_saddles(picture: Floats) -> tuple[Floats, Floats]:
    """Pixels (N, 2) and edge directions (N, 2, 2), in columns. Turning from the first edge to the second is bright."""
    smooth = cv2.GaussianBlur(picture, (0, 0), _SADDLE_SIGMA)
    uu, uv, vv = (cv2.Sobel(smooth, cv2.CV_32F, 2 - order, order, scale=0.25) for order in range(3))
    strength = uv * uv - uu * vv
    floor = max(0.15 * pixel_noise(picture), 1e-3 * float(smooth.std())) ** 2
    peaks = (strength >= cv2.dilate(strength, np.ones((5, 5), np.uint8))) & (strength > floor)
    v, u = np.divmod(np.flatnonzero(peaks), picture.shape[1])
    if len(u) > _MOST_SADDLES:
        strongest = np.argpartition(-strength[v, u], _MOST_SADDLES)[:_MOST_SADDLES]
        v, u = v[strongest], u[strongest]
    inner = (u > 1) & (v > 1) & (u < picture.shape[1] - 2) & (v < picture.shape[0] - 2)
    v, u = v[inner], u[inner]
    slope_u, slope_v = (smooth[v, u + 1] - smooth[v, u - 1]) / 2, (smooth[v + 1, u] - smooth[v - 1, u]) / 2
    newton = np.column_stack([vv[v, u] * slope_u - uv[v, u] * slope_v, uu[v, u] * slope_v - uv[v, u] * slope_u])
    steps = newton / strength[v, u, None]
    pixels = (np.column_stack([u, v]) + steps)[np.abs(steps).max(axis=1) < 2]

    half = _RING_SAMPLES // 2
    circle = unit_circle(_RING_SAMPLES)
    ring = sample_pattern(picture, pixels, np.broadcast_to(_RING_RADIUS * np.eye(2), (len(pixels), 2, 2)), circle)
    even, odd = ring[:, :half] + ring[:, half:], ring[:, :half] - ring[:, half:]
    wave = even @ circle[::2]
    crossed = np.square(wave).sum(axis=1) * 2 / half**2 > 0.6 * even.var(axis=1) + 2 * np.square(odd).mean(axis=1)
    even, wave = even[crossed], wave[crossed]
    darkest, brightest = even.min(axis=1, keepdims=True), even.max(axis=1, keepdims=True)
    opening = np.pi * np.clip(2 * (even - darkest) / (brightest - darkest + 1e-12) - 0.5, 0, 1).mean(axis=1)
    angles = (np.arctan2(wave[:, 1], wave[:, 0])[:, None] + opening[:, None] * [-1, 1]) / 2
    return pixels[crossed], np.stack([np.cos(angles), np.sin(angles)], axis=1)


@dataclass(frozen=True)
class Corners:
    pixels: Floats
    contrast: Floats
    """Positive where the square between the frame's two columns is bright."""
    asymmetry: Floats
    """What a half turn changes, over the pattern's own spread: 0 for a perfect corner, about 1 for anything else."""


def refine_corners(picture: Floats, pixels: Floats, frames: Floats, band: Floats) -> Corners:
    """Move rough corners to where a half turn leaves the picture the same.

    The columns of `frames` (N, 2, 2) run along the two edges, as far as they are to be used. Only a strip along each
    edge counts, of half-width `band` (N,) in those lengths, so that marks inside the squares do not.
    """
    corners = Corners(pixels.astype(float), np.zeros(len(pixels)), np.ones(len(pixels)))
    for batch in np.array_split(np.arange(len(pixels)), len(pixels) // _BATCH + 1):
        for _ in range(_STEPS):
            if len(batch) == 0:
                break
            step, corners.contrast[batch], corners.asymmetry[batch] = _symmetry_step(
                picture, corners.pixels[batch], frames[batch], band[batch]
            )
            corners.pixels[batch] += step
            batch = batch[np.abs(step).max(axis=1) > _SETTLED_PX]
    return corners


def _symmetry_step(picture: Floats, pixels: Floats, frames: Floats, band: Floats) -> tuple[Floats, Floats, Floats]:
    side = np.arange(-_HALF_SIDE - 1, _HALF_SIDE + 2, dtype=np.float32) / _HALF_SIDE
    grid = np.stack(np.meshgrid(side, side), axis=-1)
    patch = sample_pattern(picture, pixels, frames, grid.reshape(-1, 2)).reshape(-1, len(side), len(side))
    # The upper half is enough, with the lower half turned onto it.
    upper, lower = patch[:, : _HALF_SIDE + 3], patch[:, ::-1, ::-1][:, : _HALF_SIDE + 3]
    even, odd = upper + lower, (upper - lower)[:, 1:-1, 1:-1].reshape(len(pixels), -1)
    slope_x = (even[:, 1:-1, 2:] - even[:, 1:-1, :-2]).reshape(odd.shape) * (_HALF_SIDE / 2)
    slope_y = (even[:, 2:, 1:-1] - even[:, :-2, 1:-1]).reshape(odd.shape) * (_HALF_SIDE / 2)
    even = even[:, 1:-1, 1:-1].reshape(odd.shape)
    x, y = grid[1 : _HALF_SIDE + 2, 1:-1].reshape(-1, 2).T

    weights = np.clip((band[:, None].astype(np.float32) - np.minimum(np.abs(x), np.abs(y))) * _HALF_SIDE + 1, 0, 1)
    weights *= np.where(y == 0, np.float32(0.5), np.float32(1))
    room = np.minimum(pixels, np.array(image_size(picture)) - 1 - pixels)
    cut = np.flatnonzero(np.any(np.abs(frames).sum(axis=2) > room, axis=1))
    weights[cut] *= np.all(np.abs(frames[cut] @ np.stack([x, y])) <= room[cut, :, None], axis=1)
    total = weights.sum(axis=1) + 1e-9
    pattern = even - ((weights * even).sum(axis=1) / total)[:, None]
    spread = np.sqrt((weights * pattern * pattern).sum(axis=1) / total) + 1e-9
    contrast = (weights * pattern) @ np.sign(x * y) / total

    # The last two columns take up light that slopes across the corner.
    design = np.stack([slope_x, slope_y, even * x, even * y], axis=1)
    trusted = weights
    for _ in range(2):
        weighted = design * trusted[:, None]
        normal = (weighted @ design.transpose(0, 2, 1)).astype(float)
        solution = np.linalg.solve(normal * (1 + 1e-6 * np.eye(4)) + 1e-18 * np.eye(4), weighted @ odd[..., None])
        misses = np.square(odd - (solution.astype(np.float32).transpose(0, 2, 1) @ design)[:, 0])
        scatter = np.sqrt((weights * misses).sum(axis=1) / total)
        trusted = weights / (1 + misses / np.square(np.maximum(2 * scatter, 0.1 * spread))[:, None])
    step = frames @ np.clip(-solution[:, :2], -0.3, 0.3)
    return step[..., 0], contrast, scatter / spread
