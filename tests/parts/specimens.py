"""Parts of known dimensions under known cameras, with gauges whose true values follow from the drawing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from inspector.measure.gauges.gauge import Feature, Gauge
from inspector.measure.settings import InspectionSettings
from inspector.parts.teaching import Picture, teach
from inspector.simulation.brackets import BORE_CENTRE, PIN_CENTRES, Bracket
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import Scene, dot_plate
from inspector.simulation.shapes import Oval, Scratch, turned
from inspector.station.inspect import inspect_frame
from inspector.workflows.calibrate import CalibrateOptions, calibrate_images
from inspector.workflows.plate_views import PlateSpec

SMALL_CAMERA = SimulatedCamera(size=(640, 512), focal_px=1000, centre_offset=(3, -2))
WIDE_CAMERA = SimulatedCamera(
    size=(1024, 768), focal_px=900, distance=75, tilt_degrees=28, tilt_direction_degrees=110, roll_degrees=-12,
    distortion=(-0.28, 0.09, 0.001, 0.0008, 0),
)  # fmt: skip


def line(start, end):
    return "line", start, end


def circle(centre, diameter):
    return "circle", centre, (centre[0] + diameter / 2, centre[1])


@dataclass(frozen=True)
class Design:
    make: Callable
    """From a random generator to one good part's scene and its gauges' true values."""
    gauges: dict = field(hash=False)
    """By name: the kind and the features, in millimetres on the drawing."""


def _bracket(random):
    bore, centre = random.normal(8, 0.015), np.add(BORE_CENTRE, random.normal(0, 0.012, 2))
    truth = {"width": 22.0, "bore": bore, "pin": 3.0, "bore to pin": math.dist(centre, PIN_CENTRES[0])}
    return Bracket(bore, tuple(centre)).scene(), truth | {"bore to edge": centre[1] + 11, "chamfer": 135.0}


_LONG_EDGE = line((-15, -11), (15, -11))
BRACKET = Design(
    _bracket,
    {
        "width": ("distance", _LONG_EDGE, line((-15, 11), (7, 11))),
        "bore": ("diameter", circle(BORE_CENTRE, 8)),
        "pin": ("diameter", circle(PIN_CENTRES[0], 3)),
        "bore to pin": ("distance", circle(BORE_CENTRE, 8), circle(PIN_CENTRES[0], 3)),
        "bore to edge": ("distance", circle(BORE_CENTRE, 8), _LONG_EDGE),
        "chamfer": ("angle", _LONG_EDGE, line((17, 4), (11, 10))),
    },
)
BOLTS = [tuple(turned(np.array([10.5, 0]), 60 * number)) for number in range(6)]


def flange(outer=29.0, bore=10.0, bolts=BOLTS, key=True):
    """Dark on a bright table. Only one small dot tells its six bolt holes apart."""
    holes = [Oval(bore, bore, contrast=0.45), *(Oval(2.6, 2.6, centre=bolt, contrast=0.45) for bolt in bolts)]
    dot = [Oval(0.9, 0.9, centre=(6.8, 2.5), contrast=0.25)] * key
    return Scene((Oval(outer, outer, contrast=-0.45), *holes, *dot), 0.8)


def _flange(random):
    outer, bore = random.normal((29, 10), 0.02).tolist()
    return flange(outer, bore), {"outer": outer, "bore": bore, "bolts": 21.0}


FLANGE = Design(
    _flange,
    {
        "outer": ("diameter", circle((0, 0), 29)),
        "bore": ("diameter", circle((0, 0), 10)),
        "bolts": ("distance", circle(BOLTS[0], 2.6), circle(BOLTS[3], 2.6)),
    },
)


@cache
def calibrated(camera, seed=0):
    """From one rendered picture of a plate that fills the view."""
    picture = render(camera, dot_plate((31, 27), 4.0), seed=seed)
    return calibrate_images([picture], PlateSpec(4.0, "dots"), CalibrateOptions())


def drawn_gauges(design, camera):
    """As drawn on a picture of the part at the table's origin."""

    def feature(shape, *points):
        return Feature(shape, *map(tuple, camera.project(np.array(points, float)).tolist()))

    return tuple(Gauge(name, kind, tuple(feature(*f) for f in drawn)) for name, (kind, *drawn) in design.gauges.items())


