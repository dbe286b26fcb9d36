"""A taught part and its gauges, from the recipe's file to the records and the PLC."""

import json
from dataclasses import replace

import numpy as np
import pytest

from inspector.simulation.brackets import Bracket
from inspector.simulation.scenes import Scene
from inspector.sources.image_files import encode_image, read_image
from inspector.station.setup import stored_setup
from inspector.storage.calibration_file import save_calibration
from inspector.storage.part_file import save_taught_part
from inspector.storage.records.reader import Records
from tests.parts.specimens import BRACKET, SMALL_CAMERA, Bench, flange
from tests.station.line import ERROR, FAIL, PASS, write_recipe
from tests.waiting import wait_for


@pytest.fixture(scope="module")
def bench():
    return Bench(BRACKET, SMALL_CAMERA)


@pytest.fixture(scope="module")
def pictures(bench):
    scenes = {
        "good": Bracket(8.0).scene().moved((3, -2), 40),
        "empty": Scene((), Bracket().scene().background),
        "large bore": Bracket(8.08).scene().moved((-4, 1), 200),
        "half in view": Bracket().scene().moved((40, 0), 0),
        "another part": flange(),
    }
    return {name: bench.picture(scene, np.random.default_rng(0)) for name, scene in scenes.items()}


@pytest.fixture
def recipe(bench, tmp_path):
    save_calibration(tmp_path / "cal.json", bench.calibration)
    save_taught_part(tmp_path / "bracket.part", bench.part)
    width, bore, *_ = bench.settings.gauges
    settings = replace(bench.settings, gauges=(width, replace(bore, lower=7.95, upper=8.05)))
    fields = {"calibration": "cal.json", "taught_part": "bracket.part", "unit": "mm", "inspection": settings}
    return lambda kind: write_recipe(tmp_path, kind, **fields)


def test_the_plc_reads_presence_pose_and_gauges(belt, start, connect, recipe, pictures, workspace):
    station = start(recipe("plc"))
    plc, read = connect(station), []
    for number, belt.image in enumerate(pictures.values(), 1):
        read.append((plc.inspect(number).verdict, *plc.taught_part()))
    assert [each[:3] for each in read] == [(PASS, 1, 0), (ERROR, 2, 0), (FAIL, 1, 0b10), (ERROR, 3, 0), (FAIL, 4, 0)]
    assert read[0][4] == pytest.approx([22, 8], abs=0.02) and read[2][4] == pytest.approx([22, 8.08], abs=0.02)
    assert abs(read[0][3][2]) == pytest.approx(40, abs=0.1)
    assert read[1][3:] == ([0, 0, 0], [])
    reject = station.announced[2]
    with Records(workspace) as records:
        again = stored_setup(records, reject.setup).inspect(read_image(reject.picture))
    assert json.loads(json.dumps(again.record())) == reject.inspection


def test_the_empty_belt_between_arrivals_is_no_result(belt, start, recipe, pictures):
    belt.image = pictures["empty"]
    station = start(recipe("arrival"))
    for name in ("empty", "good", "empty", "large bore", "empty"):
        belt.image, seen = pictures[name], station.feed.loop.status.processed
        wait_for(lambda seen=seen: station.feed.loop.status.processed > seen + 10)
    station.stop()
    assert [part.verdict for part in station.announced] == ["pass", "fail"]


def test_in_a_folder_a_picture_without_the_part_is_an_error(cli, recipe, pictures, tmp_path):
    (tmp_path / "parts").mkdir()
    for number, name in enumerate(("good", "empty")):
        (tmp_path / "parts" / f"{number}.png").write_bytes(encode_image(pictures[name], ".png"))
    lines = cli("run", recipe("arrival"), "--source", tmp_path / "parts", "--json").lines
    assert [(line["verdict"], line["presence"]) for line in lines] == [("pass", "found"), ("error", "none")]
    assert cli("results", "--json").lines == lines
