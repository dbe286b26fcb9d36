"""Sizes and their intervals against truth that the code under test did not make."""

import numpy as np
import pytest

from inspector.measure.settings import InspectionSettings
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Crack, Oval, Rectangle, Scratch
from inspector.station.inspect import inspect_frame
from tests.defects.truth import (
    PLATES,
    Errors,
    coin_errors,
    photographed_calibration,
    picture,
    random_station_errors,
    read,
    rendered_flat_errors,
    simulated_calibration,
)


def assert_accurate_and_honest(errors):
    assert (errors.rms < (0.15, 0.15, 1.0)).all()
    assert ((errors.coverage >= 0.9) & (errors.coverage <= 0.99)).all(), errors.coverage
    assert (errors.widening < 2).all()


@pytest.mark.parametrize("plate", PLATES)
def test_independently_rendered_parts(data, plate):
    assert_accurate_and_honest(Errors.joined([rendered_flat_errors(data, plate, f"part{n}.png") for n in range(3)]))
    assert (rendered_flat_errors(data, plate, "raised.png", height=4.0).rms[:2] < 0.2).all()
    folder = data / "rendered_flat"
    calibration = photographed_calibration(folder / f"{plate}.png", plate, PLATES[plate])
    assert inspect_frame(read(folder / "good.png"), calibration).verdict == "pass"


def test_other_cameras_tilts_blurs_and_noises():
    assert_accurate_and_honest(Errors.joined([random_station_errors(seed) for seed in range(500, 516)]))


def test_each_photographed_coin_is_one_object_of_its_minted_size(data):
    assert np.abs(coin_errors(data)).max() < 0.2


@pytest.mark.parametrize("blur", [0.7, 1.5])
@pytest.mark.parametrize(
    "shape",
    [Oval(12, 12), Oval(60, 25), Scratch(70, 6), Crack(35, 170, 7), Rectangle(40, 22), Oval(150, 130, contrast=0.3)],
    ids=repr,
)
def test_every_size_of_a_shape(shape, blur):
    (defect,) = inspect_frame(picture(shape.moved((3.3, -7.6), 25), blur=blur)).defects
    assert (defect.length, defect.width) == pytest.approx((shape.length, shape.width), abs=0.35)
    assert defect.path_length == pytest.approx(shape.path_length, abs=0.5)
    assert defect.area == pytest.approx(shape.area, rel=0.015)
    assert defect.flags == ()


def test_position_pixel_and_box():
    camera = SimulatedCamera((640, 512), 1000)
    image = render(camera, Scene((Oval(6, 3, centre=(11.0, -7.0), angle_degrees=30),)))
    (defect,) = inspect_frame(image, simulated_calibration(camera)).defects
    assert defect.position == pytest.approx((11.0, -7.0), abs=0.005)
    assert defect.pixel == pytest.approx(camera.project(np.array([[11.0, -7.0]]))[0], abs=0.1)
    assert defect.box == pytest.approx([*defect.outline.min(axis=0), *defect.outline.max(axis=0)], abs=0.8)


@pytest.mark.parametrize("shape", [Oval(3, 3), Oval(4, 4), Scratch(50, 1), Scratch(50, 2), Scratch(50, 3)], ids=repr)
def test_the_intervals_of_the_smallest_marks_hold_the_truth(shape):
    marks = [shape.moved((0, 0), 23 * n).moved((70.1 * (n % 4) - 105, 75.3 * (n // 4) - 75)) for n in range(12)]
    defects = inspect_frame(picture(*marks)).defects
    assert len(defects) == 12
    truth = shape.length, shape.width, shape.area
    held = [np.abs(np.subtract((d.length, d.width, d.area), truth)) <= d.uncertainty[:3] for d in defects]
    assert np.mean(held) >= 0.85


def test_a_wide_mark_lends_its_blur_to_a_thin_one():
    image = picture(Oval(40, 40, centre=(-80, 0)), Oval(4.5, 4.5, centre=(60, 0)), blur=1.3)
    assert inspect_frame(image).defects[1].length == pytest.approx(4.5, abs=0.35)


def test_sizes_do_not_depend_on_the_sensitivity():
    image = picture(Oval(30, 18, centre=(-70, 0), contrast=-0.12), Crack(30, 140, 5, centre=(60, 0), contrast=0.3))
    sizes = [
        [(d.length, d.width, d.area**0.5) for d in inspect_frame(image, None, InspectionSettings(setting)).defects]
        for setting in (0.0, 0.3, 0.5, 0.8, 1.0)
    ]
    assert np.ptp(sizes, axis=0).max() < 0.01


@pytest.mark.parametrize("blur", [0.7, 1.1, 1.5, 2.5])
@pytest.mark.parametrize("shape", [Oval(56, 14), Rectangle(40, 22), Rectangle(10, 10), Rectangle(6, 6)], ids=repr)
def test_the_intervals_of_pointed_marks_hold_their_length(shape, blur):
    marks = [shape.moved((0, 0), 23 * n).moved((70.1 * (n % 4) - 105, 75.3 * (n // 4) - 75)) for n in range(12)]
    defects = inspect_frame(picture(*marks, blur=blur)).defects
    assert np.mean([abs(defect.length - shape.length) <= defect.uncertainty.length for defect in defects]) > 0.8


@pytest.mark.parametrize(
    ("shape", "error"), [(Rectangle(7, 7), 0.4), (Oval(12, 8), 0.15), (Scratch(50, 3.5), 0.3)], ids=repr
)
def test_small_marks_are_told_apart_by_their_shape(shape, error):
    marks = [shape.moved((0, 0), 23 * n).moved((70.1 * (n % 4) - 105, 75.3 * (n // 4) - 75)) for n in range(12)]
    defects = inspect_frame(picture(*marks, blur=1.1)).defects
    errors = np.array([(d.length - shape.length, d.width - shape.width, d.area / shape.area - 1) for d in defects])
    assert (np.sqrt(np.mean(errors**2, axis=0)) < (error, error, 0.03)).all()


def test_a_five_megapixel_frame():
    shapes = Oval(400, 300, centre=(-500, 200)), Scratch(90, 8, centre=(1100, -950)), Oval(5, 5, centre=(300, 0))
    defects = inspect_frame(picture(*shapes, size=(2450, 2056))).defects
    assert [defect.length for defect in defects] == pytest.approx([400, 90, 5], abs=0.25)
