import json
import shutil
from pathlib import Path

import pytest

from inspector.measure.settings import Limits
from tests.gui.user import shown_text

SAMPLE = Path(__file__).parents[1] / "samples" / "window-1.json"


def test_the_first_version_of_the_file_opens(bench, start_window, workspace):
    shutil.copy(SAMPLE, workspace / "window.json")
    state = start_window().state
    assert state.preferences.unreadable == []
    assert state.settings.get().limits == Limits(max_length=1.5)
    assert state.camera.settings.exposure_ms == 4


@pytest.mark.parametrize(
    "content",
    ["", "[1]", '{"version": 1, "values": {"page": "Nowhere", "inspection": {"limits": {"max_length": -1}}}}'],
)
def test_damaged_settings_give_defaults_and_a_warning(bench, start_window, workspace, content):
    (workspace / "window.json").write_text(content)
    window = start_window()
    assert "defaults are in use" in shown_text(window)
    assert window.state.settings.get().limits == Limits()
    assert window.state.page.get() == "Camera"


def test_limits_in_millimetres_are_not_read_as_pixels_when_the_calibration_is_forgotten(bench, start_window, workspace):
    values = {"calibration": 7, "unit": "mm", "inspection": {"limits": {"max_length": 50}}}
    (workspace / "window.json").write_text(json.dumps({"version": 1, "values": values}))
    state = start_window().state
    assert (state.unit.get(), state.settings.get().limits) == ("px", Limits())


def test_settings_of_a_newer_version_are_left_as_they_are(bench, start_window, workspace):
    newer = json.dumps({"version": 2, "values": {}})
    (workspace / "window.json").write_text(newer)
    window = start_window()
    assert "newer version" in shown_text(window)
    window.close()
    assert (workspace / "window.json").read_text() == newer
