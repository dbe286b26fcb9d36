import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import inspector
from inspector import api

MANUAL = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")


def test_the_manual_names_everything_public():
    assert inspector.__all__ == api.__all__
    assert [name for name in inspector.__all__ if f"`{name}" not in MANUAL] == []


def test_the_manuals_example_runs_without_qt(cli, tmp_path):
    truth = cli("demo", "-o", tmp_path, "--json").json["true_lengths"]
    example = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    program = f"import os, sys\nos.chdir(sys.argv[1])\n{example}\nassert 'PySide6' not in sys.modules"
    printed = subprocess.run(
        [sys.executable, "-c", program, tmp_path], capture_output=True, text=True, check=True
    ).stdout
    assert [float(length) for length in re.findall(r"([\d.]+) \+/-", printed)] == pytest.approx(truth, abs=0.02)


def test_the_command_line_starts_without_heavy_imports():
    program = "import sys, inspector.cli.main; print({'numpy', 'cv2', 'PySide6', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_points_convert_to_the_plates_pitch_and_back(data):
    calibration = inspector.calibrate(str(data / "rendered_flat" / "chessboard.png"), pitch=5)
    table = np.genfromtxt(data / "rendered_flat" / "dots.csv", delimiter=",", names=True)
    pixels = np.column_stack([table["u"], table["v"]]).reshape(10, 10, 2)[2:8, 2:8]
    world = inspector.convert(calibration, pixels)
    assert np.linalg.norm(np.diff(world, axis=0), axis=2) == pytest.approx(5.5, abs=0.003)
    assert inspector.convert(calibration, world, to="image") == pytest.approx(pixels, abs=1e-6)
    with pytest.raises(inspector.InspectorError, match="pairs"):
        inspector.convert(calibration, [1, 2, 3])


@pytest.mark.parametrize("option", [{"unit": "cm"}, {"target": "circles"}, {"distortion": "fisheye"}])
def test_an_unknown_choice_is_refused_by_name(option):
    with pytest.raises(inspector.InspectorError, match=next(iter(option.values()))):
        inspector.calibrate("plate.png", pitch=5, **option)
