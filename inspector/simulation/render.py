"""Pictures of flat scenes: exact geometry, Gaussian blur, square pixels' averaging, uneven light and shot noise."""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Size
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.finishes import finish_factor
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Shape, turned

_SAMPLES_PER_PIXEL = 3
_NODES = 10
"""Exact rays along each side of a window. The map between them is smooth enough to interpolate to 1e-4 px."""
_BOX_OUTLINE = np.array([[-1, -1], [0, -1], [1, -1], [1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0]]) / 2


@dataclass(frozen=True)
class Exposure:
    blur_px: float = 0.9
    """The lens's Gaussian sigma, before each pixel averages its own square."""
    noise: float = 1.5
    """The standard deviation at mid grey, in grey levels of 255. It grows as the root of the light."""
    brightness: float = 1.0
    unevenness: float = 0.3
    """The share of the light that the darkest corner lacks."""


def render(camera: SimulatedCamera, scene: Scene, exposure: Exposure | None = None, seed: int = 0) -> Image:
    """An 8-bit grey picture."""
    exposure = exposure or Exposure()
    levels = grey_levels(reflectance(camera, scene, exposure.blur_px), exposure)
    return add_noise(levels, exposure, np.random.default_rng(seed).standard_normal(levels.shape, dtype=np.float32))


def reflectance(camera: SimulatedCamera, scene: Scene, blur_px: float) -> Floats:
    """The blurred scene under even light and without noise, (height, width) float32."""
    width, height = camera.size
    picture = np.full((height, width), scene.background, np.float32)
    margin = math.ceil(4 * blur_px) + 2
    for shape in scene.shapes:
        box = turned(_BOX_OUTLINE * shape.extent, shape.angle_degrees) + shape.centre
        pixels = camera.project(box, scene.height)
        u0, v0 = np.maximum(np.floor(pixels.min(axis=0)).astype(int) - margin, 0)
        u1, v1 = np.minimum(np.ceil(pixels.max(axis=0)).astype(int) + margin + 1, camera.size)
        if u1 > u0 and v1 > v0:
            # A wider window, so that what lies beyond the frame blurs into it.
            window = range(u0 - margin, u1 + margin), range(v0 - margin, v1 + margin)
            cover = _coverage(camera, shape, scene.height, window, blur_px)
            picture[v0:v1, u0:u1] += shape.contrast * cover[margin:-margin, margin:-margin]
    return picture * finish_factor(scene.finish, camera.size) if scene.finish else picture


def grey_levels(reflectances: Floats, exposure: Exposure) -> Floats:
    light = _light((reflectances.shape[1], reflectances.shape[0]), exposure.unevenness)
    return np.maximum(reflectances * light * np.float32(255 * exposure.brightness), 0)


def add_noise(levels: Floats, exposure: Exposure, standard_noise: Floats) -> Image:
    """Grey levels with shot noise, as 8 bits."""
    noisy = levels + np.sqrt(levels * np.float32(exposure.noise**2 / 128)) * standard_noise
    return np.asarray(cv2.convertScaleAbs(np.maximum(noisy, 0)))


@lru_cache(maxsize=2)
def _light(size: Size, unevenness: float) -> Floats:
    across, down = (np.linspace(0, 1, count, dtype=np.float32) for count in size)
    falloff = np.square(across - 0.56)[None, :] + np.square(down - 0.46)[:, None]
    return np.asarray(1 - unevenness * falloff / falloff.max())


def _coverage(
    camera: SimulatedCamera, shape: Shape, height: float, window: tuple[range, range], blur_px: float
) -> Floats:
    """The blurred share of each of the window's pixels that the shape covers."""
    (u_nodes, along_u), (v_nodes, along_v) = (_interpolation(len(side)) for side in window)
    nodes = np.stack(np.meshgrid(u_nodes + window[0].start, v_nodes + window[1].start), axis=-1).reshape(-1, 2)
    local = turned(camera.to_table(nodes, height) - shape.centre, -shape.angle_degrees).astype(np.float32)
    x, y = (along_v @ axis.reshape(_NODES, _NODES) @ along_u.T for axis in local.T)
    distance = shape.local_distance(x, y)
    slope = cv2.magnitude(*(cv2.Sobel(distance, cv2.CV_32F, du, 1 - du, ksize=1, scale=0.5) for du in (1, 0)))
    cover: Image = np.clip(0.5 - distance / (slope + 1e-12), 0, 1)
    if blur_px > 0:
        cover = cv2.GaussianBlur(cover, (0, 0), blur_px * _SAMPLES_PER_PIXEL)
    return np.asarray(cv2.resize(cover, (len(window[0]), len(window[1])), interpolation=cv2.INTER_AREA), np.float32)


@lru_cache(maxsize=256)
def _interpolation(pixels: int) -> tuple[Floats, Floats]:
    """Chebyshev nodes along a window's side, in pixels, and the weights that take their values to every sample."""
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts1(_NODES)
    samples = (np.arange(pixels * _SAMPLES_PER_PIXEL) + 0.5) * 2 / (pixels * _SAMPLES_PER_PIXEL) - 1
    weights = chebyshev.chebvander(samples, _NODES - 1) @ np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    return (nodes + 1) * pixels / 2 - 0.5, weights.astype(np.float32)
