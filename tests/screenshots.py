"""Remakes the pictures in docs/images by using the window on the demo camera: `python -m tests.screenshots`."""

import os
import tempfile
import time
from pathlib import Path
from unittest import mock

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtWidgets import QApplication

from inspector.gui.app import open_window, prepare_app
from inspector.simulation import demo_scenes
from tests.gui.user import click, click_pixel, type_into, wait_for_text, wait_until

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE = (1366, 768)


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


def main():
    IMAGES.mkdir(exist_ok=True)
    prepare_app(QApplication([]))
    part_at_rest = {"parts": lambda frame: demo_scenes.Shot(demo_scenes.demo_part(3))}
    with tempfile.TemporaryDirectory() as workspace:
        window = open_window(Path(workspace))
        window.resize(*SIZE)
        try:
            with mock.patch.dict(demo_scenes.SCENES, part_at_rest):
                walk(window)
            run_line(window)
        finally:
            window.close()


if __name__ == "__main__":
    main()
