from pathlib import Path

import pytest

import inspector
from inspector.simulation.render import render
from inspector.simulation.shapes import Oval
from inspector.sources.image_files import encode_image
from tests.parts.tile import SQUARE_ON, tile
from tests.parts.zoo import added

SAMPLES = Path(__file__).parents[1] / "samples"
PART, GAUGES = SAMPLES / "part-1.part", SAMPLES / "gauges-1.toml"


def write(path, scene, angle=0):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(encode_image(render(SQUARE_ON, scene.moved((0, 0), angle), seed=angle), ".png"))
    return path


def test_a_part_is_taught_from_a_folder_and_measured_with(cli, tmp_path):
    for number in range(3):
        write(tmp_path / "gute Teile é" / f"{number}.png", tile(), 50 * number)
    part = tmp_path / "tile.part"
    taught = cli("teach", tmp_path / "gute Teile é", "-o", part, "--json").json
    assert (taught["pictures"], taught["extent"]) == (3, pytest.approx([130, 100], abs=3))

    write(tmp_path / "line" / "1.png", tile(), 200)
    write(tmp_path / "line" / "2.png", added(tile(), Oval(1, 1, centre=(4, 2))), 310)
    good, pitted = cli("measure", tmp_path / "line", "--part", part, "--workers", 1, "--json").lines
    assert (good["verdict"], good["presence"], pitted["verdict"]) == ("pass", "found", "fail")
    assert [defect["length"] for defect in pitted["defects"]] == pytest.approx([10], abs=0.2)


def test_the_sample_part_and_gauges_of_version_1_measure_as_they_did(cli, tmp_path):
    picture = write(tmp_path / "wide.png", tile(4.1), 33)
    result = inspector.measure_image(picture, part=inspector.load_part(PART), gauges=GAUGES)
    assert [(gauge.name, gauge.verdict) for gauge in result.gauges] == [("Bore", "fail"), ("Width", "pass")]
    assert [gauge.value for gauge in result.gauges] == pytest.approx([41, 100], abs=0.05)
    assert "over the limit of 40.5 px" in cli("measure", picture, "--part", PART, "--gauges", GAUGES).out


@pytest.mark.parametrize(
    ("option", "sample", "old", "new", "words"),
    [
        ("--part", PART, '"appearance": "', '"appearance": "AAAA', "damaged"),
        ("--part", PART, '"version": 1', '"version": 2', "newer"),
        ("--part", PART, '"unit": "px"', '"unit": "mm"', "taught with a calibration"),
        ("--gauges", GAUGES, "upper = 40.5", "upper = 39", "lower limit below the upper"),
        ("--gauges", GAUGES, "upper = 40.5", "uper = 40.5", "uper"),
        ("--gauges", GAUGES, '"Width"', '"Bore"', "Two gauges are named"),
        ("--gauges", GAUGES, 'unit = "px"', 'unit = "mm"', "Give a calibration"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(cli, tmp_path, option, sample, old, new, words):
    faulty = tmp_path / sample.name
    faulty.write_text(sample.read_text().replace(old, new))
    result = cli("measure", write(tmp_path / "tile.png", tile()), option, faulty)
    assert (result.code, result.out) == (2, "")
    assert words in " ".join(result.err.split())
