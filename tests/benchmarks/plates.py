"""Finding plates beside OpenCV: speed, growth with size, and accuracy. Times are processor time on one thread.

Set INSPECTOR_TEST_DATA to time a large photograph too, beside discorpy if it is installed.
"""

import importlib.util
import os
import time
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial import KDTree

from inspector.errors import InspectorError
from inspector.simulation.camera import SimulatedCamera
from inspector.targets.find import find_target
from inspector.workflows.calibrate import calibrate_images
from inspector.workflows.plate_views import PlateSpec
from tests.benchmarks.memory import peak_mb
from tests.targets import plates

FIVE_MEGAPIXELS = SimulatedCamera(size=(2448, 2048), focal_px=3800.0, distance=26.0)


def fastest(*works, repeats=7):
    """The least time of each, in milliseconds. They take turns, so that a busy machine slows all alike."""
    times = np.zeros((repeats, len(works)))
    for repeat, number in np.ndindex(times.shape):
        start = time.process_time()
        works[number]()
        times[repeat, number] = time.process_time() - start
    return 1000 * times.min(axis=0)


def beside_opencv(plate, peer_name, peer):
    truth = plates.photograph(plate, FIVE_MEGAPIXELS)
    ours, theirs = fastest(lambda: find_target(truth.image, plate.kind), lambda: peer(truth.image))
    found, pixels = peer(truth.image)
    peer_rms = np.sqrt(np.mean(KDTree(truth.pixels).query(pixels.reshape(-1, 2))[0] ** 2)) if found else np.nan
    rms = plates.score(find_target(truth.image, plate.kind), truth).rms_px
    print(f"{plate.kind} at 5 MP: {ours:.0f} ms, {rms:.4f} px RMS; {peer_name} {theirs:.0f} ms, {peer_rms:.4f} px RMS")
    print(f"  ratio {ours / theirs:.2f}")


def many_dots(side):
    wave = np.cos(np.arange(side * 14) * 2 * np.pi / 14).astype(np.float32)
    sharp = np.clip(200 - 400 * (wave + wave[:, None] - 0.8), 30, 200)
    image = cv2.warpAffine(sharp, cv2.getRotationMatrix2D((side * 7, side * 7), 3, 1), sharp.shape, borderValue=200)
    image = (image + np.random.default_rng(0).normal(0, 2, image.shape)).astype(np.uint8)
    (taken,) = fastest(lambda: find_target(image, "dots"), repeats=2)
    count = len(find_target(image, "dots").pixels)
    peak = peak_mb(lambda: find_target(image, "dots"))
    print(f"{count} dots: {taken:.0f} ms, {peak:.0f} MB, {1000 * taken / count:.0f} us a dot")


def refusal(name, image):
    def refuse():
        try:
            find_target(image)
        except InspectorError:
            return
        raise AssertionError(f"A plate was found in {name}")

    print(f"{name} at 5 MP, either kind sought: refused in {fastest(refuse, repeats=2)[0]:.0f} ms")


def discorpy_calibration(path):
    from discorpy.prep import preprocessing
    from discorpy.proc import processing

    dots = preprocessing.binarization(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE).astype(np.float32))
    size, pitch = preprocessing.calc_size_distance(dots)
    dots = preprocessing.select_dots_based_ratio(preprocessing.select_dots_based_size(dots, size))
    across, down = preprocessing.calc_hor_slope(dots), preprocessing.calc_ver_slope(dots)
    rows = preprocessing.remove_residual_dots_hor(preprocessing.group_dots_hor_lines(dots, across, pitch), across)
    columns = preprocessing.remove_residual_dots_ver(preprocessing.group_dots_ver_lines(dots, down, pitch), down)
    return processing.calc_coef_backward(rows, columns, *processing.find_cod_coarse(rows, columns), 5)


def large_photograph(path):
    (ours,) = fastest(lambda: calibrate_images([path], PlateSpec(1.0, "dots")), repeats=3)
    print(f"{path.name} read, found and calibrated: {ours:.0f} ms")
    if importlib.util.find_spec("discorpy"):
        (theirs,) = fastest(lambda: discorpy_calibration(path), repeats=1)
        print(f"  discorpy {theirs:.0f} ms, ratio {ours / theirs:.3f}")


def main():
    cv2.setNumThreads(1)
    beside_opencv(plates.dots(diameter=0.45), "findCirclesGrid", lambda image: cv2.findCirclesGrid(image, (10, 10)))
    beside_opencv(
        plates.board((11, 8)), "findChessboardCornersSB", lambda image: cv2.findChessboardCornersSB(image, (11, 8))
    )
    for side in (64, 202):
        many_dots(side)
    random = np.random.default_rng(0)
    refusal("noise", random.integers(0, 256, (2048, 2448), np.uint8))
    refusal("a nearly black frame", random.poisson(2, (2048, 2448)).astype(np.uint8))
    if folder := os.environ.get("INSPECTOR_TEST_DATA"):
        large_photograph(Path(folder) / "dots_overflow" / "dot_pattern_01.jpg")


if __name__ == "__main__":
    main()
