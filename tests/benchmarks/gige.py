"""Aravis's fake camera without root's capabilities: whole frames at 5 MP, lost packets, and the time to resume.

python -m tests.benchmarks.gige
"""

import subprocess
import sys
import time
from itertools import islice

import numpy as np

from inspector.sources.source import CameraSettings, Frame
from inspector.station.live import LiveLoop
from inspector.workflows.sources import open_source, read_frames
from tests.sources.fake_gige import FakeGige
from tests.sources.namespace import is_isolated, isolating_command
from tests.waiting import wait_for


def picture(size):
    return np.random.default_rng(0).integers(0, 256, size[::-1], np.uint8)


def delivery(size, lost_ratio, count, query=""):
    sent = picture(size)
    with FakeGige([sent], lost_ratio=lost_ratio) as camera, open_source(camera.SOURCE + query) as source:
        whole = [np.array_equal(f.image, sent) for f in islice(read_frames(source), count) if isinstance(f, Frame)]
    print(
        f"{size[0]}x{size[1]}{query}, {lost_ratio:.0%} of packets dropped: {len(whole)} of {count} frames whole, "
        f"{whole.count(False)} of those different from what was sent"
    )


def first_frames(count=20):
    with FakeGige([picture((2448, 2048))]) as camera:
        whole = 0
        for _ in range(count):
            with open_source(camera.SOURCE) as source:
                whole += isinstance(next(read_frames(source)), Frame)
    print(f"2448x2048, the first frame after opening: {whole} of {count} whole")


def resuming(trigger, off_s):
    with (
        FakeGige([picture((640, 480))]) as camera,
        LiveLoop(lambda: open_source(camera.SOURCE), id, settings=CameraSettings(trigger=trigger)) as loop,
    ):
        wait_for(lambda: loop.status.state == "running")
        loop.trigger().result()
        camera.kill()
        time.sleep(off_s)
        camera.start()
        back = time.monotonic()
        wait_for(lambda: loop.status.reconnections and loop.trigger().result().error is None)
        print(f"{trigger}, off for {off_s} s: resumed {time.monotonic() - back:.1f} s after the camera was back")


def main():
    if not is_isolated():
        command = isolating_command() or sys.exit("No network namespace can be made here.")
        sys.exit(subprocess.call([*command, sys.executable, "-m", __spec__.name]))
    delivery((2448, 2048), 0.0, 100)
    delivery((2448, 2048), 0.0, 30, "?trigger=software")
    first_frames()
    delivery((320, 240), 0.01, 100)
    delivery((2448, 2048), 0.01, 20)
    for trigger in ("free", "software"):
        for off_s in (0, 1, 2.5, 4, 7):
            resuming(trigger, off_s)


if __name__ == "__main__":
    main()
