"""How soon the window is up, and how many 5 MP frames it shows and inspects a second.

Run `python -m tests.benchmarks.window [SECONDS]` on a display, or with QT_QPA_PLATFORM=offscreen.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

SIZE = (2448, 2048)
CAMERA_RATE = 40.0
STARTS = 5

_START = """
import os, sys, time
from inspector.gui.view.image_view import ImageView
from inspector.cli.main import main
paint = ImageView.paintEvent
def paint_and_report(view, event):
    paint(view, event)
    print("picture" if view.image is not None else "window", time.process_time(), flush=True)
    if view.image is not None:
        os._exit(0)
ImageView.paintEvent = paint_and_report
main(["--workspace", sys.argv[1]])
"""


def time_start() -> dict[str, tuple[float, float]]:
    """Wall and CPU seconds from starting the program to its first paint, and to its first picture."""
    reached = {}
    with tempfile.TemporaryDirectory() as workspace:
        begun = time.perf_counter()
        with subprocess.Popen([sys.executable, "-c", _START, workspace], stdout=subprocess.PIPE, text=True) as program:
            for line in program.stdout:
                stage, cpu = line.split()
                reached.setdefault(stage, (time.perf_counter() - begun, float(cpu)))
    return {"window": reached["picture"]} | reached


def show_frames(seconds: float) -> None:
    import numpy as np
    from PySide6.QtCore import QEventLoop, QTimer
    from PySide6.QtWidgets import QApplication

    from inspector.gui import live_camera
    from inspector.gui.app import open_window, prepare_app
    from inspector.simulation.camera import SimulatedCamera
    from inspector.simulation.render import render
    from inspector.simulation.scenes import defective_surface, dot_plate
    from inspector.sources.source import Frame, Source, SourceInfo
    from inspector.workflows.calibrate import calibrate_images
    from inspector.workflows.plate_views import PlateSpec

    camera = SimulatedCamera(size=SIZE, focal_px=3900.0)
    scene = defective_surface(np.random.default_rng(0))
    images = [render(camera, scene, seed=seed) for seed in range(3)]

    class Recorded(Source):
        info = SourceInfo("Recorded frames", live=True)
        index, due = 0, 0.0

        def read(self):
            time.sleep(max(0.0, self.due - time.monotonic()))
            self.index, self.due = self.index + 1, time.monotonic() + 1 / CAMERA_RATE
            return Frame(images[self.index % len(images)].copy(), self.index, time.monotonic(), "recorded")

    def run_for(duration):
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * duration), loop.quit)
        loop.exec()

    prepare_app(QApplication([]))
    with (
        tempfile.TemporaryDirectory() as workspace,
        mock.patch.object(live_camera, "open_source", lambda _: Recorded()),
    ):
        window = open_window(Path(workspace), "usb:0")
        window.resize(1366, 768)
        window.state.calibration.adopt(calibrate_images([render(camera, dot_plate())], PlateSpec(5.0)))
        page = window.open_page("Inspect")
        view, shown, inspected = page.live.view, [], set()

        def count_paint():
            if page.session.defects:
                inspected.add(page.session.frame.index)
                if view.image is not last[0]:
                    shown.append(1)
            last[0] = view.image

        last = [None]
        run_for(3)
        view.painted.connect(count_paint)
        wall, gui, total = time.perf_counter(), time.thread_time(), time.process_time()
        run_for(seconds)
        wall, gui, total = time.perf_counter() - wall, time.thread_time() - gui, time.process_time() - total
        defects = len(page.session.defects)
        window.close()
    print(f"{SIZE[0]}x{SIZE[1]}, {defects} defects, camera at {CAMERA_RATE:g} frames/s:")
    print(f"  {len(shown) / wall:.1f} frames shown and {len(inspected) / wall:.1f} inspected a second")
    print(f"  CPU: {1000 * gui / len(shown):.1f} ms on the GUI thread for each frame shown,", end=" ")
    print(f"{1000 * (total - gui) / len(inspected):.1f} ms on the others for each inspected")


def main() -> None:
    starts = [time_start() for _ in range(STARTS)]
    for stage in ("window", "picture"):
        wall, cpu = (statistics.median(start[stage][part] for start in starts) for part in (0, 1))
        print(f"Start to the first {stage}: {wall:.2f} s ({cpu:.2f} s of CPU)")
    show_frames(float(sys.argv[1]) if len(sys.argv) > 1 else 10.0)


if __name__ == "__main__":
    main()
