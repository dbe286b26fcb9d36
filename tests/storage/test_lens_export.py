from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.calibration.options import FitOptions
from inspector.errors import InspectorError
from inspector.models.flat import View
from inspector.simulation.camera import SimulatedCamera
from inspector.storage.lens_export import export_calibration
from inspector.storage.lens_import import read_lens
from inspector.workflows.calibrate import CalibrateOptions, calibrate_views
from tests.calibration.simulated_views import PLATE, STACK, view_of

CAMERA = SimulatedCamera()


@pytest.mark.parametrize(
    ("camera", "world", "options", "suffix"),
    [
        (CAMERA, PLATE, CalibrateOptions(), ".yml"),
        (replace(CAMERA, aspect=0.8), PLATE, CalibrateOptions(), ".xml"),
        (replace(CAMERA, tilt_degrees=0), PLATE, CalibrateOptions(), ".json"),
        (replace(CAMERA, telecentric=True), PLATE, CalibrateOptions(FitOptions(telecentric=True)), ".yml"),
        (CAMERA, PLATE, CalibrateOptions(method="coplanar"), ".yml"),
        (CAMERA, STACK, CalibrateOptions(method="complete"), ".yml"),
    ],
)
def test_opencv_agrees_over_the_valid_area(tmp_path, camera, world, options, suffix):
    calibration = calibrate_views([view_of(camera, world, 0.05)], camera.size, options)
    stated, warnings = export_calibration(tmp_path / f"c{suffix}", calibration, "opencv")
    storage = cv2.FileStorage(str(tmp_path / f"c{suffix}"), cv2.FILE_STORAGE_READ)
    names = ("rotation_vector", "translation_vector", "camera_matrix", "distortion_coefficients")
    plane, pixels = calibration.plane(), np.random.default_rng(0).uniform(0, camera.size, (2000, 2))
    pixels = pixels[plane.is_valid(pixels)]
    points = np.insert(plane.to_world(pixels), 2, 0, axis=1)
    theirs = cv2.projectPoints(points, *(storage.getNode(name).mat() for name in names))[0].reshape(-1, 2)
    assert np.hypot(*(theirs - pixels).T).max() <= 1.1 * stated + 1e-6 < 0.02
    assert bool(warnings) == (calibration.focal_px is None)
    if warnings:
        with pytest.raises(InspectorError, match="without a known focal length"):
            read_lens([tmp_path / f"c{suffix}"])


@pytest.mark.parametrize("skew", [0, 0.02])
def test_the_homography_is_exact_even_where_no_pose_fits_the_plate(tmp_path, skew):
    camera = replace(CAMERA, tilt_degrees=3, distance=66, focal_px=1000, distortion=(-0.35, 0.1, 0, 0, 0))
    seen = view_of(camera, PLATE @ [[1, skew], [0, 1]], 0.05)
    calibration = calibrate_views([View(PLATE, seen.pixels)], camera.size, CalibrateOptions())
    stated, warnings = export_calibration(tmp_path / "c.yml", calibration, "opencv")
    storage = cv2.FileStorage(str(tmp_path / "c.yml"), cv2.FILE_STORAGE_READ)
    homography, *lens = (
        storage.getNode(name).mat() for name in ("homography", "camera_matrix", "distortion_coefficients")
    )
    rays = np.insert(calibration.plane().to_world(seen.pixels), 2, 1, axis=1) @ homography.T
    theirs = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), *lens)[0].reshape(-1, 2)
    assert np.hypot(*(theirs - seen.pixels).T).max() <= 1.1 * stated + 1e-6 < 0.02
    assert any("No rigid pose" in warning for warning in warnings) == bool(skew)


@pytest.mark.parametrize("tool", ["opencv", "ros", "mrcal"])
def test_an_exported_lens_and_one_view_give_the_plane_of_a_moved_camera(tmp_path, tool):
    calibration = calibrate_views([view_of(CAMERA, STACK)], CAMERA.size, CalibrateOptions())
    export_calibration(tmp_path / "lens", calibration, tool)
    imported = read_lens([tmp_path / "lens"])
    assert imported.image_size == CAMERA.size
    moved = replace(CAMERA, tilt_degrees=0, distance=150)
    plane = calibrate_views([view_of(moved, PLATE)], CAMERA.size, CalibrateOptions(lens=imported)).plane(8)
    assert plane.to_world(moved.project(PLATE, 8)) == pytest.approx(PLATE, abs=1e-3)
