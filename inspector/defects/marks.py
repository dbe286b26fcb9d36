"""From seeds to marks: each is the connected area above half of its own contrast, whatever threshold found it."""

import math
from dataclasses import dataclass
from typing import Literal, TypeVar

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.defects.candidates import SEED_STEP, Candidates, Window

MOST_MARKS = 3000
_MARKS_OF_A_CROWD = 200
"""Beyond `MOST_MARKS` the frame cannot pass, so only this many of the largest are traced."""
_MOST_FRAMES_OF_WORK = 60
_MARGIN = 8
_ECHO_REACH = 14
_ECHO_SHARE = 0.17
"""Compression and glare put echoes of up to this share of a mark's contrast within `_ECHO_REACH` pixels of it."""
_SMOOTHINGS = (0.0, 0.7, 1.2, 2.0, 4.0, 8.0, 16.0)
_LEAST_SLOPE_TO_NOISE = 4.0
_SMALLEST_HOLE = 0.08
"""The share of a mark below which a hole is a glint in it."""
_SLOPE_SAMPLES = 24
Smoothing = TypeVar("Smoothing", float, Floats)


@dataclass(frozen=True, eq=False)
class Mark:
    origin: tuple[int, int]
    """The frame's pixel (u, v) at the field's corner."""
    field: Floats
    """Contrast over `threshold`, with a rim of one pixel that is not picture."""
    mask: Image
    borders: list[Image]
    """The outer border, then those of holes."""
    threshold: float
    """Near half of the mark's contrast."""
    excess: float
    """The sum of `field - 1` over the mark."""
    smoothing: float
    """The Gaussian sigma that was applied against noise."""
    noise: float
    """Of one pixel of the field, before smoothing."""
    peak: tuple[int, int]
    is_dark: bool
    cut_by_frame: bool
    cut_by_region: bool


def isolate_marks(
    candidates: Candidates, inspected: Image | None = None, polarity: Literal["both", "dark", "bright"] = "both"
) -> tuple[list[Mark], bool]:
    """The marks, and whether they are all: a frame with too many gets only its largest. The seeds are used up."""
    seeds = candidates.seeds
    width, height = candidates.size
    seeds[math.ceil(height / SEED_STEP) :] = seeds[:, math.ceil(width / SEED_STEP) :] = 0
    if inspected is not None:
        half = inspected[::SEED_STEP, ::SEED_STEP]
        seeds[: half.shape[0], : half.shape[1]] &= half
    pending = _clusters(seeds, (0, 0))
    complete = len(pending) <= MOST_MARKS
    if not complete:
        pending = pending[-_MARKS_OF_A_CROWD:]
    most_rounds = 2 * MOST_MARKS if complete else _MARKS_OF_A_CROWD
    tracer = _Tracer(candidates, inspected, polarity)
    for _ in range(most_rounds):
        if not pending or tracer.pixels_visited > _MOST_FRAMES_OF_WORK * max(width * height, 1e6):
            break
        pending += tracer.take_strongest(pending.pop())
    return tracer.marks, complete and not pending


def _clusters(seeds: Image, offset: tuple[int, int]) -> list[Image]:
    """The borders of groups of seeds, the largest last."""
    borders, _ = cv2.findContours(seeds, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=offset)
    return sorted(borders, key=len)


@dataclass
class _Patch:
    """One window's contrast in the strongest seed's colour, split at half of that seed's mark."""

    window: Window
    values: Floats
    peak: tuple[int, int]
    threshold: float
    mask: Image
    box: tuple[int, int, int, int]
    is_dark: bool
    smoothing: float


