"""Pictures with known truth, for the stereo tests and benchmark."""

from functools import cache

import cv2
import numpy as np

from inspector.calibration.stereo.fit import fit_rig
from inspector.measure.stereo.matching import POINTING_PX, match_point
from inspector.measure.stereo.picture import StereoPicture
from inspector.measure.stereo.tools import measure
from inspector.simulation import endoscope
from inspector.simulation.optics.tracing import project
from inspector.simulation.scenes import grid_points
from inspector.workflows.plate_views import PlateSpec
from inspector.workflows.stereo_calibration import calibrate_rig_pictures
from tests.stereo.rigs import TILTS, observations_of

FEW_POSES = (1, 3, 5, 7)


@cache
def board_frames(seed=0, poses=FEW_POSES):
    shots = [endoscope.BoardShot(endoscope.BOARD_POSES[index]) for index in poses]
    return [endoscope.endoscope_picture(shot, seed=100 * seed + index) for index, shot in enumerate(shots)]


@cache
def demo_rig(seed=0, model="prism-pupil", poses=FEW_POSES):
    """Calibrated from the demo endoscope's pictures of its board."""
    plate = PlateSpec(endoscope.BOARD_PITCH_MM, "chessboard")
    return calibrate_rig_pictures([[frame] for frame in board_frames(seed, poses)], plate, model)


def true_pixels(points):
    return project(endoscope.endoscope_system(), points)


def motorcycle(data):
    """The picture under a rig calibrated from the published camera, and the true disparities."""
    board = grid_points((12, 9), 140.0)
    pixels = []
    for view, tilt in enumerate(TILTS):
        points = board @ cv2.Rodrigues(np.radians([*tilt, 0.0]))[0][:, :2].T + [230, 0, 2200 + 300 * view]
        left = 994.978 * points[:, :2] / points[:, 2:] + [311.193, 254.877]
        right = left + np.outer(31.086 - 994.978 * 193.001 / points[:, 2], [1, 0])
        both = np.stack([left, right], axis=1)
        pixels.append(np.where(((both > 0) & (both < (740, 499))).all(axis=2, keepdims=True), both, np.nan))
    rig = fit_rig(observations_of([board] * len(pixels), pixels), (741, 500), "pinhole")
    folder = data / "disparity_motorcycle"
    frames = [cv2.imread(str(folder / f"motorcycle_{side}.png")) for side in ("left", "right")]
    with np.load(folder / "motorcycle_disp.npz") as stored:
        return StereoPicture(rig, frames), stored[stored.files[0]]


def motorcycle_errors(picture, disparities, count, least_contrast=8.0, seed=0):
    """(count, 2) the error (NaN if refused) and stated deviation of matches at random textured pixels.

    Textured is a standard deviation over `least_contrast` grey levels in 11x11 pixels. Spots that the right camera
    cannot see for something in front are not left out.
    """
    grey = cv2.cvtColor(picture.frames[0], cv2.COLOR_BGR2GRAY).astype(float)
    variance = cv2.blur(grey**2, (11, 11)) - cv2.blur(grey, (11, 11)) ** 2
    in_both = np.arange(grey.shape[1]) - disparities >= 0
    rows, columns = np.nonzero((variance > least_contrast**2) & in_both)
    errors = []
    for index in np.random.default_rng(seed).choice(len(rows), count, replace=False):
        u, v = columns[index], rows[index]
        match = match_point(picture, np.array([u, v]))
        errors.append((np.nan if match.refusal else abs(u - match.pixels[1, 0] - disparities[v, u]), match.along_px))
    return np.array(errors)


def demo_trial(rig, seed, click_error_px=POINTING_PX):
    """A new surface, pose and noise, and clicks that miss as a careful person's do: (measurement, truth) by name."""
    random = np.random.default_rng(seed)
    shot = endoscope.SurfaceShot(random.uniform(7.5, 10), tuple(random.uniform(-15, 15, 2)), grain=seed)
    picture = StereoPicture(rig, [endoscope.endoscope_picture(shot, seed=seed)])

    def measured(tool, points):
        clicks = true_pixels(points)[:, 0] + random.normal(0, click_error_px, (len(points), 2))
        return measure(picture, tool, [match_point(picture, click) for click in clicks])

    corners = np.array([[-1.5, 0.3], [0.9, 0.4], [1.0, 2.4]])
    (x1, y1), (x2, y2) = corners[1:] - corners[0]
    area = abs(x1 * y2 - x2 * y1) / 2
    return {
        "dent's depth": (measured("depth", np.vstack([shot.dent_surround, shot.dent_bottom])), endoscope.DENT_DEPTH),
        "crack's length": (measured("length", shot.crack_path()), endoscope.CRACK_LENGTH),
        "area": (measured("area", shot.place(corners)), area),
        "point to line": (measured("point-to-line", shot.place(corners)), 2 * area / np.hypot(x1, y1)),
    }
