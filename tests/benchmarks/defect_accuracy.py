"""Errors of defect sizes, and how often their intervals hold the truth."""

import os
from pathlib import Path

import numpy as np

from tests.defects.truth import PLATES, Errors, coin_errors, random_station_errors, rendered_flat_errors


def report(name, errors):
    rms, coverage, widening = errors.rms, errors.coverage, errors.widening
    print(
        f"{name:34}{len(errors.errors):5}   {rms[0]:.3f} {rms[1]:.3f} {rms[2]:5.2f}   "
        + " ".join(f"{share:5.1%}" for share in coverage)
        + "   "
        + " ".join(f"{ratio:.2f}" for ratio in widening)
    )


def main():
    print("Length, width, area: RMS (px, px, %); share inside the interval; interval over 1.96 RMS")
    if folder := os.environ.get("INSPECTOR_TEST_DATA"):
        data = Path(folder)
        for plate in PLATES:
            parts = [rendered_flat_errors(data, plate, f"part{number}.png") for number in range(3)]
            report(f"rendered_flat, {plate}", Errors.joined(parts))
            report(f"raised.png, {plate}", rendered_flat_errors(data, plate, "raised.png", 4.0))
        print("Coins, error in diameter (mm):", np.round(coin_errors(data), 3))
    report("40 random stations", Errors.joined([random_station_errors(seed) for seed in range(40)]))
    for blur in (0.7, 1.1, 1.5):
        for noise in (0.5, 1.5, 4.0):
            stations = [random_station_errors(100 + seed, blur, noise) for seed in range(6)]
            report(f"blur {blur} px, noise {noise}", Errors.joined(stations))


if __name__ == "__main__":
    main()
