"""Faults of sizing that users of other vision software have reported."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.measure.settings import InspectionSettings, Limits
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Crack, Oval, Scratch
from inspector.station.inspect import inspect_frame
from tests.defects.truth import picture, simulated_calibration

SHAPES = Oval(40, 25, centre=(-80, -40)), Crack(30, 140, 6, centre=(60, 40), contrast=0.15), Oval(9, 9, centre=(0, -70))


def sizes(image):
    return np.array([(defect.length, defect.width, defect.area**0.5) for defect in inspect_frame(image).defects])


@pytest.mark.parametrize(("ground", "mark", "side"), [(200, 50, 64), (255, 0, 300), (0, 255, 300), (90, 140, 700)])
def test_a_sharp_square_has_its_whole_area(ground, mark, side):
    image = np.full((side, side), ground, np.uint8)
    image[20:30, 31:41] = mark
    (square,) = inspect_frame(image).defects
    assert square.area == pytest.approx(100, abs=1)
    assert (square.length, square.width) == pytest.approx((200**0.5, 10), abs=0.15)
    assert square.box == (31, 20, 40, 29)


def test_a_scratch_one_pixel_wide_has_an_area_and_a_flag():
    sharp = np.full((200, 300), 200, np.uint8)
    sharp[50, 20:80] = 50
    for image in (sharp, picture(Scratch(60, 1, angle_degrees=20))):
        (scratch,) = inspect_frame(image).defects
        assert scratch.flags == ("thinner_than_blur",)
        assert scratch.length == pytest.approx(60, abs=0.6)
        assert 30 < scratch.area < 120


@pytest.mark.parametrize("brightness", [0.7, 1.3])
def test_drifting_light_moves_no_size(brightness):
    assert sizes(picture(*SHAPES, brightness=brightness)) == pytest.approx(sizes(picture(*SHAPES)), abs=0.1)


def noisy(level, noise, dtype=np.uint8):
    levels = np.random.default_rng(0).normal(level, noise, (240, 320))
    return levels.astype(dtype) if dtype == np.float32 else np.clip(levels, 0, np.iinfo(dtype).max).astype(dtype)


BLIND = {
    "black": noisy(0, 0),
    "covered lens": noisy(3, 1.5),
    "covered lens with a black level": noisy(16, 1),
    "covered lens at high gain": noisy(25, 5),
    "covered lens in 16 bits": noisy(6, 1.5).astype(np.uint16) * 257,
    "covered lens in 12 bits": noisy(64, 4, np.uint16),
    "covered lens in floats": noisy(0.01, 0.004, np.float32),
    "pure noise": noisy(128, 70),
    "white": noisy(255, 0),
    "nearly all white": noisy(256, 1),
    "white in 12 bits": noisy(4095, 0, np.uint16),
    "white at the top of 16 bits": noisy(65520, 0, np.uint16),
    "white in floats": noisy(1, 0, np.float32),
    "a finger over the lamp": np.dstack([noisy(1, 1), noisy(2, 1), noisy(255, 0)]),
}


@pytest.mark.parametrize("name", BLIND)
def test_a_blind_frame_is_an_error(name):
    record = inspect_frame(BLIND[name], None, InspectionSettings(limits=Limits(max_length=50))).record()
    assert (record["verdict"], record["defects"]) == ("error", [])
    assert "exposure" in record["reason"]


def test_hot_pixels_do_not_make_a_covered_lens_see():
    image = noisy(3, 1.5)
    image[50:52, 60:62] = image[100, 200] = 200
    assert inspect_frame(image, None, InspectionSettings(limits=Limits(max_length=50))).verdict == "error"


def test_a_dark_part_before_a_saturated_background_is_ordinary():
    image = picture(Oval(120, 120, contrast=-1.5), background=1.6, unevenness=0)
    inspection = inspect_frame(image, None, InspectionSettings(limits=Limits(max_length=130)))
    (part,) = inspection.defects
    assert inspection.verdict == "pass"
    assert abs(part.length - 120) < part.uncertainty.length < 3.01


def test_a_saturated_defect_is_flagged_and_its_interval_holds_its_size():
    (glint,) = inspect_frame(picture(Oval(30, 30, contrast=2.0))).defects
    assert glint.flags == ("saturated",)
    assert 0.5 < glint.length - 30 < glint.uncertainty.length


@pytest.mark.parametrize(
    "stored",
    [
        lambda image: image.astype(np.uint16),
        lambda image: image.astype(np.uint16) * 16,
        lambda image: image.astype(np.uint16) * 257,
        lambda image: (image / 255).astype(np.float32),
        lambda image: image * 1000.0,
        lambda image: image.astype(np.int32),
        lambda image: image[..., None],
        lambda image: cv2.cvtColor(image, cv2.COLOR_GRAY2BGR),
        lambda image: cv2.cvtColor(image, cv2.COLOR_GRAY2BGRA),
        lambda image: cv2.cvtColor(image, cv2.COLOR_GRAY2BGR).astype(np.uint16) * 257,
        np.asfortranarray,
    ],
)
def test_one_scene_in_any_container_has_the_same_sizes(stored):
    image = picture(*SHAPES, size=(640, 512))
    assert sizes(stored(image)) == pytest.approx(sizes(image), abs=0.02)


def test_objects_of_other_colours_at_the_same_grey_are_each_sized():
    # The two discs touch. Each colour's weighted sum over blue, green and red is zero.
    colours = {(-20, 0): (0.0, -0.1, 0.196), (20, 0): (0.262, 0.0, -0.1)}
    channels = [
        picture(*(Oval(40, 40, centre=centre, contrast=colour[n]) for centre, colour in colours.items()), seed=n)
        for n in range(3)
    ]
    image = cv2.merge(channels)
    assert inspect_frame(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)).verdict == "pass"
    assert sizes(image)[:, 0] == pytest.approx([40, 40], abs=0.4)


def test_a_crack_cut_by_the_frame_never_passes():
    image = picture(Scratch(100, 6, centre=(-195, 0)))
    for limits in (Limits(max_length=200), Limits(max_area=1e4), Limits(max_count=5), Limits(min_length=50)):
        inspection = inspect_frame(image, None, InspectionSettings(limits=limits))
        assert inspection.verdict == "undecided"
    assert inspection.defects[0].flags == ("cut_by_frame",)
    assert inspection.defects[0].length == pytest.approx(15, abs=0.7)
    assert inspect_frame(image, None, InspectionSettings(limits=Limits(max_length=10))).verdict == "fail"


def test_a_defect_outside_the_calibrated_area_is_sized_and_flagged():
    camera = SimulatedCamera((640, 512), 1000, tilt_degrees=0, roll_degrees=0)
    image = render(camera, Scene((Oval(3, 3), Oval(2, 2, centre=(40.5, 30)))))
    inner, outer = inspect_frame(image, simulated_calibration(camera)).defects
    assert (inner.flags, outer.flags) == ((), ("outside_calibration",))
    assert outer.length == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize(("thickness", "height"), [(0, 5), (3, 0)])
def test_a_disc_above_or_below_the_plates_face(thickness, height):
    camera = SimulatedCamera((640, 512), 2000, 300)
    calibration = simulated_calibration(camera, height=thickness, plate_thickness=thickness)
    image = render(camera, Scene((Oval(20, 20),), height=height))
    (disc,) = inspect_frame(image, calibration, InspectionSettings(height=height)).defects
    assert 2 * (disc.area / np.pi) ** 0.5 == pytest.approx(20, abs=0.005)


def test_a_frame_of_another_size_is_an_error():
    inspection = inspect_frame(picture(), simulated_calibration(SimulatedCamera((640, 512), 1000)))
    assert (inspection.verdict, inspection.unit) == ("error", "mm")
    assert "320x256" in inspection.reason
    assert "640x512" in inspection.reason


@pytest.mark.parametrize(
    "array", [np.zeros(9), np.zeros((0, 0)), np.ones((5, 900)), np.ones((40, 40, 7)), np.full((40, 40), np.nan)]
)
def test_what_is_no_picture_is_an_error(array):
    assert inspect_frame(array).verdict == "error"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_clutter_gives_finite_sizes_that_json_can_hold(seed):
    random = np.random.default_rng(seed)
    height, width = random.integers(16, 200, 2)
    image = np.full((height, width, random.choice([1, 3])), random.integers(256), np.uint8)
    for _ in range(random.integers(1, 25)):
        start, end = (tuple(point) for point in random.integers(-10, (width + 10, height + 10), (2, 2)).tolist())
        draw = cv2.line if random.random() < 0.7 else cv2.rectangle
        draw(image, start, end, random.integers(0, 256, 3).tolist(), int(random.integers(1, 6)))
    if seed % 2:
        image = cv2.GaussianBlur(image, (0, 0), random.uniform(0.3, 3))
    regions = (tuple(map(tuple, random.uniform(-50, 250, (5, 2)))),) if seed % 3 == 0 else ()
    inspection = inspect_frame(image, None, InspectionSettings(random.random(), regions=regions))
    json.dumps(inspection.record(), allow_nan=False)
    for defect in inspection.defects:
        assert 0 < defect.width <= defect.length <= defect.path_length
        assert defect.area > 0
        assert min(defect.uncertainty) > 0


def test_a_mark_where_the_lens_model_folds_over_does_not_hide_the_others():
    camera = SimulatedCamera((640, 512), 1000)
    calibration = simulated_calibration(camera)
    folded = replace(calibration, lens=replace(calibration.lens, scale=(400, 400), coefficients=np.array([-0.2])))
    assert np.isnan(folded.plane().to_world(np.array([[30.0, 30.0]]))).all()
    image = picture(Oval(30, 30), Oval(12, 12, centre=(-290, -226)), size=camera.size)
    inspection = inspect_frame(image, folded)
    middle, corner = inspection.defects
    assert (middle.flags, corner.flags) == ((), ("outside_calibration",))
    assert corner.uncertainty.length >= corner.length
    json.dumps(inspection.record(), allow_nan=False)
