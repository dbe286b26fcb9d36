import cv2
import numpy as np
import pypdfium2
import pytest

from inspector.targets.find import find_target
from tests.targets.plates import board, photograph

PIXELS_PER_MM = 5


def print_out(path):
    with pypdfium2.PdfDocument(path) as document:
        assert len(document) == 1
        page = document[0]
        image = page.render(scale=PIXELS_PER_MM * 25.4 / 72, grayscale=True).to_numpy().squeeze().copy()
        size = np.array(page.get_size()) * 25.4 / 72
        return image, size, page.get_textpage().get_text_bounded()


def test_detect(cli, tmp_path):
    truth = photograph(board())
    cv2.imwrite(str(tmp_path / "board.png"), truth.image)
    result = cli("detect", tmp_path / "board.png", "--target", "chessboard", "--grid", "10x7", "--json")
    assert result.json["image_size"] == [640, 512]
    points = result.json["points"]
    assert [(point["column"], point["row"]) for point in points] == [(c, r) for r in range(6) for c in range(9)]
    np.testing.assert_allclose([(point["u"], point["v"]) for point in points], truth.pixels, atol=0.1)
    assert "counts the squares" in result.err
    assert "54 chessboard corners" in cli("detect", tmp_path / "board.png").out


def test_detect_without_a_plate(cli, tmp_path):
    cv2.imwrite(str(tmp_path / "dark.png"), np.zeros((200, 300), np.uint8))
    result = cli("detect", tmp_path / "dark.png", "--json")
    assert (result.code, result.out) == (2, "")
    assert "dark.png" in result.err and "exposure" in result.err


@pytest.mark.parametrize(
    ("options", "pitch", "paper", "anchored"),
    [
        ([], 10, (297, 210), True),
        (["--target", "chessboard", "--pitch", "0.5", "--unit", "in", "--paper", "letter"], 12.7, (279.4, 215.9), True),
        (["--target", "chessboard", "--pitch", "20", "--grid", "6x9", "--no-marks"], 20, (210, 297), False),
    ],
)
def test_a_printed_plate_is_true_to_scale(cli, tmp_path, options, pitch, paper, anchored):
    made = cli("plate", "-o", tmp_path / "plate.pdf", "--json", *options).json
    image, size, text = print_out(tmp_path / "plate.pdf")
    np.testing.assert_allclose(size, paper, atol=0.001)
    assert f"pitch {pitch} mm" in text
    scale = np.array(image.shape[::-1]) / size
    detection = find_target(image)
    assert detection.anchored == anchored
    assert list(detection.grid) == made["grid"] and detection.lattice[0].tolist() == [0, 0]
    # The renderer moves the squares' edges to whole pixels.
    spans = np.ptp(detection.pixels, axis=0) / scale
    np.testing.assert_allclose(spans, pitch * (np.array(made["grid"]) - 1), atol=1 / PIXELS_PER_MM)

    # Only the rulers' end marks reach this far from their lines.
    down, across = image[: round(120 * scale[1]), round(13.5 * scale[0])], image[round((size[1] - 20.5) * scale[1])]
    for line, pixels_per_mm in ((down, scale[1]), (across, scale[0])):
        assert np.ptp(np.flatnonzero(line < 200)) / pixels_per_mm == pytest.approx(100, abs=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pitch", "0"], "pitch of 0"),
        (["--pitch", "nan"], "pitch of nan"),
        (["--pitch", "90"], "does not fit"),
        (["--grid", "40x40"], "holds 26x16"),
        (["--grid", "2x9"], "from 4 to 128"),
        (["--paper", "b9"], "a4, a3"),
    ],
)
def test_a_plate_that_cannot_be_printed(cli, tmp_path, options, message):
    result = cli("plate", "-o", tmp_path / "plate.pdf", *options)
    assert result.code == 2 and message in result.err
    assert not list(tmp_path.iterdir())
