"""Origins, axes, marks and the typed grid."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest

from inspector.simulation.scenes import INK, PAPER
from inspector.targets.find import find_target
from inspector.targets.plate_layout import PlateLayout, mark_pattern
from tests.targets.plates import CAMERA, board, disc, dots, dots_at, photograph, printed, score

ROLLS = pytest.mark.parametrize("roll", [10, 100, 170, 265])


def origin_on_plate(detection, truth):
    """Fails unless the detection's axes are the plate's."""
    origins = score(detection, truth).true_points - detection.lattice
    assert np.ptp(origins, axis=0).max() < 1e-9
    return origins[0].tolist()


def test_without_marks_rows_start_at_the_top_left():
    truth = photograph(dots((7, 5)), replace(CAMERA, roll_degrees=-30))
    detection = find_target(truth.image)
    assert not detection.anchored
    assert detection.lattice.tolist() == [[column, row] for row in range(5) for column in range(7)]
    np.testing.assert_allclose(detection.pixels, truth.pixels, atol=0.1)


@pytest.mark.parametrize(
    ("grid", "seen", "warning"),
    [
        ((9, 6), (9, 6), ""),
        ((6, 9), (6, 9), ""),
        ((10, 7), (9, 6), "9x6 inner"),
        ((7, 10), (6, 9), "6x9 inner"),
        ((5, 5), (9, 6), "9x6 inner"),
    ],
)
def test_a_miscounted_grid_still_works(grid, seen, warning):
    truth = photograph(board((9, 6)))
    detection = find_target(truth.image, "chessboard", grid)
    assert detection.grid == seen
    assert score(detection, truth).wrong == 0
    assert [warning in text for text in detection.warnings] == ([True] if warning else [])


@ROLLS
@pytest.mark.parametrize("kind", ["dots", "chessboard"])
def test_a_part_of_a_printed_plate_has_the_whole_plates_numbers(kind, roll):
    camera = replace(CAMERA, size=(300, 300), roll_degrees=roll, centre_offset=(roll - 100, 80))
    truth = photograph(printed(kind, (21, 17)), camera)
    detection = find_target(truth.image if roll < 150 else 255 - truth.image)
    assert detection.anchored and len(detection.pixels) < 90
    assert origin_on_plate(detection, truth) == [-10, -8]


@pytest.mark.parametrize("kind", ["dots", "chessboard"])
def test_too_few_marks_or_mirrored_ones_give_no_origin(kind):
    image = photograph(printed(kind, (15, 13))).image
    assert not find_target(image[170:340, 230:400]).anchored
    mirrored = find_target(image[:, ::-1])
    assert not mirrored.anchored
    assert "marks could not be read" in mirrored.warnings[0]


@ROLLS
@pytest.mark.parametrize("marker", ["ring", "oversize"])
def test_three_markers_in_an_l(marker, roll):
    corners = [(-2, -1), (3, -1), (-2, 2)]
    plate = dots((11, 9), 0.4).plus(*(disc(place, 0.16 if marker == "ring" else 0.4, PAPER - INK) for place in corners))
    if marker == "oversize":
        plate = plate.plus(*(disc(place, 0.62) for place in corners))
    truth = photograph(plate, replace(CAMERA, roll_degrees=roll))
    detection = find_target(truth.image)
    assert detection.anchored
    assert origin_on_plate(detection, truth) == [-2, -1]


@ROLLS
def test_one_oversize_dot_in_a_corner(roll):
    plate = dots((9, 7), 0.4)
    truth = photograph(
        dots_at(plate.points[1:], 0.4).plus(disc(plate.points[0], 0.8)), replace(CAMERA, roll_degrees=roll)
    )
    detection = find_target(truth.image)
    assert detection.anchored and detection.grid == (9, 7)
    np.testing.assert_allclose(
        detection.pixels[0], replace(CAMERA, roll_degrees=roll).project(plate.points[:1])[0], atol=0.05
    )


def test_a_marker_in_the_frames_corner_is_not_taken_for_the_plates():
    plate = dots((15, 13), 0.4).plus(disc((0, 0), 0.16, PAPER - INK))
    image = photograph(plate, replace(CAMERA, roll_degrees=0, tilt_degrees=0, centre_offset=(0, 0))).image
    assert not find_target(image[238:, 302:]).anchored


def test_the_pattern_of_marks_never_changes():
    assert hashlib.sha256(mark_pattern().tobytes()).hexdigest()[:16] == "6e15c558c705bd49"


@pytest.mark.parametrize("kind", ["dots", "chessboard"])
def test_the_reflectance_shows_the_plate_that_is_printed(kind):
    pixels = np.stack(np.meshgrid(np.arange(480), np.arange(400)), axis=-1)
    detection = find_target(PlateLayout(kind, (9, 7)).reflectance((pixels - 79.5) / 40))
    assert detection.anchored and len(detection.pixels) == 63
    np.testing.assert_allclose(detection.pixels, 79.5 + 40 * detection.lattice, atol=0.02)
