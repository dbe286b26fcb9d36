"""Lens distortion: Brown's radial and tangential terms, with OpenCV's rational ones.

Points are complex numbers here, x + iy, which makes the polynomial and its derivatives a few lines each.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from inspector.arrays import Floats

Complex: TypeAlias = NDArray[np.complexfloating[Any, Any]]

TERMS = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")
"""The coefficients' names, in OpenCV's order."""

_TERM_DEGREES = np.array([2, 4, 1, 1, 6, 2, 4, 6])
_LEAST_SLOPE = 0.02  # Where the lens squeezes the image more than this, it counts as folded.
_RADII = np.sinh(np.linspace(0, 3.5, 2048))
_NEWTON_STEPS = 20


def as_complex(points: Floats) -> Complex:
    """Points (..., 2) as complex numbers (...)."""
    return np.ascontiguousarray(points, dtype=np.float64).view(np.complex128)[..., 0]


def as_points(numbers: Complex) -> Floats:
    """Complex numbers (...) as points (..., 2)."""
    return np.ascontiguousarray(numbers)[..., None].view(np.float64)


class Bend:
    """The distortion polynomial and its derivatives at some points."""

    def __init__(self, coefficients: Floats, points: Complex) -> None:
        k1, k2, p1, p2, k3, k4, k5, k6 = coefficients.tolist()
        self._points, self._conjugates = points, points.conj()
        self._r2 = r2 = (points * self._conjugates).real.copy()
        self._divisor: Floats | None = None
        radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
        slope = k1 + r2 * (2 * k2 + r2 * (3 * k3))
        if k4 or k5 or k6:
            self._divisor = 1 + r2 * (k4 + r2 * (k5 + r2 * k6))
            radial /= self._divisor
            slope = (slope - radial * (k4 + r2 * (2 * k5 + r2 * (3 * k6)))) / self._divisor
        self._radial = radial
        # A small step d moves the value by stretch * d + shear * conj(d).
        if p1 or p2:
            decentring = complex(p2, p1)
            along = (2 * decentring * self._conjugates).real
            self.value: Complex = points * (radial + along) + decentring * r2
            self._stretch = radial + r2 * slope + 2 * along
            self._shear = points * (points * slope + 2 * decentring)
        else:
            self.value = points * radial
            self._stretch = radial + r2 * slope
            self._shear = points * points * slope

    def push(self, steps: Complex) -> Complex:
        """How far the values move when the points take small `steps` (..., N)."""
        return np.asarray(self._stretch * steps + self._shear * steps.conj())

    def pull(self, steps: Complex) -> Complex:
        """The inverse of `push`."""
        determinant = self._stretch**2 - (self._shear * self._shear.conj()).real
        return np.asarray((self._stretch * steps - self._shear * steps.conj()) * (1 / determinant))

    def axis_slopes(self) -> tuple[Complex, Complex]:
        """The values' derivatives by x and by y."""
        return self._stretch + self._shear, 1j * (self._stretch - self._shear)

    def term_slopes(self, out: Complex) -> Complex:
        """Write the values' derivatives by the coefficients into `out` (8, N)."""
        r2, square = self._r2, self._points * self._points
        np.multiply(self._points, r2 if self._divisor is None else r2 / self._divisor, out=out[0])
        np.multiply(out[0], r2, out=out[1])
        np.multiply(2 * r2 - square, 1j, out=out[2])
        np.add(2 * r2, square, out=out[3])
        np.multiply(out[1], r2, out=out[4])
        np.multiply(out[0], -self._radial, out=out[5])
        np.multiply(out[5], r2, out=out[6])
        np.multiply(out[6], r2, out=out[7])
        return out


