import csv

import numpy as np

from inspector.measure.results import Budget, Defect, Inspection, Uncertainty
from inspector.sources.image_files import read_image
from inspector.workflows.snapshot import save_snapshot


def test_a_snapshot_keeps_the_frame_the_outlines_and_the_sizes(tmp_path):
    frame = np.random.default_rng(0).integers(1000, 4000, (200, 300), dtype=np.uint16)
    outline = np.array([[100.0, 90], [140, 90], [140, 120], [100, 120]])
    sizes = Uncertainty(0.01, 0.02, 0.03, 0.04), Budget(0.01, 0, 0, 0, 0), ("saturated",)
    defect = Defect(outline, (120, 105), (100, 90, 140, 120), (-1.5, 2), 5.0, 3.0, 12.0, 5.0, *sizes)

    picture, table, kept = save_snapshot(
        tmp_path / "part é.png", frame, Inspection("fail", "mm", (defect,), "Long " * 40)
    )

    assert np.array_equal(read_image(kept), frame)
    blue, _, red = read_image(picture)[120, 120].astype(int)
    assert red - blue > 100
    (row,) = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert (row["length"], row["width_uncertainty"], row["x"], row["flags"]) == ("5", "0.02", "-1.5", "saturated")
