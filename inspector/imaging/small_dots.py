"""The true shape of dots that are hardly larger than the blur, which makes them look rounder than they are."""

import numpy as np

from inspector.arrays import Floats
from inspector.imaging.sampling import sample_pattern

_STRIPS = (np.arange(16) + 0.5) * np.pi / 16
_SIDE = np.linspace(-1, 1, 17)


def deblurred_axes(picture: Floats, centres: Floats, warps: Floats, axes: Floats, reach: float) -> Floats:
    """The sharp ellipse (2, 2) which, under a Gaussian blur, best gives the mean picture of some dots.

    `axes` is their traced outline, `warps` (N, 2, 2) take it to each dot's own, and `reach` is in its radii.
    """
    from scipy.optimize import least_squares
    from scipy.special import ndtr

    turn, traced, _ = np.linalg.svd(axes)
    grid = np.stack(np.meshgrid(_SIDE, _SIDE), axis=-1).reshape(-1, 2)
    offsets = grid[np.hypot(*grid.T) <= 1] * reach * traced
    levels = sample_pattern(picture, centres, warps @ turn, offsets).mean(axis=0).astype(float)
    levels = (levels - levels.mean()) / levels.std()
    along, across = offsets.T[:, :, None]

    def misses(logarithms: Floats) -> Floats:
        major, minor, sigma = np.exp(logarithms)
        half_chords = major * np.sin(_STRIPS)
        chords = ndtr((along + half_chords) / sigma) - ndtr((along - half_chords) / sigma)
        model = (chords * np.exp(-np.square((across - minor * np.cos(_STRIPS)) / sigma) / 2)) @ np.sin(_STRIPS)
        model -= model.mean()
        return np.asarray(levels - model * (model @ levels) / (model @ model))

    start = np.log([traced[0], 0.9 * traced[1], 0.35 * traced[1]])
    fit = least_squares(misses, start, bounds=(start - 1.2, start + np.array([0.3, 0.3, 1.2])), xtol=1e-3, max_nfev=30)
    return np.asarray(turn * np.exp(fit.x[:2]))
