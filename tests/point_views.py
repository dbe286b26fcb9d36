"""Views of a plate through a simulated camera, without rendering."""

import numpy as np

from inspector.models.flat import View
from inspector.simulation.scenes import grid_points

PLATE = grid_points((12, 10), 5.0)
STACK = np.concatenate([np.insert(PLATE, 2, height, axis=1) for height in (0, 6, 12)])


def point_view(camera, world=PLATE, noise=0.0, seed=0):
    return View(world, camera.project(world) + np.random.default_rng(seed).normal(0, noise, (len(world), 2)))
