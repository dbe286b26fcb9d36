"""`inspect_frame` beside the plain OpenCV script that users would otherwise write."""

import time
from dataclasses import replace

import cv2
import numpy as np

from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import defective_surface, grid_points
from inspector.simulation.shapes import Oval
from inspector.station.inspect import inspect_frame
from tests.benchmarks.memory import peak_mb
from tests.defects.truth import picture, simulated_calibration


class PlainScript:
    """Rectify with maps made beforehand, subtract a blurred background, threshold, and measure the contours."""

    def __init__(self, camera):
        matrix = np.array(
            [[camera.focal_px, 0, camera.centre_px[0]], [0, camera.focal_px, camera.centre_px[1]], [0, 0, 1]]
        )
        self.maps = cv2.initUndistortRectifyMap(
            matrix, np.array(camera.distortion), None, matrix, camera.size, cv2.CV_16SC2
        )

    def __call__(self, image):
        flat = cv2.remap(image, *self.maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        small = cv2.resize(flat, None, fx=1 / 16, fy=1 / 16, interpolation=cv2.INTER_AREA)
        background = cv2.resize(cv2.medianBlur(small, 31), flat.shape[::-1])
        _, mask = cv2.threshold(cv2.absdiff(flat, background), 20, 255, cv2.THRESH_BINARY)
        contours, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        return [(cv2.minAreaRect(contour), cv2.contourArea(contour)) for contour in contours]


def milliseconds(*jobs, repeats=25, clock=time.process_time):
    """Each job's median time. The jobs take turns, so that they share any disturbance."""
    times = np.empty((repeats + 1, len(jobs)))
    for row in times:
        for index, job in enumerate(jobs):
            start = clock()
            job()
            row[index] = clock() - start
    return 1000 * np.median(times[1:], axis=0)


def beside_the_script(size, count, clock):
    camera = SimulatedCamera(size, focal_px=2000 * size[0] / 1280)
    image = render(camera, defective_surface(np.random.default_rng(1), count))
    calibration, script = simulated_calibration(camera), PlainScript(camera)
    assert len(inspect_frame(image, calibration).defects) == count
    ours, theirs = milliseconds(lambda: inspect_frame(image, calibration), lambda: script(image), clock=clock)
    print(f"{size[0]}x{size[1]}, {count:2} defects: {ours:5.1f} ms, script {theirs:5.1f} ms, ratio {ours / theirs:.2f}")


def alone(name, image):
    inspection = inspect_frame(image)
    (spent,) = milliseconds(lambda: inspect_frame(image), repeats=3)
    peak = peak_mb(lambda: inspect_frame(image))
    print(f"{name}: {spent:.1f} ms, {peak:.1f} MB, {inspection.verdict}, {len(inspection.defects)} sized")


def main():
    for threads, clock, name in (
        (2, time.perf_counter, "Wall time, two threads"),
        (1, time.process_time, "Processor time, one thread"),
    ):
        print(name)
        cv2.setNumThreads(threads)
        for size, count in (((2448, 2048), 25), ((2448, 2048), 0), ((1280, 1024), 25)):
            beside_the_script(size, count, clock)
    for size in ((1640, 1220), (5184, 3856)):
        alone(f"{size[0] * size[1] / 1e6:.0f} MP, clean", picture(size=size))
    for side in (5, 16, 50):
        pits = [replace(Oval(14, 9), centre=tuple(centre)) for centre in grid_points((side, side), 2000 / side)]
        alone(f"5 MP, {side**2} pits", picture(*pits, size=(2448, 2048)))
    specks = np.zeros((2048, 2448), np.uint8)
    specks[tuple(np.random.default_rng(0).integers(0, specks.shape, (100_000, 2)).T)] = 80
    alone("5 MP, 100,000 specks", picture(size=(2448, 2048)) - cv2.dilate(specks, np.ones((2, 2), np.uint8)))


if __name__ == "__main__":
    main()
