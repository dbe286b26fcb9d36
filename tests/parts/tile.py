"""Gauges alone, in a square-on picture at exactly ten pixels a millimetre, so that no calibration adds to the error."""

from dataclasses import replace

import numpy as np

from inspector.measure.gauges.gauge import Feature, Gauge
from inspector.measure.gauges.readings import read_gauges
from inspector.models.plane import PlaneMap
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Oval, Rectangle, turned
from tests.parts.zoo import Grain

SQUARE_ON = SimulatedCamera(
    size=(200, 200), focal_px=1000, distance=100, tilt_degrees=0, roll_degrees=0, distortion=(0, 0, 0, 0, 0)
)
PLANE = PlaneMap.identity(SQUARE_ON.size)
LIGHT = Exposure(unevenness=0.05)
"""It falls off as steeply as 30 % do over a whole frame."""
CONDITIONS = {
    "usual": (LIGHT, 0, 360),
    "sharp": (replace(LIGHT, blur_px=0.45), 0, 360),
    "sharp, along the pixels": (replace(LIGHT, blur_px=0.35), 0, 0.2),
    "blurred and noisy": (replace(LIGHT, blur_px=2.0, noise=4), 0, 360),
    "brushed": (LIGHT, 0.05, 360),
}


def tile(bore=4.0):
    return Scene((Rectangle(13, 10, contrast=0.45), Oval(bore, bore, contrast=-0.45)), 0.2)


def tile_gauges(bore=4.0, shift=(0, 0), angle=0):
    """With their true values, in pixels and degrees, as their nominals."""

    def feature(shape, *points):
        return Feature(shape, *map(tuple, SQUARE_ON.project(turned(np.array(points, float), angle) + shift).tolist()))

    hole, side = feature("circle", (0, 0), (bore / 2, 0)), feature("line", (6.5, -4.2), (6.5, 4.2))
    top, bottom = (feature("line", (-5.7, y), (5.7, y)) for y in (-5, 5))
    return (
        Gauge("bore", "diameter", (hole,), 10 * bore),
        Gauge("width", "distance", (top, bottom), 100),
        Gauge("bore to side", "distance", (hole, side), 65),
        Gauge("corner", "angle", (top, side), 90),
        Gauge("place", "position", (hole,), 0),
    )


def read(image, gauges):
    return read_gauges(image, PLANE, gauges, PLANE.to_world)


def gauge_trials(exposure, grain, most_degrees, count):
    """Errors and uncertainties, each (count, gauges)."""
    random, results = np.random.default_rng(0), []
    for seed in range(count):
        bore, pose = random.uniform(2, 6), (tuple(random.uniform(-0.5, 0.5, 2)), random.uniform(0, most_degrees))
        face, hole = tile(bore).shapes
        streaks = [Grain(face, seed, contrast=grain)] * bool(grain)
        image = render(SQUARE_ON, Scene((face, hole, *streaks), 0.2).moved(*pose), exposure, seed)
        results.append([(r.value - r.gauge.nominal, r.uncertainty) for r in read(image, tile_gauges(bore, *pose))])
    return np.moveaxis(results, -1, 0)
