import os
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QDialog

from inspector.gui import live_camera
from inspector.measure.settings import InspectionSettings
from inspector.simulation.brackets import Bracket
from inspector.simulation.scenes import Scene
from inspector.station.recipe import RECIPE_FORMAT
from inspector.storage.records.reader import Records
from inspector.storage.records.writer import RecordWriter
from inspector.workflows.station import feed
from inspector.workflows.station.recipes import open_recipe
from tests.gui.bench import PIT_MM, calibration, picture
from tests.gui.user import choose, click, field, find_button, type_into, wait_for_text, wait_until
from tests.parts import specimens
from tests.station.line import FAIL, Plc
from tests.waiting import PATIENCE_S


@pytest.fixture
def page(calibrated, bench, monkeypatch):
    monkeypatch.setattr(feed, "open_source", live_camera.open_source)
    wait_until(lambda: calibrated.state.camera.frame)
    return calibrated.open_page("Run")


def dialog(page):
    return wait_until(lambda: next((found for found in page.findChildren(QDialog) if found.isVisible()), None))


def save(page, name, longest, trigger="Key or scanner", number=None):
    settings = page.state.settings
    settings.set(replace(settings.get(), limits=replace(settings.get().limits, max_length=longest)))
    click(page, "Save as recipe…")
    form = dialog(page)
    field(form, "Name").setText(name)
    if number:
        field(form, "Number for the PLC").setText(str(number))
    choose(form, "Trigger", trigger)
    click(form, "Save")
    return form


def start(page):
    click(page, "Start")
    wait_until(lambda: page.session.running and page.session.running.ready)


def test_a_recipe_is_saved_run_and_switched(page, bench, calibrated, workspace):
    save(page, "Loose", 5)
    save(page, "<b>Tight", 3, number=2)
    bench.show("pitted")
    start(page)
    type_into(page, "Batch", "B7")
    wait_until(lambda: field(page, "Next serial").isEnabled())
    type_into(page, "Next serial", "S1")
    wait_until(lambda: page.banner.verdict == "fail")
    choose(page, "Recipe", "1  Loose")
    wait_for_text(page, "Press F5")
    click(page, "Inspect part")
    wait_for_text(page, "1 of 2 passed (50 %)")
    wait_for_text(calibrated.open_page("Camera"), "The station has the camera")
    bench.fault = "unplugged"
    wait_for_text(calibrated, "Station: Camera lost")
    wait_for_text(calibrated.open_page("Run"), "Fault: no part passes")
    bench.fault = ""
    click(page, "Stop")
    wait_until(lambda: page.state.camera.frame)
    with Records(workspace) as records:
        parts = list(records.each())
    assert [(part.recipe, part.batch, part.serial, part.verdict) for part in parts] == [
        ("<b>Tight", "B7", "S1", "fail"),
        ("Loose", "B7", "", "pass"),
    ]
    assert parts[0].largest("length") == pytest.approx(PIT_MM, abs=0.05)


def test_a_recipe_is_loaded_for_changes_and_no_other_is_replaced_unasked(page, calibrated, workspace):
    state = page.state
    save(page, "A", 5)
    save(page, "B", 3, number=2)
    form = save(page, "a", 9, number=3)
    wait_for_text(form, "There is already a recipe")
    click(form, "Cancel")
    state.calibration.drop()
    state.settings.set(InspectionSettings())
    choose(page, "Recipe", "1  A")
    click(page, "Change…")
    click(dialog(page), "Load")
    wait_until(lambda: state.page.get() == "Inspect")
    assert (state.unit.get(), state.settings.get().limits.max_length) == ("mm", 5)
    save(calibrated.open_page("Run"), "A", 6)
    recipe = RECIPE_FORMAT.read(workspace / "recipes" / "a.toml")
    assert (recipe.number, recipe.inspection.limits.max_length) == (1, 6)
    assert recipe.calibration.startswith("../calibrations/")


