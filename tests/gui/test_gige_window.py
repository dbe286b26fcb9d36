"""The window on Aravis's fake GigE camera."""

import numpy as np
import pytest

from inspector.measure.settings import InspectionSettings
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import defective_surface
from inspector.station.inspect import inspect_frame
from tests.gui.user import choose, click, shown_text, type_into, wait_for_text, wait_until
from tests.sources.fake_gige import FakeGige
from tests.sources.namespace import isolated


@isolated
def test_a_gige_camera_is_found_set_measured_and_survives_a_restart(start_window):
    picture = render(SimulatedCamera(), defective_surface(np.random.default_rng(1), count=4))
    expected = inspect_frame(picture, None, InspectionSettings()).defects
    with FakeGige([picture], frame_rate=4) as fake:
        window = start_window(fake.SOURCE)
        camera = window.state.camera
        click(window, "Search network")
        wait_for_text(window, "found. Choose")
        choose(window, "Camera", "Aravis Fake · FAKE01 · 127.0.0.1")
        wait_until(lambda: camera.frame and camera.source.get() == "gige:FAKE01")
        wait_for_text(window, "Exposure")
        type_into(window, "Exposure", "2.5")
        wait_until(lambda: camera.info.settings.exposure_ms == 2.5)

        window.open_page("Inspect")
        wait_for_text(window, "FAIL")
        defects = camera.outcome.result.inspection.defects
        assert len(defects) == 4
        assert [defect.length for defect in defects] == pytest.approx([defect.length for defect in expected])

        fake.kill()
        wait_for_text(window, "Camera lost")
        assert camera.outcome is None and "FAIL" not in shown_text(window)
        fake.start()
        wait_for_text(window, "FAIL")
        assert camera.info.settings.exposure_ms == 2.5
        window.close()