class _Tracer:
    def __init__(self, candidates: Candidates, inspected: Image | None, polarity: str) -> None:
        self.candidates, self.inspected, self.polarity = candidates, inspected, polarity
        self.marks: list[Mark] = []
        self.pixels_visited = 0
        self._peaks = np.empty((2 * MOST_MARKS, 2), np.intp)

    def take_strongest(self, cluster: Image) -> list[Image]:
        """Trace the strongest mark of a cluster of seeds, and return the clusters that are left of it."""
        u, v, columns, rows = cv2.boundingRect(cluster)
        seeds = self.candidates.seeds[v : v + rows, u : u + columns]
        own = np.zeros((rows, columns), np.uint8)
        cv2.drawContours(own, [cluster], 0, (255,), cv2.FILLED, offset=(-u, -v))
        own &= seeds
        if not cv2.countNonZero(own):
            return []
        patch = self._settled_patch(own, SEED_STEP * u, SEED_STEP * v)
        if patch is None:
            seeds &= ~own
            return []
        own &= seeds
        return _clusters(own, (u, v)) if cv2.countNonZero(own) else []

    def _settled_patch(self, own: Image, u: int, v: int) -> _Patch | None:
        """Widen the window until it holds the mark, and smooth until noise no longer frays its edge."""
        own = cv2.resize(own, None, fx=SEED_STEP, fy=SEED_STEP, interpolation=cv2.INTER_NEAREST)
        width, height = self.candidates.size
        own = own[: height - v, : width - u]
        margin = _ECHO_REACH + 2 if max(own.shape) < 2 * _ECHO_REACH else _MARGIN
        smoothings = iter(_SMOOTHINGS)
        smoothing = next(smoothings)
        while True:
            rows = slice(max(0, v - margin), min(height, v + own.shape[0] + margin))
            columns = slice(max(0, u - margin), min(width, u + own.shape[1] + margin))
            patch = self._split((rows, columns), own, (u - columns.start, v - rows.start), smoothing)
            if patch is None:
                return None
            borders = _borders(patch.mask)
            slope = _edge_slope(patch.values, borders[0])
            noisy = slope < _LEAST_SLOPE_TO_NOISE * self.candidates.noise * slope_noise(smoothing)
            if noisy and smoothing < _SMOOTHINGS[-1] and 4 * smoothing < math.sqrt(cv2.countNonZero(patch.mask)):
                smoothing = next(smoothings)
                margin = max(margin, SEED_STEP * math.ceil(2 * smoothing))
            elif any(self._open_sides(patch)):
                margin *= 3
            else:
                self._accept(patch, borders, 0.8 * patch.threshold / max(slope, 1e-9))
                return patch

    def _split(self, window: Window, own: Image, corner: tuple[int, int], smoothing: float) -> _Patch | None:
        contrast = self.candidates.contrast(window)
        self.pixels_visited += contrast.shape[0] * contrast.shape[1]
        if self.inspected is not None:
            contrast[self.inspected[window] == 0] = 0
        if smoothing:
            contrast = np.asarray(cv2.GaussianBlur(contrast, (0, 0), smoothing), np.float32)
        seeded = np.s_[corner[1] : corner[1] + own.shape[0], corner[0] : corner[0] + own.shape[1]]
        values, is_dark = _along_strongest(contrast, seeded, own)
        _, strongest, _, (peak_u, peak_v) = cv2.minMaxLoc(values[seeded], own)
        if strongest <= self.candidates.least_contrast:
            return None
        values = np.asarray(cv2.copyMakeBorder(values, 1, 1, 1, 1, cv2.BORDER_CONSTANT), np.float32)
        peak = peak_u + corner[0] + 1, peak_v + corner[1] + 1
        mask, _ = _connected(values, strongest / 2, peak)
        body = cv2.mean(values, mask)[0]
        threshold = min((body + min(strongest, 1.3 * body)) / 4, 0.9 * strongest)
        mask, box = _connected(values, threshold, peak)
        return _Patch(window, values, peak, threshold, mask, box, is_dark, smoothing)

    def _open_sides(self, patch: _Patch) -> list[bool]:
        """Whether the mark nears each side of its window where the frame goes on."""
        (rows, columns), (u, v, across, down) = patch.window, patch.box
        width, height = self.candidates.size
        return [
            u < 3 and columns.start > 0,
            v < 3 and rows.start > 0,
            u + across > patch.mask.shape[1] - 3 and columns.stop < width,
            v + down > patch.mask.shape[0] - 3 and rows.stop < height,
        ]

    def _accept(self, patch: _Patch, borders: list[Image], edge_sigma: float) -> None:
        """Keep the mark unless it is an echo or of the wrong polarity, and use up the seeds that it explains."""
        rows, columns = patch.window
        origin = columns.start - 1, rows.start - 1
        wanted = self.polarity == "both" or (self.polarity == "dark") == patch.is_dark
        filled = np.zeros_like(patch.mask)
        cv2.drawContours(filled, borders, -1, (1,), cv2.FILLED)
        reach = math.ceil(3 * min(edge_sigma, max(patch.box[2:]) / 2) + 1.5)
        self._use_seeds(filled if wanted else patch.mask, patch, reach)
        # One pixel alone is a fault of the sensor: no lens draws so small a spot.
        if not wanted or len(borders[0]) == 1 or _is_echo(patch):
            return
        field = patch.values * np.float32(1 / patch.threshold)
        mask = patch.mask
        swallowed = self._take_marks_inside(filled, origin)
        for mark in swallowed:
            _keep_edge_of(mark, field, origin, reach)
        if swallowed:
            mask, _ = _connected(field, 1.0, patch.peak)
            borders = _borders(mask) if cv2.countNonZero(mask) > 1 else borders
        u, v, across, down = patch.box
        self._peaks[len(self.marks)] = peak = origin[0] + patch.peak[0], origin[1] + patch.peak[1]
        self.marks.append(
            Mark(
                origin,
                field,
                mask,
                borders,
                patch.threshold,
                (cv2.mean(field, mask)[0] - 1) * cv2.countNonZero(mask),
                patch.smoothing,
                self.candidates.noise / patch.threshold,
                peak,
                patch.is_dark,
                min(u, v) == 1 or u + across == mask.shape[1] - 1 or v + down == mask.shape[0] - 1,
                self.inspected is not None
                and not self.inspected[patch.window][_dilated(mask, 1)[1:-1, 1:-1] > 0].all(),
            )
        )

    def _use_seeds(self, mask: Image, patch: _Patch, reach: int) -> None:
        rows, columns = patch.window
        # The blurred skirt may reach beyond the window.
        beyond = SEED_STEP * math.ceil(reach / SEED_STEP) if reach > _MARGIN else 0
        top, left = min(beyond, rows.start), min(beyond, columns.start)
        wider = cv2.copyMakeBorder(mask[1:-1, 1:-1], top, beyond, left, beyond, cv2.BORDER_CONSTANT)
        explained = _dilated(wider, reach)[::SEED_STEP, ::SEED_STEP]
        seeds = self.candidates.seeds[(rows.start - top) // SEED_STEP :, (columns.start - left) // SEED_STEP :]
        seeds = seeds[: explained.shape[0], : explained.shape[1]]
        seeds[explained[: seeds.shape[0], : seeds.shape[1]] > 0] = 0

    def _take_marks_inside(self, filled: Image, origin: tuple[int, int]) -> list[Mark]:
        """Remove and return the earlier marks that this one has grown over."""
        u, v = (self._peaks[: len(self.marks)] - origin).T
        near = np.flatnonzero((u >= 0) & (v >= 0) & (u < filled.shape[1]) & (v < filled.shape[0]))
        inside = [index for index in near.tolist() if filled[v[index], u[index]]]
        if inside:
            self._peaks[: len(self.marks) - len(inside)] = np.delete(self._peaks[: len(self.marks)], inside, axis=0)
        return [self.marks.pop(index) for index in reversed(inside)]


def _along_strongest(contrast: Floats, seeded: Window, own: Image) -> tuple[Floats, bool]:
    """The contrast in the direction of the strongest seed's, and whether that is a darkening."""
    if contrast.ndim == 2:
        lowest, highest, _, _ = cv2.minMaxLoc(contrast[seeded], own)
        return (-contrast, True) if -lowest > highest else (contrast, False)
    strength = cv2.transform(np.square(contrast[seeded]), np.ones((1, 3)))
    _, _, _, (u, v) = cv2.minMaxLoc(strength, own)
    strongest = contrast[seeded][v, u]
    alike = (cv2.transform(contrast[seeded], strongest[None]) >= float(strongest @ strongest) / 2).view(np.uint8) & own
    colour = np.array(cv2.mean(contrast[seeded], alike)[:3])
    weights = colour / max(math.sqrt(3 * colour @ colour), 1e-12)
    return np.asarray(cv2.transform(contrast, weights[None]), np.float32), bool(colour.sum() < 0)


def _connected(values: Floats, threshold: float, start: tuple[int, int]) -> tuple[Image, tuple[int, int, int, int]]:
    """The pixels above `threshold` that are joined to `start`, and their box."""
    above = (values > threshold).view(np.uint8)
    above[start[1], start[0]] = 1
    u, v, across, down = cv2.floodFill(above, None, start, (2,), flags=8)[3]
    return (above == 2).view(np.uint8), (u, v, across, down)


def _borders(mask: Image) -> list[Image]:
    """The one region's outer border, then those of its large holes."""
    borders, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    if len(borders) == 1:
        return list(borders)
    areas = np.array([cv2.contourArea(border, oriented=True) for border in borders])
    outer = int(areas.argmin())
    smallest = max(_SMALLEST_HOLE * -areas[outer], 12)
    return [borders[outer], *(borders[hole] for hole in np.flatnonzero(areas > smallest).tolist())]


def _edge_slope(values: Floats, border: Image) -> float:
    """The median of the steepest step from border pixels to their neighbours."""
    u, v = border[:: math.ceil(len(border) / _SLOPE_SAMPLES), 0].T
    row, flat = values.shape[1], values.ravel()
    centre = v * row + u
    steps = flat[centre] - flat[centre + np.array([[1], [-1], [row], [-row]])].min(axis=0)
    steps.sort()
    return float(steps[len(steps) // 3])


def slope_noise(smoothing: Smoothing) -> Smoothing:
    """What smoothing leaves of unit white noise in the difference between neighbouring pixels."""
    return 0.2 / (smoothing * smoothing + 0.14)


def _dilated(mask: Image, reach: int) -> Image:
    if reach > 3 * _MARGIN:
        return np.asarray(cv2.distanceTransform((mask == 0).view(np.uint8), cv2.DIST_L2, 3) <= reach, np.uint8)
    return cv2.dilate(mask, np.ones((2 * reach + 1,) * 2, np.uint8))


def _is_echo(patch: _Patch) -> bool:
    """Whether the mark lies wholly beside something far stronger."""
    strong = 2 * patch.threshold / _ECHO_SHARE
    if cv2.norm(patch.values, cv2.NORM_INF) < strong:
        return False
    beside = _dilated((np.abs(patch.values) >= strong).view(np.uint8), _ECHO_REACH)
    return not (patch.mask > beside).any()


def _keep_edge_of(mark: Mark, field: Floats, origin: tuple[int, int], reach: int) -> None:
    """Where a stronger mark inside a fainter one borders sound surface, put back its own half contrast."""
    placing = np.array([[1.0, 0, mark.origin[0] - origin[0]], [0, 1, mark.origin[1] - origin[1]]])
    size = field.shape[1], field.shape[0]
    reach = min(reach, _MARGIN)
    around = _dilated(cv2.warpAffine(mark.mask, placing, size, flags=cv2.INTER_NEAREST), reach) > 0
    joined = _dilated(((field > 1) & ~around).view(np.uint8), reach + 1) > 0
    own = cv2.warpAffine(mark.field, placing, size, flags=cv2.INTER_NEAREST)
    np.copyto(field, own, where=around & ~joined)
    np.copyto(field, np.minimum(np.maximum(field, own), 2), where=around & joined)
    field[[0, -1]] = field[:, [0, -1]] = 0
