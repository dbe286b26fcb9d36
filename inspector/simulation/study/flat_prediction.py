"""What a flat station will achieve: its real calibration on simulated points, its real sizing on rendered marks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.calibration.fit import fit_calibration
from inspector.calibration.options import FitOptions
from inspector.errors import InspectorError
from inspector.measure.results import Defect, Inspection
from inspector.models.flat import Calibration, View
from inspector.progress import Progress
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene, grid_points
from inspector.simulation.shapes import Oval
from inspector.simulation.study.flat_station import FlatStation

Inspect: TypeAlias = Callable[[Image, Calibration], Inspection]
Gauging: TypeAlias = Literal["yes", "marginal", "no"]

GOOD_SHARE, MARGINAL_SHARE = 0.1, 0.25
"""Of the tolerance, that the uncertainty may take: the ten-to-one and the four-to-one rule."""

_CROP_PX = 720
_LARGEST_MARK_PX = 90
"""Beyond this, an edge's error no longer changes with the mark's size."""
_MARKS = 150
_MARKS_PER_SIZE = 16
_DIAMETERS_PX = np.geomspace(2, _LARGEST_MARK_PX, 35).tolist()
_DOT_NOISE_PX = 0.03
"""A dot's centre on a good plate, printing included."""
_CALIBRATIONS = 6
_DRAWS = 3000


class Errors(NamedTuple):
    """Draws of each source's error in one length."""

    edges: Floats
    calibration: Floats
    height: Floats
    plate: Floats


@dataclass(frozen=True, eq=False)
class FlatPrediction:
    station: FlatStation
    smallest: float | None
    """The least diameter that is sized without a flag anywhere in the field, if any is."""
    errors: Errors | None
    """None where `obstacle` says why the station cannot size `station.size` at all."""
    obstacle: str
    coverage: float
    """The calibrated share of the picture."""

    @property
    def scatter(self) -> float:
        """The RMS error from part to part. The plate's error is the same for all parts, and so is left out."""
        return float(np.sqrt(np.mean(np.sum(self.errors[:3], axis=0) ** 2))) if self.errors else math.nan

    @property
    def uncertainty(self) -> float:
        return bound_of(np.sum(self.errors, axis=0)) if self.errors else math.nan

    @property
    def budget(self) -> dict[str, float]:
        return {name: bound_of(draws) for name, draws in self.errors._asdict().items()} if self.errors else {}

    @property
    def share(self) -> float:
        return self.uncertainty / self.station.tolerance

    @property
    def gauging(self) -> Gauging:
        return "yes" if self.share <= GOOD_SHARE else "marginal" if self.share <= MARGINAL_SHARE else "no"

    def record(self) -> dict[str, object]:
        station = self.station
        return {
            "field_width": station.field[0],
            "field_height": station.field[1],
            "pixel_size": station.pixel_size,
            "blur_px": station.blur_px(),
            "smallest_defect": self.smallest,
            "size": station.size,
            "scatter": self.scatter,
            "uncertainty": self.uncertainty,
            **{f"from_{name}": self.budget.get(name, math.nan) for name in Errors._fields},
            "tolerance": station.tolerance,
            "share_of_tolerance": self.share,
            "can_gauge": self.gauging,
            "obstacle": self.obstacle or None,
        }


def bound_of(errors: Floats) -> float:
    """What 95 % of the errors stay within."""
    return float(np.quantile(np.abs(errors), 0.95))


def predict(station: FlatStation, inspect: Inspect, seed: int, progress: Progress) -> FlatPrediction:
    random = np.random.default_rng(seed)
    camera, dots = station.camera, station.plate_points
    area = cv2.convexHull(camera.project(dots).astype(np.float32))
    coverage = cv2.contourArea(area) / math.prod(station.image_size)
    crop = _Crop(station, inspect, random, progress)

    middles = camera.to_table(random.uniform(0, 1, (4 * _DRAWS, 2)) * np.ptp(area[:, 0], axis=0) + area.min(axis=0))
    angles = random.uniform(0, np.pi, len(middles))
    halves = station.size / 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    outline = cv2.convexHull(dots.astype(np.float32))
    ends = np.stack([middles - halves, middles + halves], axis=1)
    ends = ends[[all(cv2.pointPolygonTest(outline, end, False) >= 0 for end in pair) for pair in ends.tolist()]]

    smallest = crop.smallest_diameter()
    if smallest is not None:
        smallest *= float(_coarseness(station, dots).max())
    if len(ends) < _DRAWS / 20:
        obstacle = "It does not fit into the calibrated area. Widen the field, or use a larger plate."
    elif smallest is None:
        obstacle = "No mark is sized reliably at this contrast, noise and blur. Improve the light or the focus."
    elif station.size < smallest:
        obstacle = "It is smaller than the smallest defect that can be sized. Move closer, or use a longer lens."
    elif (edges := crop.edge_errors()) is None:
        obstacle = "Marks of that size are not found reliably at this contrast and noise. Improve the light."
    else:
        errors = _draw_errors(station, ends[:_DRAWS], edges, random, progress)
        return FlatPrediction(station, smallest, errors, "", coverage)
    return FlatPrediction(station, smallest, None, obstacle, coverage)


