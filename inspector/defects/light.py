"""The light on a surface: a smooth spline through everything that is not a mark."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask, Size

_SAMPLES_ALONG = 64
_STIFF_SPANS, _SUPPLE_SPANS = 2, 8
"""Spline spans along the frame's longer side."""
_EDGE_STEP = 0.03
"""A change of light over two samples that only an edge makes. Like all levels here it is a logarithm."""
_STAIN_CORE, _STAIN_RIM = 0.1, 0.03
"""Departures from the stiff spline that mark a stain, however soft its edge."""
_TOLERANCE = 0.012
_ROUNDS = 6
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def fit_light(levels: Image, usable: Mask | None, ceiling: float) -> Floats:
    """What `levels` (height, width[, 3]; positive float32) would be without its marks.

    Only `usable` pixels count. Where they reach `ceiling` the light may be brighter than they say.
    """
    height, width = levels.shape[:2]
    shrink = min(1.0, _SAMPLES_ALONG / max(height, width))
    grid = max(2, round(width * shrink)), max(2, round(height * shrink))
    sampled = np.atleast_3d(cv2.resize(cv2.medianBlur(levels, 3), grid))
    inside = np.ones(grid[::-1], bool)
    if usable is not None:
        inside = cv2.resize(usable.astype(np.float32), grid, interpolation=cv2.INTER_AREA) > 0.999
        if not inside.any():
            inside = cv2.resize(usable.astype(np.float32), grid, interpolation=cv2.INTER_AREA) > 0
    planes = np.ascontiguousarray(sampled.transpose(2, 0, 1), dtype=float)
    samples = _Samples(np.log(planes), planes >= 0.995 * ceiling)

    stiff = _spline(grid, _STIFF_SPANS)
    _, misfit, kept = samples.fit(stiff, _main_surface(samples.levels, inside), inside, _STAIN_RIM)
    allowed = inside & ~_stains(misfit, inside)
    coefficients, _, _ = samples.fit(_spline(grid, _SUPPLE_SPANS), kept, allowed, _TOLERANCE)

    across, down = (
        _basis(count, spans - 3) for count, spans in zip((width, height), coefficients.shape[:0:-1], strict=True)
    )
    light = [cv2.exp(down @ plane @ across.T) for plane in coefficients.astype(np.float32)]
    return np.asarray(cv2.min(cv2.merge(light), (ceiling,) * 4))


@dataclass(frozen=True)
class _Spline:
    across: Floats
    down: Floats
    across_pairs: Floats
    down_pairs: Floats
    penalty: Floats

    def solve(self, levels: Floats, weights: Floats) -> Floats:
        """Coefficients (channels, rows, columns) by penalised least squares."""
        rows, columns = self.down.shape[1], self.across.shape[1]
        normal = (self.down_pairs @ weights @ self.across_pairs.T).reshape(rows, rows, columns, columns)
        normal = normal.transpose(0, 2, 1, 3).reshape(rows * columns, -1) + self.penalty
        right = (self.down.T @ (levels * weights) @ self.across).reshape(len(levels), -1)
        return np.linalg.solve(normal, right.T).T.reshape(-1, rows, columns)


@dataclass(frozen=True)
class _Samples:
    levels: Floats
    """(channels, rows, columns)."""
    clipped: Mask

    def fit(self, spline: _Spline, kept: Mask, allowed: Mask, tolerance: float) -> tuple[Floats, Floats, Mask]:
        """Fit the `kept` samples, keep instead the `allowed` ones that agree, and repeat."""
        target = self.levels
        for _ in range(_ROUNDS):
            coefficients = spline.solve(target, kept.astype(float))
            fitted = spline.down @ coefficients @ spline.across.T
            target = np.where(self.clipped, np.maximum(self.levels, fitted), self.levels)
            misfit = np.abs(target - fitted).max(axis=0)
            stray = (misfit > max(tolerance, 5 * _median(misfit[kept]))) & allowed
            agreeing = allowed & ~_grown(stray)
            if not agreeing.any():
                break
            settled = np.count_nonzero(agreeing != kept) <= 0.01 * kept.size and not self.clipped.any()
            kept = agreeing
            if settled:
                break
        return coefficients, misfit, kept


def _main_surface(levels: Floats, inside: Mask) -> Mask:
    """Of the areas that edges enclose, the one that is largest and has most of the border."""
    step = np.max([cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, _NEIGHBOURS) for plane in levels], axis=0)
    calm = inside & (step <= max(_EDGE_STEP, 3 * _median(step[inside])))
    _, labels = cv2.connectedComponents(calm.view(np.uint8), connectivity=4)
    core = cv2.erode(inside.view(np.uint8), _NEIGHBOURS, iterations=3, borderValue=(0,))
    votes = np.bincount(labels[calm], np.where(core[calm], 1.0, 10.0))
    return np.asarray(labels == votes.argmax())


def _stains(misfit: Floats, inside: Mask) -> Mask:
    """Deep departures with their skirts, but for the frame's corners, where lenses lose light steeply."""
    deep = inside & (misfit > _STAIN_CORE)
    if not deep.any():
        return deep
    count, found = cv2.connectedComponents((inside & (misfit > _STAIN_RIM)).view(np.uint8))
    labels = np.asarray(found, np.intp)
    stained = np.zeros(count, bool)
    stained[labels[deep]] = True
    stained[labels[[0, 0, -1, -1], [0, -1, 0, -1]]] = stained[0] = False
    return _grown(stained[labels])


def _grown(mask: Mask) -> Mask:
    return np.asarray(cv2.dilate(mask.view(np.uint8), _NEIGHBOURS)).view(bool)


def _median(values: Floats) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


@lru_cache(maxsize=8)
def _spline(grid: Size, spans: int) -> _Spline:
    across, down = (_basis(count, max(1, round(spans * count / max(grid)))).astype(float) for count in grid)
    across_pairs, down_pairs = (np.einsum("ni,nj->ijn", side, side).reshape(-1, len(side)) for side in (across, down))
    columns, rows = np.eye(across.shape[1]), np.eye(down.shape[1])
    penalty = np.zeros((len(rows) * len(columns),) * 2)
    # Third differences carry the light's curvature on under a stain; the lower ones only keep the system regular.
    for order, weight in ((3, 0.02 if spans > _STIFF_SPANS else 0.002), (2, 1e-4), (1, 1e-6)):
        for along_v in range(order + 1):
            differences = np.kron(np.diff(rows, along_v, axis=0), np.diff(columns, order - along_v, axis=0))
            penalty += weight * differences.T @ differences
    return _Spline(across, down, across_pairs, down_pairs, penalty)


@lru_cache(maxsize=16)
def _basis(count: int, spans: int) -> Floats:
    """Uniform cubic B-splines (count, spans + 3) at the centres of `count` equal cells."""
    distance = np.abs((np.arange(count)[:, None] + 0.5) * spans / count + 1 - np.arange(spans + 3))
    return np.asarray((np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6, np.float32)
