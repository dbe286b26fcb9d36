"""The commands, the Python functions and the files."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest

import inspector
from inspector.errors import InspectorError
from inspector.storage.rig_file import load_rig, save_rig
from inspector.workflows.stereo_pictures import open_stereo_picture, save_stereo_picture
from tests.stereo import rigs, scenes

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def rig_file(tmp_path):
    save_rig(tmp_path / "rig.json", rigs.camera_rig())
    return tmp_path / "rig.json"


def write_pairs(path, pixels):
    np.savetxt(path, np.reshape(pixels, (-1, 4)), delimiter=",", header="u0,v0,u1,v1", comments="")
    return path


def test_a_table_is_calibrated_and_its_pairs_triangulated(cli, data, tmp_path):
    folder, rig = data / "traced_endoscope", tmp_path / "rig.json"
    table = ("--points", folder / "calibration.csv", "--image-size", "1920x1080")
    result = cli("stereo", "calibrate", *table, "--model", "polynomial-pupil", "-o", rig, "--json").json
    assert result["model"] == "polynomial-pupil" and 1 < result["baseline"] < 1.3
    assert result["rms_px"] == pytest.approx(0.1 * 2**0.5, rel=0.03)
    found = cli("stereo", "triangulate", rig, folder / "pairs.csv")
    assert found.code == 0 and found.out.startswith("x,y,z\n")
    assert (
        rigs.segment_errors_um(data, np.loadtxt(io.StringIO(found.out), delimiter=",", skiprows=1)) < (1, 1, 2)
    ).all()


def test_auto_shows_its_table_and_channels_may_have_names(cli, tmp_path):
    table = rigs.write_points(tmp_path / "points.csv", rigs.camera_observations())
    rows = [line.split(",") for line in table.read_text().splitlines()]
    named = [[row[0], {"0": "left", "1": "right"}.get(row[1], row[1]), *row[2:]] for row in rows]
    table.write_text("\n".join(map(",".join, [named[0], *named[:0:-1]])))
    result = cli("stereo", "calibrate", "--points", table, "--image-size", "1280x960", "-o", tmp_path / "rig.json")
    assert "Held-out px" in result.out and "pinhole *" in result.out and "polynomial-pupil" in result.out
    assert load_rig(tmp_path / "rig.json").centres[1] == pytest.approx((rigs.PAIR_BASELINE, 0, 0), abs=0.3)


def test_three_named_channels_from_a_spreadsheet_and_rows_that_one_does_not_see(cli, tmp_path):
    seen, names = rigs.camera_observations(count=3), ("Cam 2", "cam 9", "Cam 10")
    rows = [
        ";".join([f"pose {view}", names[channel], *(f"{number:.4f}".replace(".", ",") for number in numbers)])
        for view, channel, numbers in zip(seen.view, seen.channel, np.hstack([seen.board, seen.pixels]), strict=True)
    ]
    table, rig = tmp_path / "точки é.CSV", tmp_path / "标定 rig.json"
    table.write_text("\r\n".join(["Rig 3;;", "VIEW;CHANNEL;X (mm);Y (mm);U;V", "", *rows[::-1]]), encoding="utf-16")
    result = cli("stereo", "calibrate", "--points", table, "--image-size", "1280x960", "--model", "pinhole", "-o", rig)
    assert "u0,v0 for 'Cam 2', u1,v1 for 'cam 9', u2,v2 for 'Cam 10'" in result.err

    point = (10.0, -20.0, 420.0)
    first, second, third = (f"{u},{v}" for u, v in rigs.camera_pixels(np.array([point]), 3)[0])
    for lines in (
        ["u0,v0,u1,v1,u2,v2", f"{first},{second},{third}", f",,{second},{third}", f"{first},NaN,nan,{third}"],
        ["u0,v0,u1,v1", f"{first},{second}"],
    ):
        table.write_text("\n".join(lines))
        result = cli("stereo", "triangulate", rig, table)
        found = np.loadtxt(io.StringIO(result.out), delimiter=",", skiprows=1, ndmin=2)
        assert found == pytest.approx(np.tile(point, (len(lines) - 1, 1)), abs=0.5) and not result.err


def test_folders_of_awkward_files_calibrate_as_plain_ones_do(data, tmp_path):
    pairs = rigs.chess_pairs(data)[:3]
    left, right = tmp_path / "левая камера", tmp_path / "右 é"
    for folder in (left, right):
        folder.mkdir()
        (folder / "Thumbs.db").write_bytes(b"\0")
    for number, (first, second) in zip((2, 10, 11), pairs, strict=True):
        shutil.copy(first, left / f"IMG{number}.JPG")
        deep = cv2.imread(str(second), cv2.IMREAD_GRAYSCALE).astype(np.uint16) * 16
        cv2.imencode(".png", deep)[1].tofile(right / f"{number:03}.png")
    awkward = inspector.calibrate_rig(left=left, right=right, pitch=25, model="pinhole")
    left, right = zip(*pairs, strict=True)
    plain = inspector.calibrate_rig(
        left=left, right=[cv2.imread(str(path)) for path in right], pitch=25, model="pinhole"
    )
    assert awkward.baseline == pytest.approx(plain.baseline, rel=1e-4)
    assert plain.baseline == pytest.approx(82.9, rel=0.01)


def test_pictures_without_the_plate_in_one_view_say_so(data):
    left = [pair[0] for pair in rigs.chess_pairs(data)[:1]]
    with pytest.raises(InspectorError, match=r"in both views.*In the right view"):
        inspector.calibrate_rig(left=left, right=[np.zeros((480, 640), np.uint8)], pitch=25)


def test_two_folders_are_paired_in_name_order(cli, data, tmp_path):
    for side, paths in zip(("left", "right"), zip(*rigs.chess_pairs(data)[:5], strict=True), strict=True):
        (tmp_path / side).mkdir()
        for number, path in zip((1, 2, 9, 10, 11), paths, strict=True):
            shutil.copy(path, tmp_path / side / f"{side}{number:0{len(side) - 3}}.jpg")
        cv2.imwrite(str(tmp_path / side / f"{side}12.png"), np.zeros((480, 640), np.uint8))
    folders = ("--left", tmp_path / "left", "--right", tmp_path / "right")
    command = ("stereo", "calibrate", *folders, "--target", "chessboard", "--pitch", 25, "--model", "pinhole")
    result = cli(*command, "-o", tmp_path / "rig.json", "--json")
    assert result.json["baseline"] == pytest.approx(82.9, rel=0.01) and "Left out left12.png" in result.err
    (tmp_path / "right" / "right12.png").unlink()
    result = cli(*command, "-o", tmp_path / "other.json")
    assert result.code == 2 and "no partner" in result.err and not (tmp_path / "other.json").exists()


def test_split_frames_of_several_plates(cli, tmp_path):
    for folder, indices in (("near", (0, 1)), ("far", (3,))):
        (tmp_path / folder).mkdir()
        for index in indices:
            cv2.imwrite(str(tmp_path / folder / f"{index}.bmp"), scenes.board_frames()[index])
    plates = ("--split", tmp_path / "near", "--pitch", 500, "--split", tmp_path / "far", "--pitch", 500, "--unit", "um")
    result = cli("stereo", "calibrate", *plates, "--model", "prism-pupil", "-o", tmp_path / "rig.json", "--json").json
    assert (result["views"], result["unit"]) == (3, "um")
    ends = inspector.triangulate(
        load_rig(tmp_path / "rig.json"), scenes.true_pixels(np.array([[0, 0, 9.0], [1, 1, 10]]))
    )[0]
    assert np.linalg.norm(ends[1] - ends[0]) == pytest.approx(1000 * 3**0.5, rel=2e-3)


def test_rows_without_a_point_stay_empty_and_are_explained(cli, rig_file, tmp_path):
    good, parallel = rigs.camera_pixels(np.array([[0.0, 0, 400], [0, 0, 1e9]]))
    behind, apart = parallel + np.array([[0, 0], [50, 0]]), good + np.array([[0, 0], [0, 30]])
    pairs = write_pairs(tmp_path / "pairs.csv", [good, parallel, behind, apart])
    result = cli("stereo", "triangulate", rig_file, pairs, "--uncertainty")
    rows = np.genfromtxt(io.StringIO(result.out), delimiter=",", names=True)
    assert rows["z"][0] == pytest.approx(400, abs=3 * rows["czz"][0] ** 0.5) and np.isnan(rows["z"][1:3]).all()
    for words in ("line 3: The rays are parallel", "line 4: The rays meet behind", "line 5: the rays pass each other"):
        assert words in result.err
    result = cli("stereo", "triangulate", rig_file, write_pairs(pairs, [behind]))
    assert (result.code, result.out) == (2, "") and "behind the rig" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give one thing"),
        (("--left", "."), "--left with --right"),
        (("--split", "."), "--pitch"),
        (("--points", "points.csv"), "--image-size"),
        (("--points", "points.csv", "--image-size", "1280x960"), "points.csv: Too few views"),
    ],
)
def test_refusals_leave_the_output_alone(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    rigs.write_points(tmp_path / "points.csv", rigs.camera_observations(rigs.TILTS[:2]))
    Path("rig.json").write_text("old")
    result = cli("stereo", "calibrate", *arguments, "-o", "rig.json")
    assert result.code == 2 and message in result.err and Path("rig.json").read_text() == "old"


def test_the_python_functions(tmp_path):
    table = rigs.write_points(tmp_path / "points.csv", rigs.camera_observations())
    inspector.save_rig(inspector.calibrate_rig(points=table, image_size=(1280, 960), model="pinhole"), tmp_path / "r")
    rig, pixels = inspector.load_rig(tmp_path / "r"), rigs.camera_pixels(np.array([[5.0, 9, 400], [0, 0, 1e9]]))
    with pytest.warns(UserWarning, match="first row 1: The rays are parallel"):
        points, covariances = inspector.triangulate(rig, pixels.reshape(-1, 4))
    assert points[0] == pytest.approx((5, 9, 400), abs=0.5) and covariances.shape == (2, 3, 3)
    with pytest.raises(InspectorError, match="both left and right"):
        inspector.calibrate_rig(left=tmp_path, pitch=25)


def test_a_saved_rig_is_the_same_rig(traced_rig, tmp_path):
    save_rig(tmp_path / "rig.json", traced_rig)
    again = load_rig(tmp_path / "rig.json")
    assert (again.model.values == traced_rig.model.values).all() and (again.covariance == traced_rig.covariance).all()
    assert (again.layout, again.comparison, again.baseline) == (
        traced_rig.layout,
        traced_rig.comparison,
        traced_rig.baseline,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rig: rig.update(version=2), "newer Inspector"),
        (lambda rig: rig.update(model="polynomial"), "does not suit"),
        (lambda rig: rig["covariance"].pop(), "does not suit"),
        (lambda rig: rig["values"].__setitem__(9, -61.0), "changed or damaged"),
        (lambda rig: rig["views"][0]["pixels"].pop(), "same points"),
    ],
)
def test_a_changed_rig_file_is_refused(rig_file, change, message):
    fields = json.loads(rig_file.read_text())
    change(fields)
    rig_file.write_text(json.dumps(fields))
    with pytest.raises(InspectorError, match=message):
        load_rig(rig_file)


def test_the_first_formats_still_open(tmp_path):
    assert load_rig(SAMPLES / "rig-1.json").baseline == pytest.approx(rigs.PAIR_BASELINE, rel=0.01)
    save_stereo_picture(tmp_path / "again.stereo", *open_stereo_picture(SAMPLES / "picture-1.stereo"))
    (sizing,) = open_stereo_picture(tmp_path / "again.stereo")[1]
    assert sizing.tool == "length" and sizing.measurement.value == pytest.approx(50, abs=sizing.measurement.uncertainty)
    assert b"1,length,49.99" in zipfile.ZipFile(tmp_path / "again.stereo").read("sizes.csv")


def test_a_damaged_picture_is_refused(tmp_path):
    (tmp_path / "cut.stereo").write_bytes((SAMPLES / "picture-1.stereo").read_bytes()[:3000])
    with pytest.raises(InspectorError, match=r"cut\.stereo is damaged"):
        open_stereo_picture(tmp_path / "cut.stereo")