def _draw_errors(
    station: FlatStation, ends: Floats, edges: Floats, random: np.random.Generator, progress: Progress
) -> Errors:
    camera, dots, count = station.camera, station.plate_points, len(ends)

    def length_errors(points: Floats) -> Floats:
        return np.asarray(np.linalg.norm(np.diff(points.reshape(-1, 2, 2), axis=1)[:, 0], axis=1) - station.size)

    calibration = []
    for number, some in enumerate(np.array_split(ends, _CALIBRATIONS)):
        progress(0.7 + 0.3 * number / _CALIBRATIONS, "Calibrating")
        view = View(dots, camera.project(dots) + random.normal(0, _DOT_NOISE_PX, dots.shape))
        plane = fit_calibration([view], station.image_size, FitOptions(telecentric=camera.telecentric)).plane()
        calibration.append(length_errors(plane.to_world(camera.project(some.reshape(-1, 2)))))
    heights = np.repeat(random.uniform(-1, 1, count) * station.height_tolerance, 2)
    raised = camera.to_table(camera.project(np.column_stack([ends.reshape(-1, 2), heights])))
    return Errors(
        random.choice(edges, count) * _coarseness(station, ends.mean(axis=1)),
        np.nan_to_num(np.concatenate(calibration), nan=station.size),
        length_errors(raised),
        random.uniform(-1, 1, count) * station.size * station.plate_tolerance_percent / 100,
    )


def _coarseness(station: FlatStation, points: Floats) -> Floats:
    """How much more of the part a pixel spans at each point than in the middle of the picture."""
    camera, places = station.camera, np.vstack([points, [0, 0]])
    steps = [camera.project(places + step) - camera.project(places) for step in station.pixel_size * np.eye(2)]
    spans = 1 / np.linalg.svd(np.stack(steps, axis=2), compute_uv=False)[:, 1]
    return np.asarray(spans[:-1] / spans[-1])


class _Crop:
    """The middle of the station's picture, exactly calibrated, in which round marks are rendered and sized."""

    def __init__(self, station: FlatStation, inspect: Inspect, random: np.random.Generator, progress: Progress):
        self._station, self._inspect, self._random, self._progress = station, inspect, random, progress
        self._camera = station.cropped_camera(_CROP_PX)
        pixels = (grid_points((6, 6), 0.2) + 0.5) * (_CROP_PX - 1)
        view = View(self._camera.to_table(pixels), pixels)
        self._calibration = fit_calibration([view], self._camera.size, FitOptions("none", telecentric=True))

    def smallest_diameter(self) -> float | None:
        """By bisection, at the worst blur."""
        low, high = -1, len(_DIAMETERS_PX)
        while high - low > 1:
            self._progress(0.3 * (1 - math.log(high - low) / math.log(len(_DIAMETERS_PX) + 1)), "Sizing small marks")
            middle = (low + high) // 2
            found = self._size_marks(_DIAMETERS_PX[middle] * self._station.pixel_size, _MARKS_PER_SIZE, worst=True)
            low, high = (low, middle) if all(mark and not mark.flags for mark in found) else (middle, high)
        return float(_DIAMETERS_PX[high]) * self._station.pixel_size if high < len(_DIAMETERS_PX) else None

    def edge_errors(self) -> Floats | None:
        diameter = min(self._station.size, _LARGEST_MARK_PX * self._station.pixel_size)
        found: list[Defect | None] = []
        while len(found) < _MARKS:
            self._progress(0.3 + 0.4 * len(found) / _MARKS, "Sizing rendered marks")
            found += self._size_marks(diameter, _MARKS)
        lengths = np.array([mark.length for mark in found if mark])
        return lengths - diameter if len(lengths) >= 0.95 * len(found) else None

    def _size_marks(self, diameter: float, most: int, worst: bool = False) -> list[Defect | None]:
        station = self._station
        exposure = station.exposure(worst)
        if exposure.blur_px > _LARGEST_MARK_PX / 4:
            raise InspectorError(
                f"The picture would be blurred over {exposure.blur_px:.0f} px. Lessen the tilt, the height tolerance "
                "or the magnification, or choose another f-number."
            )
        cell_px = 2 * diameter / station.pixel_size + 12 * exposure.blur_px + 12
        across = max(1, min(int((_CROP_PX - 20) / cell_px), math.isqrt(most)))
        middles = grid_points((across, across), cell_px) + self._camera.centre_px
        middles += self._random.uniform(-0.5, 0.5, middles.shape)
        marks = tuple(
            Oval(diameter, diameter, centre=(x, y), contrast=-station.contrast / 255)
            for x, y in self._camera.to_table(middles).tolist()
        )
        picture = render(self._camera, Scene(marks), exposure, int(self._random.integers(2**32)))
        defects = self._inspect(picture, self._calibration).defects
        near = [[one for one in defects if math.dist(one.pixel, middle) < cell_px / 4] for middle in middles]
        return [found[0] if len(found) == 1 else None for found in near]
