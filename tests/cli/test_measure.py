import csv
import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest

import inspector
from inspector.sources.image_files import read_image


@pytest.fixture(scope="module")
def flat(data):
    return data / "rendered_flat"


@pytest.fixture(scope="module")
def calibration(flat, tmp_path_factory):
    path = tmp_path_factory.mktemp("measure") / "calibration.json"
    inspector.save_calibration(inspector.calibrate(flat / "dots.png", pitch=5.5), path)
    return path


@pytest.fixture
def archive(flat, tmp_path):
    folder = tmp_path / "архив 1"
    folder.mkdir()
    for name, original in {"img1": "part0", "img2": "good", "img10": "part1", "img11": "good"}.items():
        shutil.copyfile(flat / f"{original}.png", folder / f"{name}.png")
    (folder / "img3.png").write_bytes((flat / "good.png").read_bytes()[:5000])
    cv2.imwrite(str(tmp_path / "small.png"), read_image(flat / "good.png")[:500])
    (tmp_path / "small.png").rename(folder / "img4.png")
    return folder


def test_a_raised_part_is_sized_at_its_height(cli, flat, calibration):
    line = cli("measure", flat / "raised.png", "-c", calibration, "--height", 4, "--json").json
    truth = [
        row for row in csv.DictReader((flat / "truth.csv").read_text().splitlines()) if row["image"] == "raised.png"
    ]
    assert (line["source"], line["frame"], line["unit"], line["verdict"]) == ("raised.png", 0, "mm", "fail")
    lengths = sorted(defect["length"] for defect in line["defects"])
    assert lengths == pytest.approx(sorted(float(row["length"]) for row in truth), abs=0.03)


@pytest.mark.parametrize(("limit", "verdict"), [(7, "pass"), (5.96515, "undecided"), (5, "fail")])
def test_the_length_limit_decides(cli, flat, calibration, limit, verdict):
    result = cli("measure", flat / "part0.png", "-c", calibration, "--max-length", limit, "--json")
    assert (result.code, result.json["verdict"]) == (0, verdict)


def test_regions_choose_what_is_inspected(cli, flat):
    def count(*options):
        return len(cli("measure", flat / "part0.png", *options, "--json").json["defects"])

    assert count("--region", "380,180,435,235") == 1
    assert count("--ignore", "380,180,435,180,435,235,380,235") == 24


@pytest.mark.parametrize("workers", [1, 2])
def test_an_archive_keeps_its_order_and_bad_frames_never_pass(cli, archive, calibration, tmp_path, workers):
    options = "--workers", workers, "--annotate", tmp_path / "seen", "--json"
    lines = cli("measure", archive, "-c", calibration, *options).lines
    assert [(line["source"], line["frame"], line["verdict"]) for line in lines] == [
        ("img1.png", 0, "fail"),
        ("img2.png", 1, "pass"),
        ("img3.png", 2, "error"),
        ("img4.png", 3, "error"),
        ("img10.png", 4, "fail"),
        ("img11.png", 5, "pass"),
    ]
    assert "damaged" in lines[2]["reason"]
    assert "1280x500" in lines[3]["reason"]
    assert len(list((tmp_path / "seen").iterdir())) == 5


def test_a_cluster_gives_the_same_lines(cli, archive, calibration):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = cli("measure", archive, "-c", calibration, "--scheduler", cluster.scheduler_address, "--json")
    assert len(remote.lines) == 6
    assert remote.lines == cli("measure", archive, "-c", calibration, "--workers", 1, "--json").lines


def test_a_video_stops_after_the_frames_asked_for(cli, flat, tmp_path):
    writer = cv2.VideoWriter(str(tmp_path / "line.avi"), cv2.VideoWriter.fourcc(*"FFV1"), 10, (320, 256), False)
    for name in ("good", "part0", "good"):
        writer.write(np.ascontiguousarray(read_image(flat / f"{name}.png")[100:356, 300:620]))
    writer.release()
    lines = cli("measure", tmp_path / "line.avi", "--frames", 2, "--json").lines
    assert [(line["frame"], line["unit"], line["verdict"]) for line in lines] == [(0, "px", "pass"), (1, "px", "fail")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--max-length", "nan"], "max length"),
        (["--sensitivity", "2"], "sensitivity"),
        (["--region", "1,2,3"], "--region"),
        (["--height", "2"], "needs a calibration"),
        (["-c", "missing.json"], "missing.json"),
    ],
)
def test_bad_options_are_refused(cli, flat, options, cause):
    result = cli("measure", flat / "good.png", *options, "--json")
    assert (result.code, result.out) == (2, "")
    assert cause in result.err


def test_the_demo_measures_its_part_in_the_terminal_and_live(cli, tmp_path):
    demo = cli("demo", "-o", tmp_path / "demo", "--json").json
    assert read_image(demo["picture"]).ndim == 3
    live = cli("measure", "demo:", "-c", tmp_path / "demo" / "calibration.json", "--frames", 2, "--json").lines
    assert [line["frame"] for line in live] == [0, 1]
    for line in (demo, live[0]):
        assert [defect["length"] for defect in line["defects"]] == pytest.approx(demo["true_lengths"], abs=0.02)
    assert "FAIL" in cli("demo", "-o", tmp_path / "demo").out


def test_another_cameras_calibration_is_named(cli, calibration, tmp_path):
    other = replace(inspector.load_calibration(calibration), camera_serial="GV-0042")
    inspector.save_calibration(other, tmp_path / "other.json")
    assert cli("measure", "demo:", "-c", tmp_path / "other.json", "--frames", 2).err.count("GV-0042") == 1
