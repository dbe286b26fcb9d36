import cv2
import numpy as np
import pytest

from inspector.simulation import endoscope
from inspector.simulation.endoscope import BOARD_POSES, BoardShot, SurfaceShot, endoscope_system
from inspector.simulation.optics.tracing import project
from inspector.sources.source import CameraSettings
from inspector.workflows.sources import open_source


def test_a_boards_corners_lie_where_exact_rays_put_them():
    board = BOARD_POSES[7]
    truth = project(endoscope_system(), board.place(board.points), margin_px=30).reshape(-1, 2)
    truth = truth[np.abs(truth[:, 0] - 959.5) > 80]
    picture = BoardShot(board).reflectance(0.9)
    stop = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 50, 1e-4)
    found = cv2.cornerSubPix(picture, np.round(truth).astype(np.float32), (7, 7), (-1, -1), stop).reshape(-1, 2)
    assert len(truth) > 400
    assert np.sqrt(np.mean((found - truth) ** 2)) < 0.03


def test_both_views_show_the_same_paint_at_a_true_point():
    shot = SurfaceShot()
    picture = shot.reflectance(0.9)
    in_dent = shot.place(endoscope.DENT_CENTRE + np.random.default_rng(0).uniform(-0.9, 0.9, (300, 2)))

    def greys(points):
        pixels = project(endoscope_system(), points).astype(np.float32)
        return cv2.remap(picture, pixels, None, cv2.INTER_LINEAR).T

    assert np.corrcoef(greys(in_dent))[0, 1] > 0.995
    assert np.corrcoef(greys(in_dent + np.array([0, 0, 0.15])))[0, 1] < 0.95
    assert greys(shot.crack_path(9)).max() < 0.2


def test_the_stated_sizes_are_those_of_the_true_points():
    shot = SurfaceShot()
    first, second, third = shot.dent_surround
    normal = np.cross(second - first, third - first)
    assert abs((shot.dent_bottom[0] - first) @ normal) / np.linalg.norm(normal) == pytest.approx(endoscope.DENT_DEPTH)
    assert np.linalg.norm(np.diff(shot.crack_path(), axis=0)) == pytest.approx(endoscope.CRACK_LENGTH)
    path = np.linalg.norm(np.diff(shot.crack_path(500), axis=0), axis=1).sum()
    assert path == pytest.approx(endoscope.CRACK_PATH_LENGTH)
    assert np.isfinite(project(endoscope_system(), np.vstack([shot.dent_surround, shot.crack_path()]), 40)).all()


def test_the_source_brings_the_next_pose_at_each_trigger():
    with open_source("demo:endoscope-board") as source:
        source.configure(CameraSettings(trigger="software"))
        source.trigger(), source.trigger()
        first, second = source.read().image, source.read().image
        assert source.info.simulated and first.shape == (1080, 1920)
        assert cv2.absdiff(first, second).mean() > 30