def test_recipes_are_offered_a_new_calibration_of_their_camera(page, workspace):
    save(page, "A", 5)
    save(page, "B", 3, number=2)
    assert not find_button(page, "Use the new calibration…")
    os.utime(page.state.calibration.path, (0, 0))
    page.state.calibration.adopt(replace(calibration(), blur_px=1.23))
    wait_for_text(page, "still uses its earlier calibration")
    click(page, "Use the new calibration…")
    click(dialog(page), "Use it")
    setups = [open_recipe(workspace / "recipes" / name).setup for name in ("a.toml", "b.toml")]
    assert [(setup.calibration.blur_px, setup.settings.limits.max_length) for setup in setups] == [(1.23, 5), (1.23, 3)]
    assert not find_button(page, "Use the new calibration…")


def test_brightness_is_not_learnt_from_the_empty_view(page, bench, workspace):
    click(page, "Save as recipe…")
    form = dialog(page)
    field(form, "Name").setText("A")
    choose(form, "Trigger", "Part arrives in view")
    click(form, "Take it now")
    click(form, "Save")
    wait_for_text(form, "Put one in view")
    bench.show("plate")
    wait_until(lambda: page.state.camera.frame.image is bench.image)
    click(form, "Save")
    setup = open_recipe(workspace / "recipes" / "a.toml").setup
    assert (setup.empty_view == picture("clean")).all()
    assert setup.recipe.picture.brightness == pytest.approx(picture("plate").mean(), rel=0.01)


def test_a_taught_part_and_its_gauges_go_into_the_recipe_and_come_back(page, bench, calibrated):
    state, taught = page.state, specimens.Bench(specimens.BRACKET, specimens.SMALL_CAMERA, pictures=3)
    state.part.adopt(taught.part)
    wait_until(lambda: state.part.value)
    state.settings.set(taught.settings)
    random = np.random.default_rng(0)
    bench.image = taught.picture(Bracket(8.04).scene().moved((2, 1), 70), random, taught.exposure)
    wait_until(lambda: state.camera.frame.image is bench.image)
    save(page, "Bracket", 0.5)
    state.part.drop()
    state.settings.set(InspectionSettings())
    start(page)
    part = page.session.running.trigger().result(PATIENCE_S)
    assert part.verdict == "pass" and part.inspection["gauges"][1]["value"] == pytest.approx(8.04, abs=0.02)
    bench.image = taught.picture(Scene((), Bracket().scene().background), random)
    click(page, "Inspect part")
    wait_until(lambda: page.banner.verdict == "error")
    assert page.session.recent[0].reason == "No part is in view."
    click(page, "Stop")
    click(page, "Change…")
    click(dialog(page), "Load")
    wait_until(lambda: state.page.get() == "Inspect")
    assert state.part.value and state.settings.get().gauges == taught.settings.gauges


def test_the_plc_is_set_up_in_the_window(page, bench):
    save(page, "A", 3, "PLC")
    click(page, "Start")
    wait_for_text(page, "the PLC server is off")
    click(page, "PLC and pictures…")
    form = dialog(page)
    click(form, "Serve a PLC by Modbus TCP")
    field(form, "Port").setText("0")
    click(form, "Save")
    bench.show("pitted")
    start(page)
    wait_for_text(page, "Modbus TCP on 127.0.0.1")
    with Plc(page.session.plc_address[1]) as plc:
        assert plc.inspect(1).verdict == FAIL
    wait_until(lambda: page.banner.verdict == "fail")


def test_a_second_station_is_told(page, workspace):
    with RecordWriter(workspace):
        click(page, "Start")
        wait_for_text(page, "Another station is already running")
    wait_until(lambda: page.state.camera.frame)


def test_operator_mode_lasts_until_it_is_left_on_purpose(page, calibrated, start_window):
    click(page, "Operator mode")
    calibrated.close()
    window = start_window()
    page = window.open_page("Run")
    assert not any(window.steps[title].isEnabled() for title in ("Camera", "Calibrate", "Inspect"))
    assert not any(find_button(page, text) for text in ("Save as recipe…", "Change…", "PLC and pictures…"))
    click(page, "Leave operator mode…")
    click(dialog(page), "Leave")
    assert window.steps["Inspect"].isEnabled()
