"""How well a picture is exposed and focused."""

from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask
from inspector.imaging.pixels import to_eight_bit, to_grey

_HISTOGRAM_SIDE = 640
_CLIPPED_LEVEL = 254
_FOCUS_SIDE = 768
_FINE_SIGMA, _COARSE_SIGMA = 1.0, 2.5
_EDGE_SHARE = 0.1
_EDGE_OVER_NOISE = 8.0
_WIDEST_BLUR = 20.0


@dataclass(frozen=True, eq=False)
class PictureQuality:
    histogram: Floats
    """The share of pixels at each of 256 levels from black to white."""
    clipped: Mask
    """A thinned-out map of the pixels at white."""
    blur_px: float | None
    """The Gaussian width of the strongest edges in the picture's middle; `None` if it has none."""

    def level_below(self, share: float) -> float:
        """The brightness, from 0 to 1, that this share of the pixels stays under."""
        return float(np.searchsorted(np.cumsum(self.histogram), share)) / 255


def assess_picture(image: Image) -> PictureQuality:
    step = -(-max(image.shape[:2]) // _HISTOGRAM_SIDE)
    sample = to_eight_bit(np.ascontiguousarray(image[::step, ::step]))
    brightest = sample.max(axis=2) if sample.ndim == 3 else sample
    histogram = np.bincount(brightest.ravel(), minlength=256) / brightest.size
    return PictureQuality(histogram, brightest >= _CLIPPED_LEVEL, _edge_blur(image))


def _edge_blur(image: Image) -> float | None:
    """An edge of blur b, smoothed by s, is as steep as 1 / sqrt(b² + s²). Two smoothings give b."""
    top, left = (max(0, (side - _FOCUS_SIDE) // 2) for side in image.shape[:2])
    middle = to_grey(image[top : top + _FOCUS_SIDE, left : left + _FOCUS_SIDE]).astype(np.float32)
    fine, coarse = (_steepness(middle, sigma) for sigma in (_FINE_SIGMA, _COARSE_SIGMA))
    steepest = float(coarse.max())
    if not steepest > _EDGE_OVER_NOISE * np.median(coarse[::4, ::4]):
        return None
    crests = coarse >= (1 - _EDGE_SHARE) * steepest
    ratio = (float(np.percentile(fine[crests], 90)) / float(np.percentile(coarse[crests], 90))) ** 2
    if ratio <= 1:
        return _WIDEST_BLUR
    # The central difference smooths too, with a variance of a third.
    variance = (_COARSE_SIGMA**2 - ratio * _FINE_SIGMA**2) / (ratio - 1) - 1 / 3
    return float(np.sqrt(np.clip(variance, 0, _WIDEST_BLUR**2)))


def _steepness(grey: Floats, sigma: float) -> Floats:
    smooth = cv2.GaussianBlur(grey, (0, 0), sigma)
    along_u, along_v = (cv2.Sobel(smooth, cv2.CV_32F, *order, ksize=1) for order in ((1, 0), (0, 1)))
    return np.asarray(cv2.magnitude(along_u, along_v), np.float32)
