"""The taught picture under a frame's light and focus."""

import cv2
import numpy as np

from inspector.arrays import Floats, Ints

_DEGREE = 3
_TERMS = [(down, across) for down in range(_DEGREE + 1) for across in range(_DEGREE + 1 - down)]
_FIRST_SCALES = (0.15, 0.06, 0.03)
"""The misfit, as a share of the level, at which a sample's weight has fallen to a quarter, round by round."""
_LAST_ROUNDS = 2
_DIMMEST_SHARE = 0.2


def relight(taught: Floats, seen: Floats, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
    """What `seen` would be if it were sound, and the gain that `taught` needs for it; one channel, float32.

    The gain is a cubic over the picture, the black level a plane, and a change of focus a multiple of the Laplacian.
    They are fitted robustly at the given pixels.
    """
    down, across = (np.vander(np.linspace(-1, 1, side), _DEGREE + 1, True).astype(np.float32) for side in seen.shape)
    bend = cv2.Laplacian(cv2.GaussianBlur(taught, (5, 5), 0.8), cv2.CV_32F)
    powers = np.column_stack([down[rows, i] * across[columns, j] for i, j in _TERMS]).astype(float)
    expected, levels = taught[rows, columns].astype(float), seen[rows, columns].astype(float)
    flat = [np.ones(len(rows)), down[rows, 1], across[columns, 1]]
    design = np.column_stack([powers * expected[:, None], *flat, bend[rows, columns]])

    level = max(float(levels.mean() / max(expected.mean(), 1e-6)), 1e-12)
    misfit = target = levels / level - expected
    for scale in (*_FIRST_SCALES, *[0.0] * _LAST_ROUNDS):
        scale = max(scale, 6 * float(np.median(np.abs(misfit))), 0.005)
        weighted = design.T / np.square(1 + np.square(misfit / scale))
        terms = np.linalg.solve(weighted @ design + 1e-2 * np.eye(design.shape[1]), weighted @ target)
        misfit = target - design @ terms
    terms[0] += 1
    terms *= level

    gains, blacks = np.zeros((2, _DEGREE + 1, _DEGREE + 1), np.float32)
    gains[tuple(np.transpose(_TERMS))] = terms[: len(_TERMS)]
    blacks[(0, 1, 0), (0, 0, 1)] = terms[len(_TERMS) : -1]
    gain = down @ gains @ across.T
    sound = gain * taught
    sound += down @ blacks @ across.T
    return np.asarray(cv2.scaleAdd(bend, float(terms[-1]), sound)), np.maximum(gain, np.float32(_DIMMEST_SHARE * level))
