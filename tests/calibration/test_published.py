"""Published values, and OpenCV on the same photographs."""

import numpy as np
import pytest

from inspector.calibration.assessment import assess
from inspector.calibration.fit import FitOptions, fit_calibration
from tests.calibration.public_sets import (
    PHOTO_SETS,
    opencv_job,
    paper_views,
    photographed_views,
    tsai_views,
    zhang_views,
)


def test_the_points_of_chatterjee_and_roychowdhury(data):
    (view,), size = paper_views(data)
    calibration = fit_calibration([view], size, FitOptions(unit="in"))
    assert (calibration.points, calibration.focal_px) == (40, None)
    assert calibration.rms_px <= 0.53
    assert np.abs(calibration.plane().to_world(view.pixels) - view.world).mean(axis=0).sum() <= 0.0148 + 0.0185


@pytest.mark.parametrize("distortion", ["auto", "radial", "full"])
@pytest.mark.parametrize(
    ("source", "focal", "rms"), [(zhang_views, (832.5, 832.53), 0.34), (tsai_views, (3041.15, 3040), 0.091)]
)
def test_published_focal_lengths(data, source, focal, rms, distortion):
    calibration = fit_calibration(*source(data), FitOptions(distortion))
    assert calibration.focal_px == pytest.approx(focal, rel=0.005)
    assert calibration.rms_px <= rms
    assert calibration.outliers <= 0.01 * calibration.points


@pytest.mark.parametrize("name", [name for name in PHOTO_SETS if not name.endswith("right")])
def test_photographs_together_and_one_by_one(data, name):
    views, size = photographed_views(data, *PHOTO_SETS[name])
    joint = fit_calibration(views, size, FitOptions("full"))
    # The slack is for the tolerance at which either solver stops.
    assert joint.rms_px <= opencv_job(views, size)() * 1.0002
    assert joint.outliers <= 0.03 * (joint.points + joint.outliers)
    for view in views:
        alone = fit_calibration([view], size)
        assert alone.points >= 0.95 * len(view.pixels), view.name
        assert assess(alone).grade != "poor", view.name
        if alone.focal_px:
            assert abs(np.log(alone.focal_px[0] / joint.focal_px[0])) < 5 * alone.focal_error, view.name


@pytest.mark.parametrize("number", ["01", "02", "05", "06"])
def test_a_plate_larger_than_the_frame_keeps_its_dots(data, number):
    (view,), size = photographed_views(data, f"dots_overflow/dot_pattern_{number}.jpg", "dots")
    assert fit_calibration([view], size).points >= 0.95 * len(view.pixels)


def test_a_wide_angle_lens_fits_as_well_as_in_opencv(data):
    views, size = photographed_views(data, "dots_overflow/dot_pattern_06.jpg", "dots")
    calibration = fit_calibration(views, size)
    assert calibration.rms_px <= opencv_job(views, size)()
    assert calibration.outliers <= 0.03 * calibration.points
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1.0]]) * (np.array(size) - 1)
    assert calibration.plane().to_image(calibration.plane().to_world(corners)) == pytest.approx(corners, abs=1e-6)
