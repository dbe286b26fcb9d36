"""Lines and circles in the world, and their robust fit. Points are complex, x + iy."""

import math
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from inspector.arrays import Floats, Mask
from inspector.imaging.sampling import middle_value
from inspector.measure.uncertainty import COVERAGE_FACTOR
from inspector.models.lens import Complex

_TRIALS = 40
_RIDGE = 1e-9
_POINTS_A_WAVE, _FEWEST_WAVES, _MOST_WAVES = 6, 4, 8


@dataclass(frozen=True)
class Line:
    """Its parameters are the moves of its start and its end along the normal."""

    start: complex
    end: complex

    @property
    def middle(self) -> complex:
        return (self.start + self.end) / 2

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def normal(self) -> complex:
        return 1j * (self.end - self.start) / self.length

    def spread(self, count: int) -> tuple[Complex, Complex]:
        """Even points along it, and their normals."""
        return np.linspace(self.start, self.end, count), np.full(count, self.normal)

    def offsets(self, points: Complex) -> Floats:
        return np.asarray(((points - self.start) * self.normal.conjugate()).real)

    def design(self, points: Complex) -> Floats:
        """How far it moves at each point for a unit change of each parameter."""
        along = ((points - self.start) / (self.end - self.start)).real
        return np.column_stack([1 - along, along])

    def moved(self, change: Floats) -> Self:
        return type(self)(self.start + change[0] * self.normal, self.end + change[1] * self.normal)


@dataclass(frozen=True)
class Circle:
    """Its parameters are x, y and the radius."""

    middle: complex
    radius: float

    @property
    def length(self) -> float:
        return math.tau * self.radius

    def spread(self, count: int) -> tuple[Complex, Complex]:
        normals = np.exp(1j * np.linspace(0, math.tau, count, endpoint=False))
        return self.middle + self.radius * normals, normals

    def offsets(self, points: Complex) -> Floats:
        return np.asarray(np.abs(points - self.middle) - self.radius)

    def design(self, points: Complex) -> Floats:
        angles = np.angle(points - self.middle)
        return np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(points))])

    def moved(self, change: Floats) -> Self:
        return type(self)(self.middle + complex(change[0], change[1]), self.radius + float(change[2]))


Curve: TypeAlias = Line | Circle


def consensus(curve: Curve, points: Complex, tolerance: float) -> Curve:
    """A curve near `curve`, fitted to the largest set of points that lie within `tolerance` of one."""
    design, offsets = curve.design(points), curve.offsets(points)
    count, unknowns = design.shape
    # One point from each stretch, so that every trial is well spread.
    chosen = ((np.random.default_rng(0).random((_TRIALS, unknowns)) + np.arange(unknowns)) * count / unknowns).astype(
        int
    )
    changes = np.linalg.solve(design[chosen] + _RIDGE * np.eye(unknowns), offsets[chosen][..., None])[..., 0]
    misfits = np.minimum(np.square(offsets - changes @ design.T), tolerance**2).sum(axis=1)
    near = np.abs(offsets - design @ changes[misfits.argmin()]) <= tolerance
    return curve.moved(np.linalg.lstsq(design[near], offsets[near])[0])


def fit_curve(curve: Curve, points: Complex, tolerance: float, least_tolerance: float) -> tuple[Curve, Floats, Mask]:
    """Least squares without the outliers: the curve, its parameters' covariance, and the points that were kept."""
    for _ in range(3):
        offsets = curve.offsets(points)
        kept = np.abs(offsets) <= max(tolerance, middle_value(np.abs(offsets)))
        design = curve.design(points[kept])
        inverse = np.linalg.inv(design.T @ design + _RIDGE * np.eye(design.shape[1]))
        curve = curve.moved(inverse @ design.T @ offsets[kept])
        misfit = curve.offsets(points[kept])
        tolerance = max(least_tolerance, 6 * middle_value(np.abs(misfit)))
    return curve, inverse * _point_variance(misfit, design), kept


def _point_variance(misfit: Floats, design: Floats) -> float:
    """The variance that independent points would need to leave the same error in a fit.

    Neighbouring points share pixels, and grain or a wavy edge errs alike over long stretches. The fit's own error is
    of the slowest kind, so it is judged by the slowest waves that the fit has left, with Student's factor for so few.
    """
    from scipy.special import stdtrit

    count, unknowns = design.shape
    waves = min(max(count // _POINTS_A_WAVE, _FEWEST_WAVES), _MOST_WAVES)
    cosines = np.cos(np.outer(np.arange(count) + 0.5, np.arange(waves + unknowns)) * (math.pi / count))
    slow = float(np.square(misfit @ cosines).sum()) * 2 / count / waves
    widening = (float(stdtrit(waves, 0.975)) / COVERAGE_FACTOR) ** 2
    return max(slow * widening, float(misfit @ misfit) / max(count - unknowns, 1))
