"""Taught parts and gauges on rendered parts at random poses: python -m tests.benchmarks.parts [COUNT]."""

import sys
import time

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure
from tests.parts.specimens import BRACKET, FLANGE, WIDE_CAMERA, Bench, run_parts

CASES = {
    "bracket, demo camera": (BRACKET, SimulatedCamera(), Exposure()),
    "flange, wide camera": (FLANGE, WIDE_CAMERA, Exposure(blur_px=1.3, noise=2.5)),
}


def report(name, bench, count):
    tally = run_parts(bench, count, plain_too=True)
    errors, held = np.transpose(tally.size_errors)
    print(f"{name}: sensitivity {bench.part.sensitivity}, {frame_time(bench):.0f} ms of CPU a frame with its gauges")
    print(f"  good parts not passed: {len(tally.rejected)} of {tally.good}", *tally.rejected[:3])
    print(f"  faint defects missed: {len(tally.missed)} of {tally.defects}; extra: {tally.extra}", *tally.missed[:3])
    print(f"  their lengths: {np.sqrt(np.mean(errors**2)):.2f} px RMS, intervals hold {held.mean():.1%}")
    print(f"  the same on a plain surface: {np.sqrt(np.mean(np.square(tally.plain_errors))):.2f} px RMS")
    print(f"  gauges: {tally.gauge_rms:.4f} px RMS, intervals hold {tally.gauge_coverage:.1%}")
    for gauge, results in tally.gauge_errors.items():
        errors, held = np.transpose(results)
        print(f"    {gauge:14} bias {errors.mean():+.4f}, deviation {errors.std():.4f} px, hold {held.mean():.0%}")


def frame_time(bench):
    random, times = np.random.default_rng(0), []
    for _ in range(9):
        image = bench.picture(bench.design.make(random)[0].moved(*bench.pose(random)), random)
        started = time.process_time()
        bench.inspect(image)
        times.append(time.process_time() - started)
    return 1000 * np.median(times)


def main():
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        for name, case in CASES.items():
            report(name, Bench(*case), int(sys.argv[1]) if sys.argv[1:] else 200)


if __name__ == "__main__":
    main()
