"""The taught picture under a frame's light and focus."""

import cv2
import numpy as np

from inspector.arrays import Floats, Ints

_DEGREE = 3
_TERMS = [(down, across) for down in range(_DEGREE + 1) for across in range(_DEGREE + 1 - down)]
_PLANE = [(0, 0), (1, 0), (0, 1)]
_FIRST_SCALES = (0.15, 0.06, 0.03)
"""The misfit, as a share of the level, at which a sample's weight has fallen to a quarter, round by round."""
_LAST_ROUNDS = 2
_DIMMEST_SHARE = 0.2


def relight(taught: Floats, seen: Floats, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
    """What `seen` would be if it were sound, and the gain that `taught` needs for it; one channel, float32.

    The gain is a cubic over the picture and the black level a plane. A change of focus adds the second derivatives,
    each weighted by a plane: under a tilted camera, blur differs with direction and place. All are fitted robustly at
    the given pixels.
    """
    down, across = (np.vander(np.linspace(-1, 1, side), _DEGREE + 1, True).astype(np.float32) for side in seen.shape)
    smooth = cv2.GaussianBlur(taught, (5, 5), 0.8)
    bends = [cv2.Sobel(smooth, cv2.CV_32F, du, 2 - du, ksize=1, scale=0.25 if du == 1 else 1) for du in range(3)]
    powers = {(i, j): (down[rows, i] * across[columns, j]).astype(float) for i, j in _TERMS}
    expected, levels = taught[rows, columns].astype(float), seen[rows, columns].astype(float)
    planar = [1.0, *(bend[rows, columns] for bend in bends)]
    design = np.column_stack(
        [*(powers[term] * expected for term in _TERMS), *(powers[term] * own for own in planar for term in _PLANE)]
    )

    level = max(float(levels.mean() / max(expected.mean(), 1e-6)), 1e-12)
    misfit = target = levels / level - expected
    for scale in (*_FIRST_SCALES, *[0.0] * _LAST_ROUNDS):
        scale = max(scale, 6 * float(np.median(np.abs(misfit))), 0.005)
        weighted = design.T / np.square(1 + np.square(misfit / scale))
        terms = np.linalg.solve(weighted @ design + 1e-2 * np.eye(design.shape[1]), weighted @ target)
        misfit = target - design @ terms
    terms[0] += 1
    terms *= level

    def surface(chosen: list[tuple[int, int]], weights: Floats) -> Floats:
        table = np.zeros((_DEGREE + 1, _DEGREE + 1), np.float32)
        table[tuple(np.transpose(chosen))] = weights
        return np.asarray(down @ table @ across.T)

    black, *focus = terms[len(_TERMS) :].reshape(len(planar), -1)
    gain, sound = surface(_TERMS, terms[: len(_TERMS)]), surface(_PLANE, black)
    cv2.accumulateProduct(gain, taught, sound)
    for bend, weights in zip(bends, focus, strict=True):
        cv2.accumulateProduct(surface(_PLANE, weights), bend, sound)
    return sound, np.maximum(gain, np.float32(_DIMMEST_SHARE * level))
