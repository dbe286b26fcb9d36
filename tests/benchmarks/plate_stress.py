"""How often the plate finder is wrong, incomplete or refuses, on random rendered plates and altered photographs.

Set INSPECTOR_TEST_DATA to include the photographs.
"""

import os
from pathlib import Path

import cv2
import numpy as np

from inspector.errors import InspectorError
from inspector.targets.find import find_target
from tests.targets.plates import altered_copy, random_view, score, spoilt

VIEWS = 300
PHOTOGRAPHS = ("dots_[1os]*/*g", "dots_endoscope/Coplanar/*.png", "chess_*/*g", "coins_chessboard/pose.png")


def rendered(spoil):
    for seed in range(1000, 1000 + VIEWS):
        random = np.random.default_rng(seed)
        description, _, truth = random_view(random)
        yield f"{seed} {description}", spoilt(truth, random) if spoil else truth


def altered(data):
    random = np.random.default_rng(1000)
    for path in sorted(path for pattern in PHOTOGRAPHS for path in data.glob(pattern)):
        image = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
        original = find_target(image)
        for _ in range(3):
            description, truth = altered_copy(image, original, random)
            yield f"{path.name} {description}", truth


def report(name, cases):
    scores, refused = [], 0
    for description, truth in cases:
        try:
            scores.append(score(find_target(truth.image), truth))
        except InspectorError:
            refused += 1
            print(f"  refused: {description}")
            continue
        if scores[-1].wrong:
            print(f"  {scores[-1].wrong} wrong: {description}")
    print(
        f"{name}: {len(scores) + refused} views, {refused} refused, {sum(s.wrong > 0 for s in scores)} with a wrong "
        f"point, {sum(s.found < 0.95 for s in scores)} with under 95 % of the points; "
        f"median {np.median([s.rms_px for s in scores]):.3f} px RMS"
    )


def main():
    report("Rendered", rendered(spoil=False))
    report("Rendered, with scratches, dirt and glare", rendered(spoil=True))
    if folder := os.environ.get("INSPECTOR_TEST_DATA"):
        report("Altered photographs", altered(Path(folder)))


if __name__ == "__main__":
    main()
