"""Public photographs, and plates from a renderer that shares no code with ours."""

import cv2
import numpy as np
import pytest
from scipy.spatial import KDTree

from inspector.errors import InspectorError
from inspector.targets.find import find_target
from tests.targets.plates import altered_copy, score


def grey(path):
    return cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)


def worst_miss(detection):
    """In pitches, from a smooth map of the whole plate. A wrong number would miss by about 1."""
    u, v = (2 * (detection.pixels - detection.pixels.min(axis=0)) / np.ptp(detection.pixels, axis=0) - 1).T
    degree = 4 if len(u) < 500 else 7
    terms = np.column_stack([u**i * v**j for i in range(degree + 1) for j in range(degree + 1 - i)])
    return np.abs(terms @ np.linalg.lstsq(terms, detection.lattice)[0] - detection.lattice).max()


@pytest.mark.parametrize(("name", "kind", "rms_px"), [("dots", "dots", 0.01), ("chessboard", "chessboard", 0.02)])
def test_independently_rendered_plates(data, name, kind, rms_px):
    truth = np.loadtxt(data / "rendered_flat" / f"{name}.csv", delimiter=",", skiprows=1)[:, 2:]
    pixels = find_target(grey(data / "rendered_flat" / f"{name}.png"), kind).pixels
    assert np.sqrt(np.square(pixels - truth).sum(axis=1).mean()) < rms_px


@pytest.mark.parametrize(
    ("pattern", "kind", "grid", "photographs", "cut"),
    [
        ("dots_10x10/*.png", "dots", (10, 10), 8, {"2": 99}),
        ("dots_10x8/*.jpg", "dots", (10, 8), 6, {}),
        ("dots_endoscope/Coplanar/*.png", "dots", (10, 7), 2, {}),
        ("chess_stereo_opencv/*.jpg", "chessboard", (9, 6), 26, {}),
        ("chess_wide/*.jpg", "chessboard", (9, 6), 20, {"calibration1": 47, "calibration4": 53, "calibration5": 52}),
    ],
)
def test_plates_of_known_size(data, pattern, kind, grid, photographs, cut):
    paths = sorted(data.glob(pattern))
    assert len(paths) == photographs
    for path in paths:
        detection = find_target(grey(path), kind)
        assert sorted(detection.grid) == sorted(grid), path
        assert len(detection.pixels) >= cut.get(path.stem, grid[0] * grid[1]), path
        assert detection.layout == "square" and not detection.warnings, path
        assert worst_miss(detection) < 0.05, path


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("dots_overflow/dot_pattern_01.jpg", 6368),  # What discorpy finds.
        ("dots_overflow/dot_pattern_02.jpg", 1300),
        ("dots_overflow/dot_pattern_05.jpg", 4410),  # What discorpy finds.
        ("dots_overflow/dot_pattern_06.jpg", 1900),
        *((f"chess_overflow/{number}.png", 110) for number in range(5)),
        ("coins_chessboard/pose.png", 135),
    ],
)
def test_plates_larger_than_the_frame(data, name, least):
    detection = find_target(grey(data / name))
    assert detection.kind == ("dots" if "dots" in name else "chessboard")
    assert len(detection.pixels) >= least
    assert detection.layout == "square" and not detection.anchored and not detection.warnings
    assert worst_miss(detection) < 0.3


def test_three_rings_give_both_cameras_the_same_numbers(data):
    for path in sorted(data.glob("dots_stereo_plate/*.jpeg")):
        image = grey(path)
        detection = find_target(image)
        assert detection.anchored and len(detection.pixels) >= 80 and worst_miss(detection) < 0.05
        middles = image[tuple(np.rint(detection.pixels[:, ::-1]).astype(int).T)]
        assert sorted(detection.lattice[np.argsort(middles)[-3:]].tolist()) == [[0, 0], [0, 5], [3, 0]]


def test_the_endoscopes_dots_are_the_published_ones(data):
    for path in data.glob("dots_endoscope/Coplanar/*.png"):
        published = np.loadtxt(path.with_suffix(".txt"))[:, -2:]
        assert np.median(KDTree(find_target(grey(path)).pixels).query(published)[0]) < 1


@pytest.mark.parametrize(
    "name",
    ["dots_10x10/10.png", "dots_10x8/image00004.jpg", "chess_stereo_opencv/left14.jpg", "coins_chessboard/pose.png"],
)
def test_altered_copies_keep_their_numbers(data, name):
    image, random = grey(data / name), np.random.default_rng(0)
    original = find_target(image)
    for _ in range(3):
        description, truth = altered_copy(image, original, random)
        result = score(find_target(truth.image), truth)
        assert result.wrong == 0 and result.found >= 0.95, description


def test_pictures_without_a_plate_are_refused(data):
    keyboard = grey(data / "chess_stereo_opencv" / "left14.jpg")[340:, :210]
    others = [
        *data.glob("disparity_motorcycle/*left.png"),
        data / "rendered_flat" / "part0.png",
        data / "coins_chessboard" / "coins.png",
    ]
    for image in (keyboard, *map(grey, others + sorted(data.glob("defects_magnetic_tile/*/*.jpg"))[::6])):
        with pytest.raises(InspectorError, match="No target"):
            find_target(image)
