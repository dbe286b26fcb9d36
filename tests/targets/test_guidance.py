from dataclasses import replace

import numpy as np
import pytest

from inspector.simulation.render import Exposure
from inspector.targets.find import find_target
from inspector.targets.guidance import guide
from tests.targets.plates import CAMERA, board, dots, photograph

PLATE = dots((12, 10))


def guidance(plate=PLATE, camera=CAMERA, exposure=None, earlier=None):
    image = photograph(plate, camera, exposure, seed=1).image
    return guide(image, find_target(image), earlier)


@pytest.mark.parametrize(
    ("change", "problems"),
    [
        ({}, []),
        ({"plate": dots((5, 5))}, ["coverage"]),
        ({"exposure": Exposure(brightness=1.6)}, ["light"]),
        ({"exposure": Exposure(brightness=0.15)}, ["light"]),
        ({"exposure": Exposure(blur_px=3.5), "plate": board((12, 10))}, ["focus"]),
    ],
)
def test_each_fault_is_named_alone(change, problems):
    assert [advice.topic for advice in guidance(**change).problems] == problems


def test_a_spot_of_glare():
    image = photograph(PLATE).image
    image[200:290, 280:370] = 255
    assert "Glare" in guide(image, find_target(image)).problems[0].text


def test_coverage_is_the_share_of_the_picture():
    camera = replace(CAMERA, tilt_degrees=0, distortion=(0, 0, 0, 0, 0))
    assert guidance(camera=camera).coverage == pytest.approx(11 * 9 * (1000 / 28) ** 2 / (640 * 512), rel=1e-3)


def test_motion():
    earlier = find_target(photograph(PLATE).image)
    assert guidance(earlier=earlier).steady
    assert not guidance().steady
    moved = guidance(camera=replace(CAMERA, centre_offset=(9, 0)), earlier=earlier)
    assert moved.motion_px == pytest.approx(5, abs=0.1)
    assert [advice.topic for advice in moved.problems] == ["motion"]


@pytest.mark.parametrize("plate", [dots((5, 5)), board((5, 5))], ids=["dots", "chessboard"])
@pytest.mark.parametrize("blur_px", [1.0, 3.0])
def test_blur_is_measured(plate, blur_px):
    image = photograph(plate, replace(CAMERA, focal_px=2200.0), Exposure(blur_px)).image
    assert find_target(image).blur_px == pytest.approx(np.hypot(blur_px, 0.3), rel=0.25)
