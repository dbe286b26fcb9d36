"""Remakes the pictures in docs/images by using the window on the demo camera: `python -m tests.screenshots`."""

import os
import tempfile
import time
from itertools import product
from pathlib import Path
from unittest import mock

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication

from inspector.gui.app import open_window, prepare_app
from inspector.gui.widgets import file_dialogs
from inspector.simulation import demo_scenes, endoscope
from inspector.simulation.brackets import Bracket, demo_bracket
from inspector.simulation.shapes import Scratch
from inspector.storage.tables import write_table
from tests.gui.test_stereo_page import use, wait_for_live_picture
from tests.gui.test_taught_part import draw_gauge, keep_gauge
from tests.gui.user import choose, click, click_pixel, type_into, wait_for_text, wait_until
from tests.parts.specimens import BRACKET, SMALL_CAMERA, Bench
from tests.results.shifts import a_shift, run_brackets
from tests.stereo import scenes

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE = (1366, 768)
GAUGES = (
    ("Bore", "Diameter", "0.05", (-5, 0)),
    ("Width", "Distance", "0.1", (0, 11), (0, -11)),
    ("Pin to pin", "Distance", "0.05", (13.5, -6), (8.5, 6)),
    ("Chamfer", "Angle", "0.5", (18, -3), (14, 7)),
)


def save(window, name):
    settled = time.monotonic() + 1
    wait_until(lambda: time.monotonic() > settled and not window.state.tasks.running)
    assert window.grab().save(str(IMAGES / name), quality=0)


def walk(window):
    click(window, "Next: calibrate")
    wait_for_text(window, "The plate is still.")
    click(window.open_page("Calibrate"), "Calibrate")
    wait_for_text(window, "inside the green area")
    save(window, "calibrate.png")

    page = window.open_page("Inspect")
    type_into(page, "Longest", "4")
    longest = wait_until(lambda: page.session.defects)[0]
    click_pixel(page.live.view, longest.pixel)
    page.live.view.look_at((640, 512), 0.72)
    save(window, "inspect.png")


def run_line(window):
    page = window.open_page("Run")
    wait_until(lambda: window.state.camera.frame)
    click(page, "Save as recipe…")
    form = wait_until(QApplication.activeModalWidget)
    type_into(form, "Name", "Lid 40")
    type_into(page, "Batch", "B-1042")
    click(page, "Start")
    wait_for_text(page, "Press F5")
    for number in range(1, 8):
        type_into(page, "Next serial", f"L40-{number:05d}")
        wait_for_text(page, f"of {number} passed")
    save(window, "run.png")
    click(page, "Stop")
    wait_until(lambda: not page.session.active)


def look_at_results(window):
    run_brackets(window.state.workspace, Bench(BRACKET, SMALL_CAMERA), a_shift(150), batch="B-1043")
    page = window.open_page("Results")
    wait_until(page.session.overview.get)
    choose(page, "Recipe", "Bracket")
    wait_until(lambda: page.gallery.thumbnails)
    save(window, "results.png")
    page.tabs.setCurrentWidget(page.sizes)
    wait_until(lambda: page.sizes.table.rows)
    page.sizes.table.selectRow(1)
    save(window, "results-sizes.png")


def prove(window):
    """A study of made-up readings."""
    random, table = np.random.default_rng(0), window.state.workspace / "bore.csv"
    bores = random.normal(8, 0.02, 10)
    rows = [
        (part + 1, operator, trial, round(random.normal(bores[part], 0.0015), 4))
        for part, operator, trial in product(range(10), "ABC", "123")
    ]
    write_table(table, ("part", "operator", "trial", "value (mm)"), rows)
    page = window.open_page("Prove")
    with mock.patch.object(file_dialogs, "_ask", lambda dialog: [table]):
        click(page, "From a table…")
    wait_for_text(page, "ndc")
    save(window, "prove.png")


def teach_and_gauge(window):
    page, shown = window.open_page("Inspect"), [demo_bracket(0, good=True)]

    def show(scene):
        shown[0] = scene
        seen = wait_until(lambda: window.state.camera.frame).index + 3
        wait_until(lambda: page.session.frame and page.session.frame.index > seen)

    scenes = dict.fromkeys(("bracket", "good-brackets"), lambda frame: demo_scenes.Shot(shown[0]))
    with mock.patch.dict(demo_scenes.SCENES, scenes):
        type_into(page, "Longest", "")
        click(page, "Teach a part…")
        for number in range(5):
            show(demo_bracket(number, good=True))
            click(page, "Add picture")
        click(page, "Teach")
        wait_for_text(page, "taught from 5")
        show(Bracket().scene())
        click(page, "Gauges")
        for name, kind, tolerance, *places in GAUGES:
            form = draw_gauge(page, kind, *demo_scenes.DEMO_CAMERA.project(np.array(places, float)))
            keep_gauge(form, Name=name, May_be_larger_by=tolerance, May_be_smaller_by=tolerance)
        show(Bracket(8.09, marks=(Scratch(4, 0.3, centre=(-13.0, 7.5), angle_degrees=20),)).scene().moved((0, 0), -25))
        click(window.message, "Close")
        page.live.view.look_at((640, 512), 0.62)
        save(window, "parts.png")


def measure_dent(window):
    page, shot = window.open_page("Stereo"), endoscope.SurfaceShot()
    page.rig.make("Calibrating", lambda progress: scenes.demo_rig(0, "auto", tuple(range(10))), print)
    wait_for_live_picture(page)
    use(page, "Length", scenes.true_pixels(shot.crack_path())[:, 0])
    across = shot.place(endoscope.DENT_CENTRE + np.array([[-1.6, 0.0], [1.6, 0.0]]))
    use(page, "Profile", scenes.true_pixels(np.vstack([shot.dent_surround, across]))[:, 0])
    save(window, "stereo.png")


def lay_out_endoscope(window):
    choose(window.open_page("Design"), "What to design", "A stereo endoscope: 3D")
    save(window, "design.png")


def main():
    IMAGES.mkdir(exist_ok=True)
    prepare_app(QApplication([]))
    QCursor.setPos(*SIZE)  # or the first button is drawn as if pointed at
    part_at_rest = {"parts": lambda frame: demo_scenes.Shot(demo_scenes.demo_part(3))}
    with tempfile.TemporaryDirectory() as workspace:
        window = open_window(Path(workspace))
        window.resize(*SIZE)
        try:
            with mock.patch.dict(demo_scenes.SCENES, part_at_rest):
                walk(window)
            run_line(window)
            teach_and_gauge(window)
            look_at_results(window)
            prove(window)
            measure_dent(window)
            lay_out_endoscope(window)
        finally:
            window.close()


if __name__ == "__main__":
    main()
