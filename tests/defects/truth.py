"""Scenes of known size, and the errors that an inspection makes on them."""

import csv
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from inspector.calibration.fit import fit_calibration
from inspector.calibration.options import FitOptions
from inspector.measure.settings import InspectionSettings
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import Scene, defective_surface, grid_points
from inspector.station.inspect import inspect_frame
from inspector.targets.find import find_target

PLATES = {"dots": 5.5, "chessboard": 5.0}
"""The pitches of the plates of `rendered_flat`."""


def picture(*shapes, size=(320, 256), blur=0.9, noise=1.5, background=0.55, seed=0, **exposure):
    """Shapes whose lengths are pixels, round the middle of the frame."""
    camera = SimulatedCamera(size, 1000, 1000, 0, 0, 0, (0, 0, 0, 0, 0), (0, 0))
    return render(camera, Scene(shapes, background), Exposure(blur, noise, **exposure), seed)


def read(path):
    return cv2.imread(str(path), cv2.IMREAD_UNCHANGED)


@cache
def photographed_calibration(path, kind, pitch):
    found = find_target(read(path), kind)
    return fit_calibration([View(found.plate_points * pitch, found.pixels)], found.image_size, FitOptions())


def simulated_calibration(camera, random=None, noise_px=0.0, height=0.0, **options):
    """From a plate that nearly fills the frame."""
    world = grid_points((12, 10), 0.07 * camera.size[0] * camera.distance / camera.focal_px)
    pixels = camera.project(world, height)
    if noise_px:
        pixels += random.normal(0, noise_px, pixels.shape)
    return fit_calibration([View(world, pixels)], camera.size, FitOptions(**options))


@dataclass
class Errors:
    """A row a defect: length and width in pixels, and area in per cent."""

    errors: np.ndarray
    intervals: np.ndarray

    @classmethod
    def joined(cls, parts):
        return cls(np.concatenate([part.errors for part in parts]), np.concatenate([part.intervals for part in parts]))

    @property
    def rms(self):
        return np.sqrt(np.mean(self.errors**2, axis=0))

    @property
    def coverage(self):
        return np.mean(np.abs(self.errors) <= self.intervals, axis=0)

    @property
    def widening(self):
        """The intervals over what the scatter calls for."""
        return np.sqrt(np.mean(self.intervals**2, axis=0)) / (1.96 * self.rms)


def compare(inspection, pixels, sizes, scales):
    """Every true defect must be found once, and nothing else."""
    found = np.array([defect.pixel for defect in inspection.defects])
    assert len(found) == len(pixels), f"{len(found)} found for {len(pixels)}: {inspection.reason}"
    nearest = np.linalg.norm(pixels[:, None] - found, axis=2).argmin(axis=1)
    assert len(set(nearest)) == len(pixels)
    defects = [inspection.defects[index] for index in nearest]
    per = np.column_stack([scales, scales, sizes[:, 2] / 100])
    measured = np.array([(defect.length, defect.width, defect.area) for defect in defects])
    return Errors((measured - sizes) / per, np.array([defect.uncertainty[:3] for defect in defects]) / per)


def rendered_flat_errors(data, plate, name, height=0.0):
    folder = data / "rendered_flat"
    calibration = photographed_calibration(folder / f"{plate}.png", plate, PLATES[plate])
    with (folder / "truth.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["image"] == name]
    truth = np.array([[float(row[key]) for key in ("u", "v", "length", "width", "area", "mm_per_px")] for row in rows])
    inspection = inspect_frame(read(folder / name), calibration, InspectionSettings(height=height))
    return compare(inspection, truth[:, :2], truth[:, 2:5], truth[:, 5])


def random_station_errors(seed, blur=None, noise=None):
    """25 defects under a random camera that was calibrated from noisy points."""
    random = np.random.default_rng(seed)
    focal = random.uniform(1300, 3000)
    camera = SimulatedCamera(
        (960, 800),
        focal,
        focal * random.uniform(0.066, 0.075),
        random.uniform(0, 30),
        random.uniform(0, 360),
        random.uniform(-8, 8),
        (random.uniform(-0.25, 0.05), random.uniform(0, 0.08), *random.normal(0, 0.0005, 2), 0),
        tuple(random.normal(0, 8, 2)),
    )
    exposure = Exposure(blur or random.uniform(0.7, 1.5), noise or random.uniform(0.7, 3.0))
    scene = defective_surface(random)
    inspection = inspect_frame(render(camera, scene, exposure, seed), simulated_calibration(camera, random, 0.02))
    pixels = camera.project(np.array([shape.centre for shape in scene.shapes]))
    sizes = np.array([(shape.length, shape.width, shape.area) for shape in scene.shapes])
    return compare(inspection, pixels, sizes, [camera.millimetres_per_pixel(pixel) for pixel in pixels])


COINS = {(500, 386): 19.75, (757, 582): 19.75, (288, 612): 24.25}
"""Where the coins of `coins_chessboard` lie, and their minted diameters."""


def coin_errors(data):
    """Of the equal-area diameters, in millimetres."""
    folder = data / "coins_chessboard"
    calibration = photographed_calibration(folder / "pose.png", "chessboard", 166 / 11)
    defects = inspect_frame(read(folder / "coins.png"), calibration, InspectionSettings(height=2)).defects
    errors = []
    for centre, diameter in COINS.items():
        (coin,) = [defect for defect in defects if np.hypot(*np.subtract(defect.pixel, centre)) < 50]
        errors.append(2 * np.sqrt(coin.area / np.pi) - diameter)
    return np.array(errors)
