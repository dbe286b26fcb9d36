import shutil
from pathlib import Path

import pytest

from inspector.errors import InspectorError
from inspector.station.recipe import RECIPE_FORMAT
from inspector.station.setup import stored_setup
from inspector.storage.calibration_file import calibration_checksum, load_calibration
from inspector.storage.records.database import database_path
from inspector.storage.records.reader import Records
from inspector.storage.station_file import STATION_FORMAT
from inspector.storage.verifications import verifications_of
from inspector.workflows.station.recipes import find_recipe, open_recipe, recipe_with_number, save_recipe
from tests.station.line import pitted, write_recipe

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "recipe-1.toml"


def test_the_first_recipe_and_station_formats_open():
    setup = open_recipe(SAMPLE).setup
    assert (setup.recipe.number, setup.recipe.camera.exposure_ms, setup.recipe.trigger.kind) == (4, 2.5, "plc")
    assert (setup.settings.limits.max_length, setup.settings.gauges[0].upper) == (0.8, 12.1)
    assert setup.calibration.unit == "mm"
    assert STATION_FORMAT.read(SAMPLES / "station-1.toml").plc.port == 5020


def test_the_first_records_and_verifications_open(workspace):
    database_path(workspace).parent.mkdir()
    shutil.copy(SAMPLES / "records-1.sqlite", database_path(workspace))
    with Records(workspace, check=True) as records:
        parts = list(records.each())
        assert stored_setup(records, parts[0].setup).settings.limits.max_length == 15
    assert [(part.verdict, part.batch, round(part.largest("length"))) for part in parts] == [
        ("pass", "B1", 10),
        ("fail", "B1", 20),
    ]
    shutil.copy(SAMPLES / "verifications-1.json", workspace / "verifications.json")
    checksum = calibration_checksum(load_calibration(SAMPLES / "calibration-1.json"))
    assert [note.holds for note in verifications_of(workspace, checksum)] == [True]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "newer Inspector"),
        ("max_length", "max_lenght", "did you mean 'max_length'"),
        ("max_length = 0.8", "max_length = -1", "max length is -1"),
        ("max_length = 0.8", "max_length = 0,8", "decimal point"),
        ("max_length = 0.8", "max_length = nan", "max_length"),
        ("exposure_ms = 2.5", "exposure_ms = -2.5", "exposure_ms"),
        ('unit = "mm"', 'unit = "in"', "calibration measures in mm"),
        ("calibration-1.json", "gone.json", "gone.json could not be read"),
        ('"plc"', '"pedal"', "trigger.kind"),
    ],
)
def test_a_newer_or_faulty_recipe_is_refused_and_left(cli, tmp_path, workspace, old, new, message):
    shutil.copy(SAMPLES / "calibration-1.json", tmp_path)
    path, text = tmp_path / "lid.toml", SAMPLE.read_text().replace(old, new)
    path.write_text(text)
    ran = cli("run", path, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err and "lid.toml" in ran.err
    assert path.read_text() == text and not list(workspace.iterdir())


def test_a_recipe_that_was_cut_short_never_loses_a_limit():
    whole = RECIPE_FORMAT.read(SAMPLE)
    text = RECIPE_FORMAT.dump(whole)
    for end in range(len(text)):
        try:
            assert RECIPE_FORMAT.parse(text[:end], "cut").inspection == whole.inspection
        except InspectorError:
            continue


def test_saving_overwrites_nothing_unasked(workspace, tmp_path):
    folder = workspace / "recipes"
    recipe = RECIPE_FORMAT.read(write_recipe(tmp_path, "arrival", number=1)).model_copy(update={"name": "../Крышка"})
    folder.mkdir()
    (folder / "крышка.toml").write_text("version = 9")
    path = save_recipe(folder, recipe, pitted(10))
    assert (path, (folder / "крышка.toml").read_text()) == (folder / "крышка-2.toml", "version = 9")
    assert find_recipe("../Крышка", workspace) == recipe_with_number(folder, 1) == path
    assert (open_recipe(path).setup.empty_view == pitted(10)).all()
    with pytest.raises(FileExistsError):
        save_recipe(folder, recipe)
    with pytest.raises(InspectorError, match="has the number 1"):
        save_recipe(folder, recipe.model_copy(update={"name": "Other"}))
    assert save_recipe(folder, recipe, replace=True) == path
    shutil.copy(path, folder / "copy.toml")
    with pytest.raises(InspectorError, match="both have the number 1"):
        recipe_with_number(folder, 1)
