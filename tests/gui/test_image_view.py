import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from inspector.gui.view.image_view import ImageView
from inspector.gui.view.marks import Points
from tests.gui.user import click_place, drag

BRIGHT = (137, 91)


def on_screen(view):
    grabbed = view.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    rows = np.frombuffer(grabbed.constBits(), np.uint8).reshape(grabbed.height(), -1)
    return rows[:, : 3 * grabbed.width()].reshape(grabbed.height(), -1, 3).astype(float)


def centre_of(weights, view):
    """Of what is lit on the screen, in the widget's units."""
    rows, columns = np.indices(weights.shape) + 0.5
    return np.array([(weights * columns).sum(), (weights * rows).sum()]) / weights.sum() / view.devicePixelRatioF()


@pytest.fixture
def view(qtbot):
    made = ImageView()
    qtbot.addWidget(made)
    made.resize(500, 400)
    image = np.zeros((200, 300), np.uint8)
    image[BRIGHT[::-1]] = 255
    made.set_image(image)
    return made


@pytest.mark.parametrize(("zoom", "within"), [(1, 0.5), (32, 0.02)])
def test_a_click_on_one_bright_pixel_gives_its_centre(view, zoom, within):
    assert view.devicePixelRatioF() == float(os.environ.get("QT_SCALE_FACTOR", 1))
    view.look_at((135.5, 89.5), zoom)
    clicks = []
    view.clicked.connect(lambda *pixel: clicks.append(pixel))
    lit = on_screen(view)[..., 0]
    click_place(view, centre_of(lit * (lit > 20), view))
    assert clicks[0] == pytest.approx(BRIGHT, abs=within)


def test_clicks_are_as_exact_at_150_percent():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", "one_bright_pixel"]
    result = subprocess.run(command, env=os.environ | {"QT_SCALE_FACTOR": "1.5"}, capture_output=True, text=True)
    assert "2 passed" in result.stdout, result.stdout


def test_marks_lie_on_their_pixels(view):
    view.look_at((135, 90), 32)
    before = on_screen(view)
    view.set_marks("points", [Points([BRIGHT], "#000000")])
    changed = np.abs(on_screen(view) - before).sum(axis=2)
    assert centre_of(changed, view) == pytest.approx(centre_of(before[..., 0] > 128, view), abs=0.6)


def test_a_much_reduced_picture_keeps_its_place(view):
    image = np.zeros((2047, 2447), np.uint8)
    image[1500:1540, 2000:2040] = 255
    view.set_image(image)
    lit = on_screen(view)[..., 0]
    assert centre_of(lit * (lit > 20), view) == pytest.approx(view.to_screen((2019.5, 1519.5))[0], abs=0.6)


@pytest.mark.parametrize("white", [np.uint8(255), np.uint16(4095), np.uint16(65535), np.float32(1)])
@pytest.mark.parametrize("channels", [(), (3,)])
def test_every_pixel_format_looks_the_same(view, white, channels):
    image = np.full((200, 300, *channels), white / 2, white.dtype)
    image[0, 0] = white
    view.set_image(image)
    assert on_screen(view)[200, 250] == pytest.approx([127.5] * 3, abs=1)


def test_a_drag_far_beyond_the_picture_is_clipped(view):
    drags = []
    view.drag_ended.connect(lambda start, end: drags.append([*start, *end]))
    view.set_drawing(True)
    drag(view, (20, 30), (90_000, -5_000))
    assert drags[0] == pytest.approx([20, 30, 299.5, -0.5])


def test_zooming_keeps_the_pixel_under_the_pointer_and_0_fits(view):
    fitted, place = view.zoom, view.to_screen(BRIGHT)[0]
    view.zoom_by(8, place)
    assert view.zoom == pytest.approx(8 * fitted)
    assert view.to_pixel(place) == pytest.approx(BRIGHT)
    QTest.keyClick(view, Qt.Key.Key_0)
    assert view.zoom == fitted
