import cv2
import numpy as np
import pytest

from inspector.gui.design.figure_view import FigureView
from inspector.gui.design.stereo_form import StereoForm
from inspector.simulation.optics.design_file import design_path
from tests.gui.user import choose, click, field, find_button, type_into, wait_for_text, wait_until
from tests.simulation.study.quick import QUICK

STEREO = "A stereo endoscope: 3D"


@pytest.fixture
def window(start_window, tmp_path):
    """With a still picture for a source, since a live one would only use the processor."""
    cv2.imwrite(str(tmp_path / "still.png"), np.full((48, 64), 128, np.uint8))
    return start_window(str(tmp_path / "still.png"))


def test_a_flat_station_is_predicted_and_its_report_saved(window, choose_files, tmp_path):
    window.open_page("Design")
    type_into(window, "Distance", "20")
    wait_for_text(window, "The distance must be well beyond the focal length")
    type_into(window, "Distance", "525")
    wait_for_text(window, "The camera sees 170 × 142 mm")
    type_into(window, "Part's height varies, ±", "10")
    click(window, "Predict")
    wait_for_text(window, "cannot be gauged")
    wait_for_text(window, "comes from the part's height")
    choose_files(tmp_path)
    click(window, "Save report…")
    wait_until((tmp_path / "summary.csv").exists)

    type_into(window, "Tolerance, ±", "1")
    wait_for_text(window, "Press Predict")
    assert not find_button(window, "Save report…").isEnabled()


def test_a_study_is_stopped_resumed_and_plotted(window, choose_files, tmp_path):
    window.open_page("Design")
    choose(window, "What to design", STEREO)
    wait_for_text(window, "Focal length 2.4 mm")
    click(window, "Sweep a design value")
    choose(window, "Swept value", "prism roof: wedge")
    choose(window, "Calibration", "Compare both")
    study, _ = window.findChild(StereoForm).study()
    assert study.sweep.values == pytest.approx((18.9, 21, 23.1)) and len(study.calibration.procedures) == 2

    (tmp_path / "study.toml").write_text(QUICK)
    choose_files(tmp_path / "study.toml")
    click(window, "Open…")
    wait_for_text(window, "small pupil")
    type_into(window, "Trials of each factor", "1")
    click(window, "Predict")
    click(window, "Stop")
    wait_for_text(window, "Stopped")
    click(window, "Predict")
    wait_for_text(window, "Use the prism-radial model")
    parts = field(window, "Show")
    assert parts.findText("With manufacturing tolerances") > 0
    choose(window, "Show", "All factors")
    assert wait_until(lambda: [view for view in window.findChildren(FigureView) if view.isVisible()])


def test_a_faulty_design_is_named_in_place_of_its_layout(window, choose_files, tmp_path):
    (tmp_path / "bad.toml").write_text(design_path("large-pupil").read_text().replace("21.0", "70"))
    window.open_page("Design")
    choose(window, "What to design", STEREO)
    choose_files(tmp_path / "bad.toml")
    click(window, "Open…")
    wait_for_text(window, "totally reflected at surface 3 ('prism front')")
