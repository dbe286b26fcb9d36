"""The light on a surface: a smooth spline through everything that is not a mark."""

from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Ints, Mask
from inspector.imaging.sampling import middle_value
from inspector.imaging.splines import Spline, grid_spline, spline_picture

_SAMPLES_ALONG = 64
_STIFF_SPANS, _SUPPLE_SPANS = 2, 8
"""Spline spans along the picture's longer side."""
_SHORTEST_SPAN = 48
"""In the frame's pixels."""
_STEEP = 0.03
"""A change over two samples that light seldom makes. Like all levels here it is a logarithm."""
_EDGE_BEND = 0.015
"""A sample's departure from the mean of those two samples to each side, which only an edge makes."""
_STAIN_CORE, _STAIN_RIM = 0.1, 0.03
"""Departures from the stiff spline that mark a stain, however soft its edge."""
_LONE = 8
"""A fainter departure marks one too if it is this many times the usual one."""
_HOLLOW = 0.2
_TOLERANCE = 0.012
_ROUNDS = 6
_CORNERS = [0, 0, -1, -1], [0, -1, 0, -1]
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def fit_light(levels: Image, usable: Mask | None, ceiling: float, step: int) -> Floats:
    """What `levels` (height, width[, 3]; positive float32, one for `step` pixels) would be without their marks.

    The result has one more entry all round. Only `usable` levels count.
    Where they reach `ceiling` the light may be brighter than they say.
    """
    height, width = levels.shape[:2]
    shrink = min(1.0, _SAMPLES_ALONG / max(height, width))
    grid = max(5, round(width * shrink)), max(5, round(height * shrink))
    despeckled = cv2.medianBlur(levels, 3)
    despeckled[_CORNERS] = levels[_CORNERS]
    planes = np.atleast_3d(cv2.resize(despeckled, grid)).transpose(2, 0, 1).astype(float, order="C")
    samples = _Samples(np.log(planes), planes >= 0.995 * ceiling)
    inside = np.ones(grid[::-1], bool)
    if usable is not None:
        share = cv2.resize(usable.astype(np.float32), grid, interpolation=cv2.INTER_AREA)
        inside = share > 0.999 * share.max()
    spans = min(_SUPPLE_SPANS, max(1, step * max(height, width) // _SHORTEST_SPAN))

    areas, main = _areas(inside & ~_edges(samples.levels, inside), inside)
    hollows = _hollows(samples.levels.mean(axis=0), main)
    main &= ~hollows
    _, gentle = _areas(main & ~_steep(samples.levels, main), inside)
    _, misfit, kept = samples.fit(grid_spline(grid, min(spans, _STIFF_SPANS), 0.002), gentle, main, _STAIN_RIM)
    corners = _vignetted_corners(misfit, inside)
    allowed = inside & ~_grown(_stepped_areas(areas, main, np.abs(misfit)) & ~corners, 2)
    allowed &= ~(hollows | _soft_stains(np.abs(misfit), main & ~corners) | _lone_shadows(misfit, main, inside))
    kept |= allowed & (corners | (np.abs(misfit) < _TOLERANCE))
    supple = grid_spline(grid, spans, 0.0005 if corners.any() else 0.01)
    coefficients, _, _ = samples.fit(supple, kept, allowed, _TOLERANCE, corners)

    light = [cv2.exp(spline_picture(plane, (width, height))) for plane in coefficients]
    return np.asarray(np.minimum(cv2.merge(light), ceiling), np.float32)


@dataclass(frozen=True)
class _Samples:
    levels: Floats
    """(channels, rows, columns)."""
    clipped: Mask

    def fit(
        self, spline: Spline, kept: Mask, allowed: Mask, tolerance: float, lenient: Mask | None = None
    ) -> tuple[Floats, Floats, Mask]:
        """Fit the `kept` samples, keep instead the `allowed` ones that agree, and repeat.

        Returns the coefficients, each sample's misfit in its worst channel, and the samples that agree.
        """
        target = self.levels
        for _ in range(_ROUNDS):
            coefficients = spline.solve(target, kept.astype(float))
            fitted = spline.evaluate(coefficients)
            lifted = np.where(self.clipped, np.maximum(self.levels, fitted), self.levels)
            brighter, darker = (lifted - fitted).max(axis=0), (fitted - lifted).max(axis=0)
            misfit = np.maximum(brighter, darker)
            stray = allowed & (misfit > max(tolerance, 5 * _usual(misfit, kept)))
            if lenient is not None:
                stray &= ~lenient | (misfit > _STAIN_CORE)
            agreeing = allowed & ~_grown(stray)
            if not agreeing.any():
                break
            settled = (
                np.count_nonzero(agreeing != kept) <= 0.02 * kept.size and (lifted - target).max() < _TOLERANCE / 4
            )
            kept, target = agreeing, lifted
            if settled:
                break
        return coefficients, np.where(brighter > darker, misfit, -misfit), kept


def _edges(levels: Floats, inside: Mask) -> Mask:
    across = np.abs(levels[..., 2:-2] - (levels[..., 4:] + levels[..., :-4]) / 2).max(axis=0)
    down = np.abs(levels[:, 2:-2] - (levels[:, 4:] + levels[:, :-4]) / 2).max(axis=0)
    bend = np.maximum(
        cv2.copyMakeBorder(across * (inside[:, 4:] & inside[:, :-4]), 0, 0, 2, 2, cv2.BORDER_REPLICATE),
        cv2.copyMakeBorder(down * (inside[4:] & inside[:-4]), 2, 2, 0, 0, cv2.BORDER_REPLICATE),
    )
    return np.asarray(bend > max(_EDGE_BEND, 4 * _usual(bend, inside)))


def _steep(levels: Floats, inside: Mask) -> Mask:
    change = np.max([cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, _NEIGHBOURS) for plane in levels], axis=0)
    return np.asarray(change > max(_STEEP, 3 * _usual(change, inside)))


def _areas(calm: Mask, inside: Mask) -> tuple[Ints, Mask]:
    """The connected parts of `calm` by number, and the one that is largest and has most of the border."""
    labels = np.asarray(cv2.connectedComponents(calm.view(np.uint8), connectivity=4)[1], np.intp)
    core = cv2.erode(inside.view(np.uint8), _NEIGHBOURS, iterations=3, borderValue=(0,))
    votes = np.bincount(labels[calm], np.where(core[calm], 1.0, 10.0))
    return labels, np.asarray(labels == votes.argmax())


def _hollows(levels: Floats, area: Mask) -> Mask:
    """Where the area is far darker than on all four sides. A lamp makes a broad hill, but never a hollow."""
    known = np.where(area, levels, -np.inf)
    rims = [np.maximum.accumulate(known, axis) for axis in (0, 1)]
    rims += [np.flip(np.maximum.accumulate(np.flip(known, axis), axis), axis) for axis in (0, 1)]
    depth = np.min(rims, axis=0) - levels
    deep: Mask = area & (depth > _HOLLOW)
    if not deep.any():
        return deep
    hollows = _joined_to(deep, area & (depth > 0))
    return hollows if (area & ~hollows).any() else deep


def _stepped_areas(areas: Ints, main: Mask, misfit: Floats) -> Mask:
    """The areas that lie a step from the main one where they come nearest to it."""
    near = np.where(_grown(main, 7) & ~main, areas, 0).ravel()
    count = int(areas.max()) + 1
    stepped = np.bincount(near, np.sign(misfit.ravel() - _STAIN_RIM), count) > 0
    stepped[0] = False
    return np.asarray(stepped[areas])


def _vignetted_corners(misfit: Floats, inside: Mask) -> Mask:
    """Where the corners all darken steeply, it is the lens's doing."""
    if np.count_nonzero(misfit[_CORNERS] < -_STAIN_RIM) < 3:
        return np.zeros_like(inside)
    down, across = (np.linspace(-1, 1, count) ** 2 for count in misfit.shape)
    return np.asarray(inside & (down[:, None] + across > 1.1))


def _soft_stains(misfit: Floats, area: Mask) -> Mask:
    """Deep departures, with their skirts."""
    deep = area & (misfit > _STAIN_CORE)
    return _joined_to(deep, area & (misfit > _STAIN_RIM)) if deep.any() else deep


def _lone_shadows(misfit: Floats, area: Mask, inside: Mask) -> Mask:
    """Faint dark departures that lie clear of the border, in light that is otherwise plain."""
    deep = area & (misfit < -_STAIN_RIM)
    if not deep.any():
        return deep
    usual = _usual(np.abs(misfit), area)
    skirts = area & (misfit < -max(_TOLERANCE, 3 * usual))
    border = cv2.erode(inside.view(np.uint8), _NEIGHBOURS, borderValue=(0,)) == 0
    deep &= (misfit < -_LONE * usual) & ~_joined_to(skirts & border, skirts)
    return _grown(_joined_to(deep & skirts, skirts), 2)


def _joined_to(cores: Mask, surroundings: Mask) -> Mask:
    labels = np.asarray(cv2.connectedComponents(surroundings.view(np.uint8))[1], np.intp)
    return _grown(np.isin(labels, labels[cores]))


def _usual(values: Floats, where: Mask) -> float:
    """The median, of a few hundred of the values."""
    chosen = values[where]
    return middle_value(chosen[:: 1 + 2 * (len(chosen) // 1000)])


def _grown(mask: Mask, samples: int = 1) -> Mask:
    return np.asarray(cv2.dilate(mask.view(np.uint8), _NEIGHBOURS, iterations=samples)).view(bool)
