"""Flat calibration beside published values and OpenCV: residuals, honesty of the intervals, and time."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from inspector.calibration.fit import FitOptions, fit_calibration
from inspector.simulation.camera import SimulatedCamera
from tests.benchmarks.defect_speed import milliseconds
from tests.benchmarks.memory import peak_mb
from tests.calibration import public_sets
from tests.calibration.simulated_views import coverage, grid, poses_of, random_camera, repeated_solves, view_of

FIVE_TERMS = FitOptions("full")


def published(data):
    print("Published points: RMS (px), points left out, focal lengths (px)")
    for source in (public_sets.paper_views, public_sets.zhang_views, public_sets.tsai_views):
        fit = fit_calibration(*source(data))
        print(f"{source.__name__:28}{fit.rms_px:8.4f}{fit.outliers:4}  {fit.focal_px and np.round(fit.focal_px, 1)}")
    (view,), size = public_sets.paper_views(data)
    errors = fit_calibration([view], size).plane().to_world(view.pixels) - view.world
    print("The paper's points, mean error in x and y (in):", np.abs(errors).mean(axis=0).round(4))


def photographs(data):
    print("\nRMS (px): OpenCV; five terms, all points; five terms, share left out; auto, share left out, its terms")
    sets = public_sets.PHOTO_SETS | {"dot_pattern_06": ("dots_overflow/dot_pattern_06.jpg", "dots")}
    deviations, count = [], 0
    for name, source in sets.items():
        views, size = public_sets.photographed_views(data, *source)
        every = fit_calibration(views, size, replace(FIVE_TERMS, reject_outliers=False))
        line = f"{name:28}{len(views):3}{public_sets.opencv_job(views, size)():7.3f}{every.rms_px:7.3f}"
        for fit in (fit_calibration(views, size, FIVE_TERMS), fit_calibration(views, size)):
            line += f"{fit.rms_px:7.3f}{fit.outliers / (fit.points + fit.outliers):6.1%}"
        print(line, " ".join(fit.lens.terms))
        if len(views) > 1:
            count += len(views)
            singles = [one for view in views if (one := fit_calibration([view], size)).focal_px]
            deviations += [(np.log(one.focal_px[0] / fit.focal_px[0]), one.focal_error) for one in singles]
    errors, stated = np.transpose(deviations)
    print(
        f"One photograph against its set's focal length: {len(errors)} of {count} give one, "
        f"median error {np.median(np.abs(errors)):.1%}, {coverage(errors, stated)[0]:.0%} inside their intervals"
    )


def intervals():
    print("\nLengths on the plate, lengths 4 mm above it, focal length: RMS error, share in the interval, widening")
    narrow = partial(random_camera, focal_px=(8000, 40_000))
    cases = {
        "one view, tilt 10 to 40": (random_camera, 1),
        "one view, tilt 5 to 10": (partial(random_camera, tilt_degrees=(5, 10)), 1),
        "one view, narrow field": (narrow, 1),
        "one view, pixels 1 : 1.2": (lambda random: replace(random_camera(random), aspect=1.2), 1),
        "six views": (random_camera, 6),
        "six views, narrow field": (narrow, 6),
    }
    for name, (make_camera, views) in cases.items():
        cells = [
            "{:9.3%}{:5.0%}{:5.2f}".format(np.sqrt(np.mean(errors**2)), *coverage(errors, stated))
            for errors, stated in repeated_solves(make_camera, 200, views, noise=0.05)
        ]
        print(f"{name:28}", *cells)


def speed():
    print("\nProcessor time on one thread (ms), mean over cameras: OpenCV, five terms, their ratio, auto")
    random = np.random.default_rng(0)
    for count, cameras in ((1, 30), (20, 5), (200, 2)):
        times = []
        for camera in [random_camera(random) for _ in range(cameras)]:
            views = poses_of(camera, count, random, 0.1)
            ours = [partial(fit_calibration, views, camera.size, options) for options in (FIVE_TERMS, FitOptions())]
            times.append(milliseconds(public_sets.opencv_job(views, camera.size), *ours, repeats=3))
        peer, full, auto = np.mean(times, axis=0)
        print(f"{count:4} views of 100 points{peer:8.1f}{full:8.1f}{full / peer:6.2f}{auto:8.1f}")
        print(f"     auto needs {peak_mb(ours[1]):.1f} MB")
    camera = SimulatedCamera()
    for side in (55, 174):
        view = view_of(camera, grid(side, 58 / side), 0.1)
        (auto,) = milliseconds(partial(fit_calibration, [view], camera.size), repeats=1)
        print(f"One view of {len(view.pixels)} points, auto: {auto:.0f}")


def main():
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        if folder := os.environ.get("INSPECTOR_TEST_DATA"):
            published(Path(folder))
            photographs(Path(folder))
        intervals()
        speed()


if __name__ == "__main__":
    main()
