"""Taught parts and gauges on rendered parts at random poses: python -m tests.benchmarks.parts [COUNT]."""

import sys
import time

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure
from tests.parts.specimens import BRACKET, FLANGE, WIDE_CAMERA, Bench, run_parts
from tests.parts.tile import CONDITIONS, gauge_trials

CASES = {
    "bracket, demo camera": (BRACKET, SimulatedCamera(), Exposure()),
    "flange, wide camera": (FLANGE, WIDE_CAMERA, Exposure(blur_px=1.3, noise=2.5)),
}


def report(name, bench, count):
    tally = run_parts(bench, count)
    errors, held = np.transpose(tally.size_errors)
    print(f"{name}: sensitivity {bench.part.sensitivity}, {frame_time(bench):.0f} ms of CPU a frame with its gauges")
    print(f"  good parts not passed: {len(tally.rejected)} of {tally.good}", *tally.rejected[:3])
    print(f"  faint defects missed: {len(tally.missed)} of {tally.defects}; extra: {tally.extra}", *tally.missed[:3])
    print(f"  their lengths: {np.sqrt(np.mean(errors**2)):.2f} px RMS, intervals hold {held.mean():.1%}")
    print(f"  gauges: {tally.gauge_rms:.4f} px RMS, intervals hold {tally.gauge_coverage:.1%}")
    for gauge, results in tally.gauge_errors.items():
        errors, held = np.transpose(results)
        print(f"    {gauge:14} bias {errors.mean():+.4f}, deviation {errors.std():.4f} px, hold {held.mean():.0%}")


def report_gauges_alone(count):
    for name, condition in CONDITIONS.items():
        errors, uncertainties = gauge_trials(*condition, count)
        held = np.abs(errors) <= uncertainties
        lengths = np.sqrt(np.mean(np.delete(errors, 3, axis=1) ** 2))
        print(f"{name}: {lengths:.4f} px RMS, intervals hold {held.mean():.1%}, by gauge", held.mean(axis=0).round(2))


def frame_time(bench):
    random, times = np.random.default_rng(0), []
    for _ in range(9):
        image = bench.picture(bench.design.make(random)[0].moved(*bench.pose(random)), random)
        started = time.process_time()
        bench.inspect(image)
        times.append(time.process_time() - started)
    return 1000 * np.median(times)


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        for name, case in CASES.items():
            report(name, Bench(*case), count)
        report_gauges_alone(count // 2)


if __name__ == "__main__":
    main()
