import math
from functools import cache

import numpy as np
import pytest
from PySide6.QtWidgets import QDialog

from inspector.parts.teaching import Picture, teach
from inspector.simulation.brackets import BELT, Bracket
from inspector.simulation.render import render
from inspector.simulation.scenes import Scene
from inspector.simulation.shapes import Oval, turned
from inspector.sources.image_files import encode_image
from tests.gui.bench import CAMERA, calibration
from tests.gui.user import click, click_pixel, drag, field, wait_for_text, wait_until

POSES = [((0, 0), 0), ((1, -1), 70), ((-1, 1), 200)]
PIT = Oval(1.2, 1.2, centre=(3.0, 2.0), contrast=-0.3)


@cache
def bracket(pose=0, **changes):
    return render(CAMERA, Bracket(**changes).scene().moved(*POSES[pose]), seed=pose + 10 * len(changes))


@cache
def taught_part():
    return teach([Picture("good", bracket(pose)) for pose in range(3)], calibration().plane())


def on_part(pose, x, y):
    shift, angle = POSES[pose]
    return CAMERA.project(turned(np.array([[x, y]], float), angle) + shift)[0]


def show(page, bench, image):
    bench.image = image
    return wait_until(
        lambda: (judged := page.session.judged.get()) and judged.frame.image is image and judged
    ).inspection


def dialog(page):
    return wait_until(lambda: next((one for one in page.findChildren(QDialog) if one.isVisible()), None))


def draw_gauge(page, kind, *pixels):
    click(page, kind)
    for pixel in pixels:
        wait_until(lambda: page.session.judged.get() and not page.state.tasks.running)
        click_pixel(page.live.view, pixel)
    return dialog(page)


def keep_gauge(form, **fields):
    for name, text in fields.items():
        field(form, name.replace("_", " ")).setText(text)
    click(form, "Keep")


def teach_from_camera(page, bench, images, button="Teach a part…"):
    click(page, button)
    for image in images:
        bench.image = image
        wait_until(lambda image=image: (frame := page.session.frame) and frame.image is image)
        click(page, "Add picture")
    click(page, "Teach")


@pytest.fixture
def taught(bench, calibrated):
    calibrated.state.part.adopt(taught_part())
    wait_until(lambda: calibrated.state.part.value)
    page = calibrated.open_page("Inspect")
    click(page, "Gauges")
    assert show(page, bench, bracket(1)).verdict == "pass"
    return page


def test_a_part_is_taught_from_the_camera_and_is_there_after_a_restart(bench, calibrated, start_window):
    page = calibrated.open_page("Inspect")
    teach_from_camera(page, bench, [bracket(pose) for pose in range(3)])
    wait_for_text(page, "taught from 3 pictures")
    assert page.state.settings.get().sensitivity == page.state.part.value.sensitivity
    (defect,) = show(page, bench, bracket(2, marks=(PIT,))).defects
    assert defect.length == pytest.approx(1.2, abs=0.05)
    show(page, bench, render(CAMERA, Scene((), BELT)))
    wait_for_text(page, "No part")
    assert page.banner.verdict is None

    path = page.state.part.path
    calibrated.close()
    bench.image = bracket(1)
    again = start_window("usb:0")
    wait_until(lambda: again.open_page("Inspect").banner.verdict == "pass")
    again.close()
    path.unlink()
    page = start_window("usb:0").open_page("Inspect")
    wait_until(lambda: page.banner.verdict == "error" and not page.state.tasks.running)
    wait_for_text(page, path.name)


def test_a_picture_without_the_part_is_named_and_the_others_are_kept(bench, calibrated):
    page = calibrated.open_page("Inspect")
    teach_from_camera(page, bench, [bracket(0), render(CAMERA, Scene((), BELT))])
    wait_for_text(page, "Picture 2 does not show the part")
    click(page, "Remove last")
    click(page, "Teach")
    wait_for_text(page, "taught from 1 picture")


def test_clicked_gauges_follow_the_part_and_serve_the_command_line(bench, taught, choose_files, cli, tmp_path):
    keep_gauge(
        draw_gauge(taught, "Diameter", on_part(1, -5, 0)),
        Name="Bore",
        May_be_larger_by="0,05",
        May_be_smaller_by="0.05",
    )
    keep_gauge(draw_gauge(taught, "Distance", on_part(1, 0, -11), on_part(1, -3, 11)))
    keep_gauge(draw_gauge(taught, "Angle", on_part(1, 18, -4), on_part(1, 14, 7)))
    inspection = show(taught, bench, bracket(2, bore_diameter=8.1))
    assert [gauge.value for gauge in inspection.gauges] == pytest.approx([8.1, 22, 135], abs=0.03)
    assert (taught.gauges.rows[0][1], taught.gauges.rows[0][4]) == ("✕ Fail", "7.95 to 8.05 mm")
    assert taught.banner.verdict == "fail"

    part, gauges, picture = (tmp_path / name for name in ("bracket.part", "gauges.toml", "wide.png"))
    for words, path in (("Save part…", part), ("Save gauges…", gauges)):
        choose_files(path)
        click(taught, words)
        wait_until(path.exists)
    picture.write_bytes(encode_image(bench.image, ".png"))
    result = cli("measure", picture, "-c", taught.state.calibration.path, "--part", part, "--gauges", gauges, "--json")
    assert result.json["gauges"] == inspection.record()["gauges"]


def test_a_click_off_an_edge_and_a_mistyped_tolerance_make_no_gauge(taught):
    click(taught, "Diameter")
    wait_until(taught.session.judged.get)
    click_pixel(taught.live.view, on_part(1, 0, -11))
    wait_for_text(taught, "No whole circle is there")
    drag(taught.live.view, on_part(1, -9, 0.2), on_part(1, -5, 0.2))
    form = dialog(taught)
    keep_gauge(form, May_be_larger_by="0.o5")
    wait_for_text(form, "'May be larger by' was not a number")
    click(form, "Cancel")
    assert (taught.state.settings.get().gauges, taught.session.frozen.get()) == ((), None)


def test_an_ignored_area_moves_with_the_part_and_outlives_teaching_it_again(bench, taught):
    click(taught, "Regions")
    click(taught, "Ignore area")
    wait_until(taught.session.judged.get)
    drag(taught.live.view, on_part(1, *PIT.centre) - 20, on_part(1, *PIT.centre) + 20)
    assert show(taught, bench, bracket(2, marks=(PIT,))).verdict == "pass"
    middle = np.mean(taught.live.view.layers["regions"][0].pixels, axis=0)
    assert math.dist(middle, on_part(2, *PIT.centre)) < 1

    teach_from_camera(taught, bench, [bracket(2), bracket(0)], "Teach again…")
    wait_for_text(taught, "taught from 2 pictures")
    assert show(taught, bench, bracket(1, marks=(PIT,))).verdict == "pass"

    click(taught, "Forget part")
    click(dialog(taught), "Forget")
    assert (taught.state.part.path, taught.state.settings.get().ignored) == (None, ())
