"""How soon the Results page is ready with a million parts stored: `python -m tests.benchmarks.results [PARTS]`.

A part is stored every 30 s, so a million span a year. Each start is a new process, so the page's imports count.
"""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

STARTS = 3
STEP_S = 30
PARTS_IN_A_BATCH = 1000


def fill(workspace: Path, count: int) -> None:
    """The newest parts go through the station's writer, with pictures; the others in one transaction."""
    import numpy as np

    from inspector.simulation.camera import SimulatedCamera
    from inspector.simulation.render import render
    from inspector.simulation.scenes import Scene
    from inspector.sources.image_files import encode_image
    from inspector.storage.records.database import database_path, open_to_write
    from inspector.storage.records.writer import PictureFile
    from tests.results.shifts import dictated, store

    random = np.random.default_rng(0)
    kinds = [dictated(random.normal(40, 0.3), random.uniform(2, 12, random.poisson(0.3))) for _ in range(997)]
    texts = [(kind["verdict"], json.dumps(kind)) for kind in kinds]
    rejects = [kind for kind in kinds if kind["verdict"] != "pass"][:40]
    store(workspace, [])
    start = time.time() - STEP_S * count
    rows = (
        (start + STEP_S * number, f"B{number // PARTS_IN_A_BATCH}", f"S{number}", *texts[number % len(texts)])
        for number in range(count - len(rejects))
    )
    with contextlib.closing(open_to_write(database_path(workspace))) as database, database:
        database.execute("BEGIN")
        database.executemany("INSERT INTO parts VALUES (NULL, ?, 1, 'Lid', ?, ?, '', 0, ?, ?)", rows)
    picture = PictureFile(".png", encode_image(render(SimulatedCamera(), Scene(())), ".png"))
    store(workspace, rejects, start=time.time() - len(rejects), step_s=1, picture=picture)


def use_the_page(workspace: Path) -> dict[str, tuple[float, float]]:
    """Wall and CPU seconds of each step. The source is a still picture, so the CPU time is the page's own."""
    from PySide6.QtWidgets import QApplication

    from inspector.gui.app import open_window, prepare_app
    from tests.gui.user import choose, type_into, wait_until

    prepare_app(QApplication([]))
    (workspace / "window.json").unlink(missing_ok=True)
    window, times = open_window(workspace, str(next(workspace.glob("records/pictures/*/*.png")))), {}
    window.resize(1366, 768)
    wait_until(lambda: window.state.camera.frame)

    @contextlib.contextmanager
    def timed(step):
        wall, cpu = time.perf_counter(), time.process_time()
        yield
        window.repaint()
        times[step] = (time.perf_counter() - wall, time.process_time() - cpu)

    with timed("Open the page: yield, counts and the list of rejects"):
        page = window.open_page("Results")
        wait_until(lambda: page.gallery.parts)
    with timed("Then its 40 pictures of 1.3 MP"):
        wait_until(lambda: len(page.gallery.thumbnails) == 40)
    with timed("Cpk and charts of the newest 2,000"):
        page.tabs.setCurrentWidget(page.sizes)
        wait_until(lambda: page.sizes.charts[0].chart)
    page.tabs.setCurrentWidget(page.gallery)
    with timed("Filter to the last 30 days"):
        choose(page, "Time", "Last 30 days")
        wait_until(lambda: page.gallery.parts)
    choose(page, "Time", "Any time")
    with timed("Find an old serial"):
        type_into(page, "Serial", "S77")
        wait_until(lambda: page.gallery.parts)
    window.close()
    return times


def main() -> None:
    if sys.argv[1:2] == ["--use"]:
        return print(json.dumps(use_the_page(Path(sys.argv[2]))))
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as workspace:
        fill(Path(workspace), count)
        size = sum(file.stat().st_size for file in Path(workspace).glob("records/*.sqlite"))
        command = [sys.executable, "-m", "tests.benchmarks.results", "--use", workspace]
        runs = [json.loads(subprocess.check_output(command)) for _ in range(STARTS)]
    print(f"{count:,} parts in {size / 1e6:.0f} MB; medians of {STARTS} starts")
    for step in runs[0]:
        wall, cpu = (statistics.median(run[step][part] for run in runs) for part in (0, 1))
        print(f"  {step}: {wall:.2f} s ({cpu:.2f} s of CPU)")


if __name__ == "__main__":
    main()
