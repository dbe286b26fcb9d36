"""A match to a small part of a pixel: fit a curved piece of surface until both views of it agree."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from inspector.arrays import Floats
from inspector.geometry.rays import meet_plane
from inspector.measure.stereo.epipolar import EpipolarCurve
from inspector.measure.stereo.picture import StereoPicture
from inspector.models.stereo.optics import inverse_2x2

_WINDOWS = (3.0, 4.5, 7.0, 10.0, 14.0)
"""Standard deviations of the Gaussian weights, in pixels."""
_SMOOTHING = 0.7
_RESAMPLING_ERROR_PX = 0.008
_ITERATIONS = 20
# The unknowns: the shift along the curve as a quadratic (6), across it (1), the brightness as a plane (3), contrast.
_ACROSS, _UNKNOWNS = 6, 11


@dataclass(frozen=True, eq=False)
class Refinement:
    pixel: Floats
    """On the epipolar curve."""
    along_px: float
    """The standard uncertainty along the curve."""
    across_px: float
    """How far beside the curve the picture puts the match, beyond what noise explains."""
    correlation: float
    warp: Floats
    """(2, 2) from a step beside the clicked pixel to a step beside the match."""


@dataclass(frozen=True, eq=False)
class _Fit:
    unknowns: Floats
    deviations: Floats
    correlation: float


def refine(picture: StereoPicture, curve: EpipolarCurve, index: int, slant: int, step: int) -> Refinement | None:
    """Start at the curve's sample `index`, good to about `step` pixels; None if no window settles near it.

    A wider window averages more noise away but follows the surface less well, so it grows only while it agrees with
    all narrower ones.
    """
    patch = _Patch(picture, curve, index, slant, _SMOOTHING * max(1.0, step / 2))
    fits: list[_Fit] = []
    doubt = 0.0
    for width in (width for width in _WINDOWS if width >= 2.2 * step):
        fit = (patch.fit(width, fits[-1].unknowns) if fits else None) or patch.fit(width, np.zeros(_UNKNOWNS))
        if fit is None or abs(fit.unknowns[0]) > 1.5 * step or fit.deviations[0] > step:
            # Noise can keep a narrow window from settling; after a sure fit, it is an edge that does.
            if fits and fits[-1].deviations[0] < 0.5:
                break
            continue
        if any(abs(fit.unknowns[0] - narrower.unknowns[0]) > 3 * narrower.deviations[0] for narrower in fits):
            # The surface has detail that the wider window smooths, so the last one smooths some of it too.
            doubt += (fit.unknowns[0] - fits[-1].unknowns[0]) ** 2 / 2
            break
        if fits and fit.deviations[0] >= fits[-1].deviations[0]:
            break
        if fits:
            # What noise cannot explain of the change is the surface's shape, which the wider window smooths.
            change = (fit.unknowns[0] - fits[-1].unknowns[0]) ** 2
            doubt = max(0.0, change - (fits[-1].deviations[0] ** 2 - fit.deviations[0] ** 2)) / 2
        fits.append(fit)
    if not fits:
        return None
    best = fits[-1]
    return Refinement(
        pixel=curve.pixels[index] + best.unknowns[0] * patch.tangent,
        along_px=float(np.sqrt(best.deviations[0] ** 2 + doubt + _RESAMPLING_ERROR_PX**2)),
        across_px=max(0.0, float(best.unknowns[_ACROSS] ** 2 - (2.5 * best.deviations[_ACROSS]) ** 2)) ** 0.5,
        correlation=best.correlation,
        warp=patch.warp + np.outer(patch.tangent, best.unknowns[1:3]),
    )


class _Patch:
    """The pixels around a click, and where they fall in the other view if the surface is the starting plane."""

    def __init__(self, picture: StereoPicture, curve: EpipolarCurve, index: int, slant: int, smoothing: float) -> None:
        channel, pixel, other = curve.channel, curve.pixel, curve.other
        self.tangent, self.warp = curve.tangent(index), curve.warps[slant, index]
        self._normal = np.array([-self.tangent[1], self.tangent[0]])
        self._layout, self._other, self._smoothing = picture.rig.layout, other, smoothing
        self._reach = _reach(_WINDOWS[-1])
        steps = np.arange(-self._reach, self._reach + 1.0)
        grid = np.stack(np.meshgrid(steps, steps), axis=-1) + np.round(pixel)
        self._offsets = grid - pixel

        bases, directions = picture.rig.model.rays(channel, grid.reshape(-1, 2))
        points = meet_plane(bases, directions, curve.points[index], curve.normals[slant, index])
        near = curve.pixels[index] + self._offsets.reshape(-1, 2) @ self.warp.T
        places = picture.rig.model.linearise(other, points, near)[0]
        self._usable = self._layout.contains(channel, grid, margin=2) & np.isfinite(places[:, 0]).reshape(len(grid), -1)
        self._places = np.where(np.isfinite(places), places, near).reshape(grid.shape)

        self._own = _Spline(picture.log_brightness(channel, 1), pixel, self._reach, smoothing).at(grid)
        spread = int(self._reach * min(3.0, 1.5 * np.abs(self.warp).sum(axis=1).max()))
        self._theirs = _Spline(picture.log_brightness(other, 1), curve.pixels[index], spread, smoothing)

    def fit(self, width: float, unknowns: Floats) -> _Fit | None:
        window = (slice(self._reach - _reach(width), self._reach + _reach(width) + 1),) * 2
        own, places = self._own[window], self._places[window]
        x, y = np.moveaxis(self._offsets[window], -1, 0)
        surface = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)
        nearness = np.exp(-(x * x + y * y) / (2 * width**2)) * self._usable[window]
        # A little stiffness holds what the texture leaves open, such as the slope across a straight edge.
        stiffness = 1 / np.array([10, 0.5, 0.5, 0.02, 0.02, 0.02, 0.5, np.inf, np.inf, np.inf, np.inf]) ** 2
        unknowns = np.append(unknowns[: _ACROSS + 1], np.zeros(4))
        for iteration in range(_ITERATIONS):
            moved = places + (surface @ unknowns[:6])[..., None] * self.tangent + unknowns[_ACROSS] * self._normal
            theirs = self._theirs.at(moved)
            weights = nearness * self._layout.contains(self._other, moved, margin=2)
            if weights.sum() < 2 * width**2:
                return None
            own_part, their_part = (each - np.average(each, weights=weights) for each in (own, theirs))
            errors = own_part - their_part - surface[..., :3] @ unknowns[7:10] - unknowns[10] * their_part
            variance = np.average(errors**2, weights=weights) + 1e-12
            if iteration:
                weights = weights / (1 + errors**2 / (6 * variance))
            # Each view's noise would bias a fit that used its own gradients twice, so one view's check the other's.
            checks = self._derivatives(own_part, surface, unknowns) * weights[..., None]
            slopes = self._derivatives(their_part, surface, unknowns).reshape(-1, _UNKNOWNS)
            normal = checks.reshape(-1, _UNKNOWNS).T @ slopes + np.diag(4 * variance * stiffness + 1e-14)
            pull = np.tensordot(errors, checks, 2) - 4 * variance * stiffness * unknowns
            try:
                inverse = np.linalg.inv(normal)
            except np.linalg.LinAlgError:
                return None
            change = inverse @ pull
            unknowns = unknowns + change / max(1.0, abs(change[0]), abs(change[_ACROSS]))
            if not np.abs(unknowns[1:3]).max() < 0.8:
                return None
            if iteration and abs(change[0]) < 2e-3 and abs(change[_ACROSS]) < 1e-2:
                spreads = [
                    np.sum(weights * a * b) for a, b in ((own_part, their_part), (own_part,) * 2, (their_part,) * 2)
                ]
                correlation = float(spreads[0] / np.sqrt(spreads[1] * spreads[2] + 1e-30))
                return _Fit(unknowns, _deviations(checks @ inverse.T, errors, weights), correlation)
        return None

    def _derivatives(self, samples: Floats, surface: Floats, unknowns: Floats) -> Floats:
        warp = self.warp + np.outer(self.tangent, unknowns[1:3])
        down, right = np.gradient(samples, axis=0), np.gradient(samples, axis=1)
        along, across = (
            right * x + down * y for x, y in np.array([self.tangent, self._normal]) @ inverse_2x2(warp[None])[0].T
        )
        return np.dstack([along[..., None] * surface, across, surface[..., :3], samples])


def _deviations(influence: Floats, errors: Floats, weights: Floats) -> Floats:
    """Standard deviations of the unknowns, from each sample's influence and the errors' own correlation in space."""
    shape = (errors.shape[0] + 8, errors.shape[1] + 8)
    tapered = errors * np.sqrt(weights / weights.sum())
    lags = [np.minimum(np.arange(size), size - np.arange(size)) for size in shape]
    near = np.exp(-(lags[0][:, None] ** 2 + lags[1] ** 2) / (2 * 5.0**2))
    power = np.fft.fft2(np.fft.ifft2(np.abs(np.fft.fft2(tapered, shape)) ** 2).real * near).real
    spectra = np.abs(np.fft.fft2(influence[..., : _ACROSS + 1], shape, axes=(0, 1))) ** 2
    # Smoothing makes about six samples one, and the fit has used some of them up.
    independent = weights.sum() ** 2 / (weights**2).sum() / 6
    unused = max(0.25, 1 - _UNKNOWNS / independent)
    deviations: Floats = np.sqrt(np.abs(np.tensordot(power, spectra, 2)) / power.size / unused)
    return deviations


def _reach(width: float) -> int:
    return int(2.5 * width) + 1


class _Spline:
    """A smoothed part of a picture that can be read between its pixels."""

    def __init__(self, image: Floats, centre: Floats, reach: int, smoothing: float) -> None:
        self._corner = np.maximum(np.round(centre).astype(int) - reach - 8, 0)
        right, bottom = np.round(centre).astype(int) + reach + 9
        part = image[self._corner[1] : bottom, self._corner[0] : right].astype(float)
        self._coefficients = ndimage.spline_filter(np.asarray(cv2.GaussianBlur(part, (0, 0), smoothing), dtype=float))

    def at(self, pixels: Floats) -> Floats:
        rows_columns = np.moveaxis(pixels - self._corner, -1, 0)[::-1]
        return np.asarray(ndimage.map_coordinates(self._coefficients, rows_columns, prefilter=False, mode="mirror"))
