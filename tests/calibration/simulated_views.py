"""Exact or noisy point sets from cameras whose truth is known."""

import math
from dataclasses import replace

import numpy as np

from inspector.calibration.fit import fit_calibration
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.scenes import grid_points

PLATE = grid_points((12, 10), 5.0)
STACK = np.concatenate([np.insert(PLATE, 2, height, axis=1) for height in (0, 6, 12)])


def grid(side=10, pitch=5.5):
    return (np.mgrid[:side, :side].reshape(2, -1).T - (side - 1) / 2) * pitch


def view_of(camera, world=None, noise=0.0, random=None, height=0.0, shift=(0.0, 0.0)):
    """What `camera` sees of a plate moved by `shift`; points outside the frame are left out."""
    world = grid() if world is None else world
    placed = world.copy()
    placed[:, :2] += shift
    pixels = camera.project(placed, height)
    seen = ((pixels >= 0) & (pixels <= np.array(camera.size) - 1)).all(axis=1)
    return View(world[seen], pixels[seen] + (random or np.random.default_rng(0)).normal(0, noise, (seen.sum(), 2)))


def poses_of(camera, count, random, noise=0.0, world=None):
    """The camera's own view, then `count - 1` with the plate tilted, turned and moved."""
    views = [view_of(camera, world, noise, random)]
    field = camera.distance / camera.focal_px * camera.size[1]
    for _ in range(count - 1):
        moved = replace(
            camera,
            tilt_degrees=random.uniform(10, 35),
            tilt_direction_degrees=random.uniform(0, 360),
            roll_degrees=random.uniform(0, 360),
            distance=camera.distance * (1 if camera.telecentric else random.uniform(1.0, 1.3)),
        )
        views.append(view_of(moved, world, noise, random, shift=random.uniform(-0.12, 0.12, 2) * field))
    return views


def random_camera(random, focal_px=(1000, 4000), tilt_degrees=(10, 40)):
    """An ordinary industrial camera whose field is about 85 mm wide."""
    focal = math.exp(random.uniform(*np.log(focal_px)))
    return SimulatedCamera(
        focal_px=focal,
        distance=focal / 15,
        tilt_degrees=random.uniform(*tilt_degrees),
        tilt_direction_degrees=random.uniform(0, 360),
        roll_degrees=random.uniform(0, 360),
        distortion=(random.uniform(-0.25, 0.05), random.uniform(0, 0.1), *random.normal(0, 5e-4, 2), 0.0),
        centre_offset=tuple(random.normal(0, 20, 2)),
    )


def length_errors(calibration, camera, random, height=0.0, count=20):
    """Relative errors of 2 mm steps inside the plate, and the relative deviations that the calibration states."""
    starts = random.uniform(-20, 20, (count, 2))
    angles = random.uniform(0, 2 * np.pi, count)
    ends = starts + 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    plane = calibration.plane(height)
    pixels = camera.project(starts, height), camera.project(ends, height)
    return np.hypot(*plane.steps(*pixels).T) / 2 - 1, plane.distance_error(*pixels) / 2


def repeated_solves(make_camera, trials, views=1, noise=0.1, options=None, seed=0):
    """Errors and stated deviations, each (2, N), of lengths on the plate, lengths 4 mm above it and focal lengths."""
    random, plate, raised, focal = np.random.default_rng(seed), [], [], []
    for _ in range(trials):
        camera = make_camera(random)
        calibration = fit_calibration(poses_of(camera, views, random, noise), camera.size, options)
        plate.append(length_errors(calibration, camera, random))
        if calibration.focal_px:
            raised.append(length_errors(calibration, camera, random, 4.0))
            focal.append([[math.log(calibration.focal_px[0] / camera.focal_px)], [calibration.focal_error]])
    return [np.hstack([np.empty((2, 0)), *pairs]) for pairs in (plate, raised, focal)]


def coverage(errors, deviations):
    """The share of errors inside their 95 % intervals, and how much wider those are than the scatter calls for."""
    return np.mean(np.abs(errors) <= 1.96 * deviations), np.mean((errors / deviations) ** 2) ** -0.5
