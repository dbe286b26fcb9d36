"""Finding and sizing on photographed and rendered textures."""

import os
import time
from pathlib import Path

import cv2
import numpy as np

from inspector.station.inspect import inspect_frame
from tests.defects.textures import FINISHES, sizing_errors, textured_picture, tile_counts

CHANGES = {
    "as they are": lambda picture: picture,
    "mirrored": np.fliplr,
    "turned by 90°": np.rot90,
    "scaled by 0.75": lambda picture: cv2.resize(picture, None, fx=0.75, fy=0.75, interpolation=cv2.INTER_AREA),
    "scaled by 1.5": lambda picture: cv2.resize(picture, None, fx=1.5, fy=1.5),
}


def main():
    if folder := os.environ.get("INSPECTOR_TEST_DATA"):
        print("Magnetic tiles: defect outlined / passed / tiles")
        for name, change in CHANGES.items():
            counts = tile_counts(Path(folder), change)
            print(f"{name:16}", *(f"{kind} {n['found']}/{n['passed']}/{n['tiles']} " for kind, n in counts.items()))
    print("Rendered, 120 defects and 40 clean frames each. Length and width: median and RMS error (px), share held")
    for kind in FINISHES:
        missed, invented, rows = zip(*(sizing_errors(kind, 1000 + seed) for seed in range(20)), strict=True)
        errors, intervals = np.hsplit(np.abs(np.concatenate(rows)), 2)
        passed = sum(inspect_frame(textured_picture(kind, 2000 + seed)).verdict == "pass" for seed in range(40))
        print(
            f"{kind:8} missed {sum(missed)}, invented {sum(invented)}, clean passed {passed}",
            np.median(errors, axis=0).round(2),
            np.sqrt(np.square(errors).mean(axis=0)).round(2),
            (errors <= intervals).mean(axis=0).round(2),
        )
    for size in ((1280, 1024), (2448, 2048)):
        picture = textured_picture("brushed", 0, size=size)
        start = time.perf_counter()
        inspect_frame(picture)
        print("{}x{}: {:.2f} s".format(*size, time.perf_counter() - start))


if __name__ == "__main__":
    main()
