"""A picture's edges as points with normals, and the search for the same edges in another picture."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints, Mask
from inspector.imaging.sampling import sample
from inspector.models.lens import Complex

_SMOOTHING = 1.0
_CANNY_SCALE = 200.0
"""Canny takes whole numbers; the threshold is scaled to this."""


class Crossings(NamedTuple):
    offsets: Floats
    """From each start to its edge, in steps."""
    slopes: Floats
    """The rise in one step there; 0 where there is no edge."""
    levels: Floats
    """The mean level round each start."""


@dataclass(frozen=True)
class Edges:
    points: Complex
    normals: Complex
    """Unit steps toward the brighter side."""
    slopes: Floats
    """The rise over one of them."""
    levels: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Mask | Ints | slice) -> "Edges":
        return Edges(self.points[chosen], self.normals[chosen], self.slopes[chosen], self.levels[chosen])

    def thinned(self, most: int) -> "Edges":
        if len(self) <= most:
            return self
        # Not every nth: the points come row by row, so that would keep one side of a stroke only.
        return self[np.sort(np.random.default_rng(0).permutation(len(self))[:most])]


@dataclass(frozen=True)
class EdgePicture:
    """A smoothed grey picture that may be a shrunk window of another, in whose pixels all places are given."""

    levels: Floats
    step: int = 1
    corner: complex = 0j

    @classmethod
    def of(cls, grey: Image, step: int = 1, corner: complex = 0j) -> Self:
        return cls(np.asarray(cv2.GaussianBlur(np.asarray(grey, np.float32), (7, 7), _SMOOTHING)), step, corner)

    def gradient(self) -> tuple[Floats, Floats]:
        by_u, by_v = (cv2.Scharr(self.levels, cv2.CV_32F, du, 1 - du, scale=1 / 32) for du in (1, 0))
        return np.asarray(by_u), np.asarray(by_v)

    def edges(self, least_slope: float | Floats) -> Edges:
        """A point for each pixel along every edge that is steeper than `least_slope`."""
        by_u, by_v = self.gradient()
        whole = (np.clip(by * (_CANNY_SCALE / least_slope), -20_000, 20_000).astype(np.int16) for by in (by_u, by_v))
        v, u = np.nonzero(cv2.Canny(next(whole), next(whole), _CANNY_SCALE, 1.3 * _CANNY_SCALE, L2gradient=True))
        normals = np.exp(1j * np.arctan2(by_v[v, u], by_u[v, u], dtype=float))
        points = (u + 1j * v + (0.5 + 0.5j)) * self.step - (0.5 + 0.5j) + self.corner
        found = self.crossings(points, normals * self.step, 2)
        return Edges(points + found.offsets * normals * self.step, normals, found.slopes, found.levels)[
            found.slopes > 0
        ]

    def crossings(self, starts: Complex, steps: Complex, reach: int) -> Crossings:
        """The steepest rise within `reach` of `steps` from each start, nearer ones preferred."""
        own = (starts - self.corner + (0.5 + 0.5j)) / self.step - (0.5 + 0.5j)
        along = np.arange(-reach - 2, reach + 3, dtype=np.float32)
        own, steps = np.where(np.isfinite(own + steps), [own, steps / self.step], 0).astype(np.complex64)[..., None]
        profiles = sample(self.levels, own.real + steps.real * along, own.imag + steps.imag * along)
        rises = (profiles[:, 2:] - profiles[:, :-2]) / 2 if len(own) else np.zeros((0, 2 * reach + 3))
        before, at, after = rises[:, :-2], rises[:, 1:-1], rises[:, 2:]
        peaks = at * ((at >= before) & (at > after) & (at > 0))
        best = np.arange(len(own)), (peaks / (1 + np.square(along[2:-2] / reach))).argmax(axis=1)
        bend = np.maximum(2 * at[best] - before[best] - after[best], 1e-12)
        offsets = best[1] - reach + np.clip((after[best] - before[best]) / (2 * bend), -0.5, 0.5)
        return Crossings(offsets, peaks[best], profiles[:, reach : reach + 5].mean(axis=1))