@dataclass(frozen=True, eq=False)
class Lens:
    """Takes pixels to ideal points, which a pinhole would have seen, and back.

    A pixel is first normalised to `(pixel - centre) / scale`. With the focal lengths as `scale`, the coefficients
    are OpenCV's.
    """

    centre: tuple[float, float] = (0.0, 0.0)
    scale: tuple[float, float] = (1.0, 1.0)
    coefficients: Floats = field(default_factory=lambda: np.zeros(len(TERMS)))
    """In the order of `TERMS`; missing ones are zero."""
    corrects: bool = False
    """Whether the polynomial corrects measured points, as Brown's does, rather than distorts ideal ones."""

    def __post_init__(self) -> None:
        padded = np.zeros(len(TERMS))
        padded[: len(self.coefficients)] = self.coefficients
        object.__setattr__(self, "coefficients", padded)

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the coefficients in use."""
        return tuple(name for name, value in zip(TERMS, self.coefficients, strict=True) if value)

    def rescaled(self, factor: float) -> "Lens":
        """The same lens with `scale` multiplied, and so ideal points divided, by `factor`."""
        scale = (self.scale[0] * factor, self.scale[1] * factor)
        return replace(self, scale=scale, coefficients=self.coefficients * factor**_TERM_DEGREES)

    def to_ideal(self, pixels: Floats) -> Floats:
        """Ideal points (N, 2) of pixels (N, 2); NaN beyond where the lens model is invertible."""
        measured = self._normalised(pixels)
        return as_points(self._apply(measured) if self.corrects else self._invert(measured))

    def to_pixels(self, ideal: Floats) -> Floats:
        """Pixels (N, 2) of ideal points (N, 2); NaN beyond where the lens model is invertible."""
        points = as_complex(ideal)
        measured = self._invert(points) if self.corrects else self._apply(points)
        return np.asarray(as_points(measured) * self.scale + self.centre)

    def slopes(self, pixels: Floats) -> tuple[Complex, Complex]:
        """Ideal points (N,) of pixels, and their derivatives (12, N) by centre, scale and coefficients."""
        measured, ideal = self._normalised(pixels), as_complex(self.to_ideal(pixels))
        bend = Bend(self.coefficients, measured if self.corrects else ideal)
        rows = np.empty((4 + len(TERMS), len(ideal)), complex)
        rows[0], rows[1] = -1 / self.scale[0], -1j / self.scale[1]
        rows[2], rows[3] = rows[0] * measured.real, rows[1] * measured.imag
        bend.term_slopes(rows[4:])
        if self.corrects:
            rows[:4] = bend.push(rows[:4])
            return ideal, rows
        rows[4:] *= -1
        return ideal, bend.pull(rows)

    def _normalised(self, pixels: Floats) -> Complex:
        offsets = as_complex(pixels) - complex(*self.centre)
        offsets.real /= self.scale[0]
        offsets.imag /= self.scale[1]
        return offsets

    @cached_property
    def _radial_table(self) -> tuple[Floats, Floats]:
        """Radii up to the first fold, and what the radial terms make of them."""
        with np.errstate(all="ignore"):
            bent = Bend(self.coefficients * (_TERM_DEGREES > 1), _RADII.astype(complex)).value.real
        folded = np.flatnonzero(~(np.diff(bent) > _LEAST_SLOPE * np.diff(_RADII)))
        count = max(folded[0], 2) if len(folded) else len(_RADII)
        return _RADII[:count], bent[:count]

    @cached_property
    def _start_table(self) -> tuple[Floats, Floats]:
        radii, bent = self._radial_table
        return bent[1:], radii[1:] / bent[1:]

    def _apply(self, points: Complex) -> Complex:
        if not self.coefficients.any():
            return points
        return np.where(np.abs(points) <= self._radial_table[0][-1], Bend(self.coefficients, points).value, _NOWHERE)

    def _invert(self, targets: Complex) -> Complex:
        if not self.coefficients.any():
            return targets
        with np.errstate(all="ignore"):
            points = targets * np.interp(np.abs(targets), *self._start_table)
            for _ in range(_NEWTON_STEPS):
                bend = Bend(self.coefficients, points)
                step = bend.pull(targets - bend.value)
                points = points + step
                unsettled = np.abs(step) > 1e-7  # Newton's method squares this: the error left is near 1e-14.
                if not unsettled.any():
                    break
            points[unsettled | ~(np.abs(points) <= self._radial_table[0][-1])] = _NOWHERE
        return points


_NOWHERE = complex(np.nan, np.nan)