@dataclass
class Bench:
    """A part taught from five good ones, the first of them at the origin."""

    design: Design
    camera: SimulatedCamera
    exposure: Exposure = field(default_factory=Exposure)
    pictures: int = 5

    def __post_init__(self):
        self.calibration = calibrated(self.camera)
        random = np.random.default_rng(1000)
        poses = [((0, 0), 0), *(self.pose(random) for _ in range(self.pictures - 1))]
        images = [self.picture(self.design.make(random)[0].moved(*pose), random) for pose in poses]
        self.part = teach([Picture(f"good {n}", image) for n, image in enumerate(images)], self.calibration.plane())
        gauges = drawn_gauges(self.design, self.camera)
        self.settings = InspectionSettings(sensitivity=self.part.sensitivity, gauges=gauges)

    @staticmethod
    def pose(random):
        return tuple(random.uniform(-1, 1, 2) * (9, 5)), random.uniform(0, 360)

    def light(self, random):
        return replace(
            self.exposure,
            brightness=random.uniform(0.75, 1.15),
            unevenness=random.uniform(0.1, 0.45),
            blur_px=self.exposure.blur_px * random.uniform(0.95, 1.05),
        )

    def picture(self, scene, random, light=None):
        return render(self.camera, scene, light or self.light(random), int(random.integers(1 << 30)))

    def inspect(self, image, **changes):
        return inspect_frame(image, self.calibration, replace(self.settings, **changes), self.part)


def solid_at(scene, points):
    """Whether each point (N, 2) lies on the bare face of the part, which is the scene's first shape."""
    inside = [s.local_distance(*turned(points - s.centre, -s.angle_degrees).T) < 0 for s in scene.shapes]
    return inside[0] & ~np.any(inside[1:], axis=0)


def faint_defect(scene, random, pixel, light, near_edge):
    """A pit 5 to 9 px across, or a scratch 5 px wide, at 8 times the noise; if `near_edge`, within 2 px of one."""
    size = pixel * (5 if random.random() < 0.5 else random.uniform(5, 9))
    shape = Oval(size, size) if random.random() < 0.7 else Scratch(random.uniform(2, 4) * 5 * pixel, 5 * pixel)
    face = scene.background + scene.shapes[0].contrast
    white = 255 * light.brightness * (1 - light.unevenness / 4)
    contrast = random.choice((-8, 8)) * light.noise * math.sqrt(face * white / 128) / white
    ring = np.column_stack([np.cos(np.arange(24) * math.tau / 24), np.sin(np.arange(24) * math.tau / 24)]) / 2
    while True:
        centre, angle = random.uniform(-18, 18, 2), random.uniform(0, 360)
        own, around = (turned(ring * np.add(shape.extent, gap * pixel), angle) + centre for gap in (0.3, 4))
        if solid_at(scene, np.vstack([own, centre])).all() and solid_at(scene, around).all() != near_edge:
            return replace(shape, centre=tuple(centre), angle_degrees=angle, contrast=contrast)


@dataclass
class Tally:
    good: int = 0
    rejected: list = field(default_factory=list)
    defects: int = 0
    missed: list = field(default_factory=list)
    extra: int = 0
    size_errors: list = field(default_factory=list)
    """Error in pixels, and whether the interval held the truth."""
    gauge_errors: dict = field(default_factory=dict)
    """The same by gauge; an angle's error is what it moves the ends of the shorter line by."""

    @property
    def gauge_rms(self):
        return math.sqrt(np.mean([error**2 for errors in self.gauge_errors.values() for error, _ in errors]))

    @property
    def gauge_coverage(self):
        return np.mean([held for errors in self.gauge_errors.values() for _, held in errors])


def run_parts(bench, count, seed=0):
    """Each part is inspected as it is, and again with three faint defects, one of them beside an edge."""
    random, tally = np.random.default_rng(seed), Tally()
    pixel = bench.camera.millimetres_per_pixel(bench.camera.centre_px)
    for number in range(count):
        (scene, truth), pose, light = bench.design.make(random), bench.pose(random), bench.light(random)
        inspection = bench.inspect(bench.picture(scene.moved(*pose), random, light))
        tally.good += 1
        if inspection.verdict != "pass":
            tally.rejected.append((number, inspection.reason))
        for gauge in inspection.gauges:
            error = math.inf if gauge.value is None else gauge.value - truth[gauge.name]
            length = min(math.dist(feature.start, feature.end) for feature in gauge.gauge.features)
            in_pixels = math.radians(error) * length / 2 if gauge.gauge.kind == "angle" else error / pixel
            tally.gauge_errors.setdefault(gauge.name, []).append((in_pixels, abs(error) <= (gauge.uncertainty or 0)))
        marks = []
        while len(marks) < 3:
            mark = faint_defect(scene, random, pixel, light, near_edge=not marks)
            marks += [mark] * all(math.dist(mark.centre, other.centre) > 40 * pixel for other in marks)
        marked = replace(scene, shapes=(*scene.shapes, *marks)).moved(*pose)
        found = bench.inspect(bench.picture(marked, random, light), gauges=()).defects
        matched = 0
        for mark in marked.shapes[-3:]:
            place = bench.camera.project(np.array([mark.centre]))[0]
            near = [defect for defect in found if math.dist(defect.pixel, place) < max(4, mark.length / pixel / 2)]
            tally.defects += 1
            matched += len(near)
            if not near:
                tally.missed.append((number, mark))
                continue
            error = near[0].length - mark.length
            tally.size_errors.append((error / pixel, abs(error) <= near[0].uncertainty.length))
        tally.extra += len(found) - matched
    return tally
