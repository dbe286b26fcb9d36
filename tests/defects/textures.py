"""Rendered and photographed textures, and what an inspection makes of them."""

from collections import Counter
from dataclasses import replace

import cv2
import numpy as np

from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.finishes import Finish
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import Scene, grid_points, random_defect
from inspector.station.inspect import inspect_frame
from tests.defects.truth import read

FINISHES = {
    "ground": Finish(0.10, 120, 0.8),
    "brushed": Finish(0.07, 14, 0.9),
    "blasted": Finish(0.06, 0.9, 0.9),
    "cast": Finish(0.05, 2.2, 2.2),
}


def textured_picture(kind, seed, *shapes, size=(480, 400), **finish):
    """Shapes whose lengths are pixels, round the middle of the frame. The grain has a random direction."""
    camera = SimulatedCamera(size, 1000, 1000, 0, 0, 0, (0, 0, 0, 0, 0), (0, 0))
    angle = np.random.default_rng(seed).uniform(0, 180)
    finish = replace(FINISHES[kind], **{"angle_degrees": angle, "seed": seed, **finish})
    return render(camera, Scene(shapes, 0.45, finish=finish), Exposure(), seed)


def middle(image):
    return (np.array(image.shape[1::-1]) - 1) / 2


def sizing_errors(kind, seed):
    """For six random defects: how many were missed, how many invented, and rows of errors then intervals in pixels."""
    random = np.random.default_rng(seed)
    shapes = [random_defect(random, 70).moved((x, y)) for x, y in grid_points((3, 2), 130).tolist()]
    shapes = [replace(shape, contrast=0.8 * shape.contrast) for shape in shapes]
    image = textured_picture(kind, seed, *shapes)
    defects = inspect_frame(image).defects
    rows = []
    for shape in shapes:
        near = [defect for defect in defects if np.hypot(*(defect.pixel - middle(image) - shape.centre)) < 40]
        if near:
            rows.append([near[0].length - shape.length, near[0].width - shape.width, *near[0].uncertainty[:2]])
    return len(shapes) - len(rows), len(defects) - len(rows), np.reshape(rows, (-1, 4))


def tile_counts(data, change=lambda picture: picture):
    """For each class of `defects_magnetic_tile`: its tiles, those whose defect was outlined, and those that passed."""
    counts = {}
    for path in sorted((data / "defects_magnetic_tile").glob("*/*.jpg")):
        mask = change(cv2.imread(str(path.with_suffix(".png")), cv2.IMREAD_GRAYSCALE))
        inspection = inspect_frame(change(read(path)))
        outlined = np.zeros(mask.shape, np.uint8)
        for defect in inspection.defects:
            cv2.fillPoly(outlined, [np.round(defect.outline).astype(np.int32)], 1)
        found = bool(outlined[mask > mask.max() / 2].any())
        counts.setdefault(path.parent.name, Counter()).update(tiles=1, found=found, passed=inspection.verdict == "pass")
    return counts
