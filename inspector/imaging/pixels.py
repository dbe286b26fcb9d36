"""Pixel formats."""

import cv2
import numpy as np

from inspector.arrays import Image, Size


def image_size(image: Image) -> Size:
    return int(image.shape[1]), int(image.shape[0])


def to_grey(image: Image) -> Image:
    """The picture's brightness, in its own number type."""
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image


def full_scale(image: Image) -> float:
    """The level of white. Cameras put 10 to 14 bits in 16, so there it is judged from the brightest pixel."""
    if image.dtype == np.uint8:
        return 255.0
    brightest = float(image.max())
    if image.dtype.kind == "f" and brightest <= 1.0:
        return 1.0
    return next((2.0**bits - 1 for bits in (8, 10, 12, 14, 16) if brightest < 2**bits), brightest)


def to_eight_bit(image: Image) -> Image:
    """The picture scaled to 0..255 for showing or drawing on."""
    return image if image.dtype == np.uint8 else cv2.convertScaleAbs(image, alpha=255.0 / full_scale(image))
