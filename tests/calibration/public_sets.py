"""Views from the public point tables and photographs, and OpenCV's calibration of the same views."""

import cv2
import numpy as np

from inspector.models.flat import View
from inspector.sources.image_files import read_image
from inspector.targets.find import find_target

PHOTO_SETS = {
    "dots_10x10": ("dots_10x10/*.png", "dots"),
    "dots_10x8": ("dots_10x8/*.jpg", "dots"),
    "dots_stereo_plate, left": ("dots_stereo_plate/*_0.jpeg", "dots"),
    "dots_stereo_plate, right": ("dots_stereo_plate/*_1.jpeg", "dots"),
    "chess_stereo_opencv, left": ("chess_stereo_opencv/left*.jpg", "chessboard"),
    "chess_stereo_opencv, right": ("chess_stereo_opencv/right*.jpg", "chessboard"),
    "chess_wide": ("chess_wide/*.jpg", "chessboard"),
    "chess_overflow": ("chess_overflow/*.png", "chessboard"),
}


def photographed_views(data, pattern, kind):
    """The views that have the first photograph's size, and that size."""
    found = {path.name: find_target(read_image(path), kind) for path in sorted(data.glob(pattern))}
    size = next(iter(found.values())).image_size
    return [View(one.plate_points, one.pixels, name) for name, one in found.items() if one.image_size == size], size


def zhang_views(data):
    folder = data / "points_zhang"
    plate = np.loadtxt(folder / "Model.txt").reshape(-1, 2)
    return [View(plate, np.loadtxt(folder / f"data{number}.txt").reshape(-1, 2)) for number in range(1, 6)], (640, 480)


def tsai_views(data):
    rows = np.loadtxt(data / "points_tsai" / "data.txt")
    return [View(rows[:, :3], rows[:, 3:])], (512, 480)


def paper_views(data):
    rows = np.loadtxt(data / "points_paper" / "table2.csv", delimiter=",", skiprows=1)
    return [View(rows[:, :2], rows[:, 2:])], (512, 480)


def opencv_job(views, size):
    """A function that runs `calibrateCamera` with its usual five terms and returns its RMS."""
    world = [np.insert(view.world, 2, 0, axis=1).astype(np.float32) for view in views]
    pixels = [view.pixels.astype(np.float32) for view in views]
    return lambda: cv2.calibrateCamera(world, pixels, size, None, None)[0]
