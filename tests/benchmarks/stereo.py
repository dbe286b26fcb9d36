"""The stereo figures of docs/stereo.md: python -m tests.benchmarks.stereo [PART...]"""

import itertools
import os
import sys
import time
from pathlib import Path

import numpy as np

from inspector.calibration.stereo.fit import RigOptions, fit_rig
from inspector.models.stereo.names import MODEL_NAMES
from inspector.models.stereo.triangulation import triangulate
from inspector.sources.image_files import read_image
from inspector.workflows import stereo_calibration as work
from inspector.workflows.plate_views import PlateSpec
from tests.stereo import rigs, scenes

DATA = Path(os.environ.get("INSPECTOR_TEST_DATA") or Path(__file__).resolve().parents[3] / "shared" / "data")


def models():
    observations = rigs.traced_observations(DATA)
    for name in (*MODEL_NAMES, "auto"):
        start = time.process_time()
        rig = fit_rig(observations, rigs.ENDOSCOPE_SIZE, name)
        seconds = time.process_time() - start
        errors = rigs.segment_errors_um(DATA, triangulate(rig, rigs.traced_pairs(DATA)).points)
        print(f"{name:17}{rig.model.name:17}{rig.rms_px:7.3f} px  {errors.round(2)} um  {seconds:.1f} s of CPU")


def designs():
    """Cold fits against fits from the truth, over wedges, glasses, lenses, misalignments and channel orders."""
    worst, count = 0.0, 0
    for seed, (wedge, index, misalignment) in enumerate(itertools.product((15, 20, 25), (1.47, 1.65, 1.85), (0, 1, 3))):
        name = ("large-pupil", "small-pupil")[seed // 2 % 2]
        design = rigs.endoscope_design(wedge, index, misalignment, name=name, seed=seed)
        observations = rigs.endoscope_observations(design, seed=seed)
        given = rigs.swapped(observations) if seed % 2 else observations
        for model in ("prism-pupil", "polynomial-pupil"):
            cold = fit_rig(given, rigs.ENDOSCOPE_SIZE, model, RigOptions(reject_outliers=False))
            excess = cold.rms_px / rigs.fit_from_truth(design, observations, model) - 1
            worst, count = max(worst, excess), count + 1
            print(f"{name} {wedge} {index} {misalignment} {model}: {cold.rms_px:.4f} px, {excess:+.3%}", flush=True)
    print(f"{count} fits; the worst is {worst:.3%} above the fit from the truth")


def real():
    rig = work.calibrate_rig_pictures(rigs.chess_pairs(DATA), PlateSpec(25, "chessboard"))
    counts = f"{rig.observations.view_count} views, {(~rig.kept).sum()} outliers"
    print(f"chess: {rig.model.name}, {rig.rms_px:.3f} px, baseline {rig.baseline:.2f} mm, {counts}")
    rig = fit_rig(rigs.laparoscope_observations(DATA), rigs.ENDOSCOPE_SIZE)
    print(f"laparoscope: {rig.model.name}, {rig.rms_px:.3f} px, translation {rig.model.poses[1, 3:].round(3)} mm")
    pairs = [[read_image(path) for path in pair] for pair in rigs.dot_pairs(DATA)]
    layout = work.layout_of_frames(pairs[0])
    views = [work.find_board("", pair, layout, PlateSpec(3.5, "dots"))[0] for pair in pairs]
    for model in ("auto", "pinhole"):
        others = (work.calibrate_rig_views([v for v in views if v is not out], layout, model) for out in views)
        errors = [rigs.measured_pitch(rig, *out.detections) / 3.5 - 1 for rig, out in zip(others, views, strict=True)]
        print(f"dot plate, {model}: pitch of each view left out", *(f"{error:+.3%}" for error in errors))


def matching(count=1500):
    start = time.process_time()
    errors, stated = scenes.motorcycle_errors(*scenes.motorcycle(DATA), count, seed=7).T
    accepted = np.isfinite(errors)
    print(
        f"{accepted.mean():.1%} of {count} accepted, {np.mean(errors[accepted] > 2):.1%} of those over 2 px wrong, "
        f"median error {np.nanmedian(errors):.2f} px, {np.mean((errors < 1.96 * stated)[accepted]):.0%} within their "
        f"interval; {1000 * (time.process_time() - start) / count:.0f} ms of CPU each"
    )


def demo(count=100, rig_count=3):
    trials = [
        scenes.demo_trial(scenes.demo_rig(seed % rig_count, "auto", tuple(range(10))), seed) for seed in range(count)
    ]
    for name in trials[0]:
        errors, widths, truth = np.array(
            [(m.value - t, m.uncertainty, t) for m, t in (each[name] for each in trials)]
        ).T
        print(
            f"{name}: RMS {np.sqrt(np.mean((errors / truth) ** 2)):.2%}, worst {np.abs(errors / truth).max():.2%}, "
            f"mean {np.mean(errors / truth):+.2%}; {np.mean(np.abs(errors) <= widths):.1%} of {count} intervals hold"
        )


def main():
    parts = {part.__name__: part for part in (models, designs, real, matching, demo)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
