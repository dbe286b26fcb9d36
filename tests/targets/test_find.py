"""Rendered plates, whose true points are known."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.simulation.render import Exposure
from inspector.simulation.scenes import INK, PAPER, grid_points
from inspector.targets.find import find_target
from tests.targets.plates import (
    CAMERA,
    Truth,
    board,
    disc,
    dots,
    dots_at,
    photograph,
    printed,
    random_view,
    score,
    spoilt,
)

BOTH = pytest.mark.parametrize("plate", [dots(), board()], ids=["dots", "chessboard"])


def check(truth, kind=None, rms_px=0.05, found=1.0, grid=None):
    detection = find_target(truth.image, kind, grid)
    result = score(detection, truth)
    assert result.wrong == 0
    assert result.found >= found
    assert result.rms_px < rms_px
    return detection


@pytest.mark.parametrize(("radius", "side"), [(4, 10), (15, 8), (60, 5), (120, 4)])
def test_dots_of_any_size_and_polarity(radius, side):
    frame = max(480, round(3.6 * radius * side))
    camera = replace(CAMERA, size=(frame, frame), focal_px=3 * radius * CAMERA.distance)
    truth = photograph(dots((side, side), 2 / 3), camera)
    assert truth.whole.all()
    check(truth, "dots", rms_px=0.03)
    check(replace(truth, image=255 - truth.image), "dots", rms_px=0.05)


@BOTH
@pytest.mark.parametrize(("roll", "tilt"), [(0, 0), (45, 20), (90, 60), (133, 45), (200, 60), (310, 60)])
def test_any_turn_and_tilt(plate, roll, tilt):
    check(photograph(plate, replace(CAMERA, roll_degrees=roll, tilt_degrees=tilt, tilt_direction_degrees=2 * roll)))


@BOTH
@pytest.mark.parametrize("tilt", [68, 74, 80])
def test_a_steeper_plate_is_right_or_refused(plate, tilt):
    truth = photograph(plate, replace(CAMERA, tilt_degrees=tilt, roll_degrees=tilt))
    try:
        check(truth, plate.kind, rms_px=0.2, found=0)
    except InspectorError as refusal:
        assert "60 degrees" in str(refusal) or "round dots" in str(refusal)


def test_dot_centres_are_free_of_perspective_bias():
    """The centroids of these large, near dots lie about 0.3 px from their centres."""
    camera = replace(CAMERA, size=(1000, 800), focal_px=1100.0, distance=14.0, tilt_degrees=35)
    check(photograph(dots((8, 8), 0.6), camera), rms_px=0.01)


def test_a_steep_fall_of_the_light_does_not_move_the_dots():
    truth = photograph(dots(diameter=0.55), exposure=Exposure(blur_px=1.3))
    light = 0.62 + 0.38 * np.sin(np.arange(truth.image.shape[1]) / 45)
    check(replace(truth, image=(truth.image * light).astype(np.float32)), rms_px=0.03)


@BOTH
def test_accuracy(plate):
    check(
        photograph(plate, replace(CAMERA, size=(900, 900), focal_px=1800.0)),
        rms_px=0.01 if plate.kind == "dots" else 0.02,
    )


@pytest.mark.parametrize("plate", [dots((12, 12)), board((12, 10))], ids=["dots", "chessboard"])
def test_a_scratched_dirty_glaring_plate_with_a_third_out_of_frame(plate):
    truth = photograph(plate, replace(CAMERA, centre_offset=(250, 0)))
    assert 0.55 < truth.whole.mean() < 0.75
    check(spoilt(truth, np.random.default_rng(1)), rms_px=0.4, found=0.95)


def test_numbers_run_on_across_a_hidden_row():
    points = grid_points((10, 11), 1.0)
    check(photograph(dots_at(points[points[:, 1] != 1])))


@pytest.mark.parametrize("plate", [dots((19, 15), 0.4), board((17, 13))], ids=["dots", "chessboard"])
def test_a_wide_angle_lens(plate):
    camera = replace(CAMERA, focal_px=420.0, distance=9.5, tilt_degrees=5, distortion=(-0.32, 0.09, 0, 0, -0.008))
    check(photograph(plate, camera), rms_px=0.08, found=0.95)


@pytest.mark.parametrize(
    ("drawn", "layout"),
    [("square", "square"), ("hexagonal", "hexagonal"), ("staggered", "staggered"), ("diagonal", "staggered")],
)
@pytest.mark.parametrize(("tilt", "aspect"), [(0, 1), (30, 1), (55, 1), (20, 0.5)])
def test_layouts_are_told_apart_by_the_dots_roundness(drawn, layout, tilt, aspect):
    """Tilted by 30 degrees, a square plate's rows are as far apart as a hexagonal one's."""
    camera = replace(CAMERA, tilt_degrees=tilt, tilt_direction_degrees=0, aspect=aspect)
    detection = check(photograph(dots((7, 10), 0.55, drawn), camera), grid=(7, 10))
    assert detection.layout == layout
    assert not any("grid" in warning for warning in detection.warnings)


def test_blur_does_not_turn_a_steep_square_plate_into_a_hexagonal_one():
    truth = photograph(dots(diameter=0.2), replace(CAMERA, tilt_degrees=60), Exposure(blur_px=1.5))
    assert check(truth, rms_px=0.1, found=0.95).layout == "square"


def test_a_plate_with_two_pitches_is_refused():
    with pytest.raises(InspectorError, match="same pitch both ways"):
        find_target(photograph(dots_at(grid_points((8, 8), 1.0) * [1.4, 1])).image)


@pytest.mark.parametrize("seed", range(12))
def test_random_plates_through_random_cameras(seed):
    _, plate, truth = random_view(np.random.default_rng(seed))
    assert check(truth, rms_px=0.1, found=0.95).kind == plate.kind


def test_tens_of_thousands_of_dots():
    pixels = grid_points((150, 140), 11.0) @ np.array([[1, 0.03], [-0.03, 1]]) + 860
    image = np.full((1720, 1720), 220, np.uint8)
    for centre in np.rint(16 * pixels).astype(int).tolist():
        cv2.circle(image, centre, 45, 30, -1, cv2.LINE_AA, 4)
    check(Truth(image, pixels, grid_points((150, 140), 1.0), np.ones(len(pixels), bool)), rms_px=0.15)


@pytest.mark.parametrize("square", [8, 21, 100])
def test_a_drawn_chessboard_without_blur_or_noise(square):
    image = np.pad(
        np.kron(np.indices((5, 6)).sum(axis=0) % 2 * 255, np.ones((square, square))), 30, constant_values=255
    )
    detection = find_target(image.astype(np.uint8))
    assert detection.grid == (5, 4)
    np.testing.assert_allclose(detection.pixels, 29.5 + square * (detection.lattice + 1), atol=0.02)


@BOTH
def test_every_pixel_format_gives_the_same_points(plate):
    image = photograph(plate).image
    expected = find_target(image).pixels
    colour = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    holed = (image / 255).astype(np.float32)
    holed[0, 0] = np.nan
    for copy in (colour, image.astype(np.uint16) * 16, colour.astype(np.uint16) * 257, holed, image / 1e6, image * 1e6):
        np.testing.assert_allclose(find_target(copy).pixels, expected, atol=0.003)


@pytest.mark.parametrize(
    ("plate", "asked"),
    [
        (dots(diameter=0.3), "chessboard"),
        (dots(diameter=0.6), "chessboard"),
        (dots(diameter=0.8), "chessboard"),
        (board(), "dots"),
        (printed("chessboard", (17, 13)), "dots"),
    ],
)
@pytest.mark.parametrize("brightness", [1.0, 1.8])
def test_one_kind_is_never_read_as_the_other(plate, asked, brightness):
    image = photograph(plate, exposure=Exposure(1.5, brightness=brightness)).image
    with pytest.raises(InspectorError, match=f"choose '{plate.kind}'"):
        find_target(image, asked)
    assert find_target(image).kind == plate.kind


def test_the_larger_of_two_plates_is_used():
    truth = photograph(board((6, 5)), replace(CAMERA, centre_offset=(-100, 0)))
    truth.image[20:164, 470:626] = np.kron(np.indices((12, 13)).sum(axis=0) % 2 * 180 + 20, np.ones((12, 12)))
    check(truth)


def test_a_speck_beside_the_plate_is_no_dot_of_it():
    check(
        photograph(dots().plus(disc((5.62, 0.55), 0.5), disc((0, 0), 0.15), disc((1.5, 1.5), 0.6, PAPER - INK))),
        found=0.99,
    )


@pytest.mark.parametrize(
    ("make", "hint"),
    [
        (lambda random: random.poisson(2, (2048, 2448)), "nearly black: raise the exposure"),
        (lambda random: random.integers(0, 256, (2048, 2448)), "noise: check the exposure"),
        (lambda random: np.full((480, 640), 255), "nearly white: lower the exposure"),
        (lambda random: np.full((480, 640), 128), "exposure"),
        (lambda random: cv2.GaussianBlur(random.normal(128, 200, (480, 640)), (0, 0), 3), "at least 4x4"),
        (lambda random: np.zeros((1, 900)), "too small"),
    ],
)
def test_no_target(make, hint):
    with pytest.raises(InspectorError, match=f"No target.*{hint}"):
        find_target(make(np.random.default_rng(0)).astype(np.uint8))


def test_one_row_of_dots_is_no_plate():
    with pytest.raises(InspectorError, match="No target"):
        find_target(photograph(dots((15, 1))).image)
