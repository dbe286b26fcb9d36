import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from inspector.calibration.fit import fit_calibration
from inspector.errors import InspectorError
from inspector.models.flat import Calibration
from inspector.simulation.camera import SimulatedCamera
from inspector.storage.calibration_file import load_calibration, save_calibration
from tests.calibration.simulated_views import PLATE, view_of

SAMPLE = Path(__file__).parents[1] / "samples" / "calibration-1.json"


def test_everything_comes_back(tmp_path):
    view = view_of(SimulatedCamera(), PLATE, noise=0.05)
    view.pixels[7] += 9
    saved = replace(fit_calibration([view], (1280, 1024)), camera_serial="序列 é", pitch=5.0, blur_px=0.9)
    saved.views[0].residuals[7] = np.nan
    save_calibration(tmp_path / "калибровка.json", saved)
    loaded = load_calibration(tmp_path / "калибровка.json")
    assert loaded.outliers == 1
    for name in {field.name for field in fields(Calibration)} - {"lens", "views"}:
        np.testing.assert_equal(getattr(loaded, name), getattr(saved, name))
    np.testing.assert_equal(vars(loaded.views[0]), vars(saved.views[0]))
    np.testing.assert_equal(loaded.plane(2).to_world(view.pixels), saved.plane(2).to_world(view.pixels))


def test_a_version_1_file_opens_however_an_editor_saved_it(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(json.loads(SAMPLE.read_bytes()), indent=4, sort_keys=True), "utf-16")
    for path in (SAMPLE, tmp_path / "c.json"):
        pixel = SimulatedCamera().project([[10, -5]], 3)
        assert load_calibration(path).plane(3).to_world(pixel) == pytest.approx(np.array([[10, -5]]), abs=0.01)


def test_damage_never_changes_a_size_silently(tmp_path):
    content, random = SAMPLE.read_bytes(), np.random.default_rng(0)
    pixels = np.array([[400.0, 300.0]])
    truth, refused = load_calibration(SAMPLE).plane().to_world(pixels), 0
    for place in random.integers(len(content) - 3, size=150):
        ending = content[place + 1 :] if place % 5 else b""
        (tmp_path / "c.json").write_bytes(content[:place] + bytes([random.choice([*b'19-e"[\0\xff'])]) + ending)
        try:
            assert (load_calibration(tmp_path / "c.json").plane().to_world(pixels) == truth).all()
        except InspectorError as error:
            refused += "c.json" in str(error)
    assert refused > 120


def test_a_newer_file_is_refused(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(json.loads(SAMPLE.read_bytes()) | {"version": 2, "new": 1}))
    with pytest.raises(InspectorError, match="newer Inspector"):
        load_calibration(tmp_path / "c.json")
