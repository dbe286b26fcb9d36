import numpy as np
import pytest

from inspector.measure.settings import InspectionSettings
from inspector.measure.uncertainty import PLATE_NOTE, extent_error, uncertainty_map
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Oval
from inspector.station.inspect import inspect_frame
from tests.defects.truth import simulated_calibration

CAMERA = SimulatedCamera((640, 512), 1000, 130)
CAMERA_HEIGHT = 130 * np.cos(np.radians(CAMERA.tilt_degrees))


@pytest.fixture(scope="module")
def oval():
    return render(CAMERA, Scene((Oval(20, 12),)))


def test_the_plates_tolerance_is_either_counted_or_said_to_be_left_out(oval):
    without = inspect_frame(oval, simulated_calibration(CAMERA))
    assert without.record()["notes"] == [PLATE_NOTE]
    stated = inspect_frame(oval, simulated_calibration(CAMERA, plate_tolerance=0.01))
    (defect,) = stated.defects
    assert (stated.notes, defect.budget.dominant) == ((), "plate")
    assert defect.uncertainty[:3] == pytest.approx((0.2, 0.12, 0.02 * np.pi * 60), rel=0.02)


def test_the_height_tolerance_is_what_a_part_that_much_higher_reads_too_long():
    settings = InspectionSettings(height_tolerance=2)
    image = render(CAMERA, Scene((Oval(20, 12),), height=2))
    (defect,) = inspect_frame(image, simulated_calibration(CAMERA), settings).defects
    assert defect.budget.dominant == "height"
    assert defect.budget.height == pytest.approx(defect.length * 2 / CAMERA_HEIGHT, rel=0.01)
    assert defect.uncertainty.length == pytest.approx(defect.length - 20, rel=0.05)
    assert defect.uncertainty.length == pytest.approx(np.linalg.norm(defect.budget))


def test_a_height_or_its_tolerance_needs_the_cameras_distance(oval):
    square_on = simulated_calibration(SimulatedCamera((640, 512), 1000, 130, 0, distortion=(0, 0, 0, 0, 0)))
    for settings in (InspectionSettings(height=1), InspectionSettings(height_tolerance=1)):
        inspection = inspect_frame(oval, square_on, settings)
        assert inspection.verdict == "error"
        assert "camera distance" in inspection.reason


def test_intervals_cover_the_scatter_of_noisy_calibrations(oval):
    random = np.random.default_rng(0)
    defects = [inspect_frame(oval, simulated_calibration(CAMERA, random, 1.5)).defects[0] for _ in range(40)]
    assert defects[0].budget.dominant == "calibration"
    stated = np.mean([defect.budget.calibration for defect in defects])
    assert stated == pytest.approx(1.96 * np.std([defect.length for defect in defects]), rel=0.35)


def test_the_map_agrees_with_a_measured_defect_and_grows_where_pixels_span_more(oval):
    calibration = simulated_calibration(CAMERA)
    cells = uncertainty_map(calibration.plane(), 20, contrast_to_noise=0.35 * 255 / 1.5)
    assert cells.shape == (38, 48)
    assert cells[19, 24] == pytest.approx(inspect_frame(oval, calibration).defects[0].uncertainty.length, rel=0.3)
    corners = np.array([[0, 0], [639, 511]])
    spans = [CAMERA.millimetres_per_pixel(corner) for corner in corners]
    assert (cells[0, 0] > cells[-1, -1]) == (spans[0] > spans[1])


def test_the_edge_model_grows_with_blur_noise_and_thinness():
    usual = np.hypot(*extent_error(1.0, 40))
    for worse in (extent_error(1.5, 40), extent_error(1.0, 10), extent_error(1.0, 40, thickness_px=3)):
        assert np.hypot(*worse) > 1.3 * usual
