import io
import re

import cv2
import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import Exposure, render
from inspector.simulation.scenes import Scene, dot_plate, grid_points
from inspector.storage.calibration_file import load_calibration
from inspector.storage.tables import format_table
from inspector.targets.plate_layout import PlateLayout
from inspector.workflows.plate_views import PlateSpec, average_shot, find_shot
from tests.calibration.simulated_views import view_of

CAMERA = SimulatedCamera(size=(640, 512), focal_px=1000)
PLATE = ["--target", "dots", "--pitch", 5]


def picture(height=0.0, camera=CAMERA, exposure=None, seed=0):
    scene = dot_plate()
    return render(camera, Scene(scene.shapes, scene.background, height=height), exposure, seed)


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    images = {f"{height}.png": picture(height) for height in (0, 5, 10)}
    images |= {"blank.png": np.full((512, 640), 90, np.uint8), "wider.png": np.pad(images["0.png"], (0, 1), "edge")}
    images["soft.png"] = picture(exposure=Exposure(blur_px=2))
    for name, image in images.items():
        cv2.imwrite(str(folder / name), image)
    (folder / "damaged.png").write_bytes((folder / "0.png").read_bytes()[:900])
    view = view_of(CAMERA)
    (folder / "points.csv").write_text(format_table("xyuv", np.hstack([view.world, view.pixels])))
    (folder / "line.csv").write_text(format_table("xyuv", [(x, 0, 10 * x, 5) for x in range(20)]))
    return folder


@pytest.fixture
def run(cli, pictures, tmp_path, monkeypatch):
    """Run a command beside the pictures; CAL stands for this test's calibration file."""
    monkeypatch.chdir(pictures)
    return lambda *arguments: cli(*(tmp_path / "cal.json" if word == "CAL" else word for word in arguments))


def length_read(path, height=0.0):
    """What the calibration makes of 20 mm."""
    ends = load_calibration(path).plane(height).to_world(CAMERA.project([[-6, -8], [6, 8]], height))
    return np.linalg.norm(ends[1] - ends[0])


def test_unusable_pictures_are_left_out_by_name(run, tmp_path):
    result = run("calibrate", "0.png", "wider.png", "blank.png", "5.png", *PLATE, "-o", "CAL", "--json")
    assert (result.json["views"], result.json["points"] + result.json["outliers"]) == (2, 200)
    for name in ("wider.png", "blank.png"):
        assert f"Left out {name}" in result.err
        assert any(name in warning for warning in result.json["warnings"])
    assert length_read(tmp_path / "cal.json") == pytest.approx(20, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "height", "length"),
    [
        (["0.png", "--check-ruler", 98], 0, 19.6),
        (["5.png", "--plate-thickness", 5], 0, 20),
        (["5.png", "0.png", "10.png", "--heights", "5,0,10"], 7, 20),
        (["0.png", "5.png", "10.png", "--heights", "0,5,10", "--method", "method-2"], 7, 20),
        (["0.png", "5.png", "10.png", "--heights", "0,5,10", "--method", "complete"], 7, 20),
    ],
)
def test_sizes_are_right(run, tmp_path, arguments, height, length):
    assert run("calibrate", *arguments, *PLATE, "-o", "CAL").code == 0
    assert length_read(tmp_path / "cal.json", height) == pytest.approx(length, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["0.png", "--pitch", 0], "pitch"),
        (["0.png", "--pitch", "nan"], "pitch"),
        (["0.png"], "--pitch"),
        (["blank.png", *PLATE], "blank.png"),
        (["blank.png", "0.png", *PLATE], "first picture"),
        (["wider.png", "0.png", "5.png", *PLATE], "wider.png is 641x513"),
        (["0.png", "damaged.png", *PLATE], "damaged.png"),
        (["missing.png", *PLATE], "missing.png"),
        (["0.png", "5.png", *PLATE, "--heights", "0"], "one height for each"),
        (["0.png", *PLATE, "--check-ruler", 10], "check ruler"),
        (["0.png", *PLATE, "--axes", "9,9,9,9"], "two different points"),
        (["--points", "line.csv", "--image-size", "640x512"], "line.csv: .*one line"),
        (["--points", "points.csv"], "--image-size"),
        (["--points", "points.csv", "--image-size", "90000x90000"], "--image-size"),
        (["0.png", *PLATE, "--check-ruler", "99,100"], "cannot be told apart"),
        ([], "one thing"),
    ],
)
def test_refusals_leave_the_last_calibration_alone(run, tmp_path, arguments, cause):
    (tmp_path / "cal.json").write_text("the last one")
    result = run("calibrate", *arguments, "-o", "CAL", "--json")
    assert (result.code, result.out) == (2, "")
    assert re.search(cause, result.err)
    assert (tmp_path / "cal.json").read_text() == "the last one"


def test_a_print_stretched_along_the_paper_s_feed(run, tmp_path):
    layout, pixels = PlateLayout("dots", (10, 10)), np.indices((1024, 1280))[::-1].reshape(2, -1).T / 2 - 0.25
    camera = SimulatedCamera(size=CAMERA.size, focal_px=1000, roll_degrees=100, distortion=(0,) * 5)
    levels = layout.reflectance(camera.to_table(pixels) / (5 * 0.99, 5 * 1.01) + 4.5).reshape(1024, 1280)
    cv2.imwrite(str(tmp_path / "print.png"), (255 * cv2.GaussianBlur(levels, (0, 0), 2)[::2, ::2]).astype(np.uint8))
    assert run("calibrate", tmp_path / "print.png", *PLATE, "--check-ruler", "99,101", "-o", "CAL").code == 0
    corners = load_calibration(tmp_path / "cal.json").plane().to_world(camera.project([[0, 0], [20, 0], [0, 20]]))
    assert np.linalg.norm(corners[1:] - corners[0], axis=1) == pytest.approx([20, 20], abs=0.01)
    assert run("verify", "CAL", tmp_path / "print.png", "--json").json["holds"]


def test_an_input_is_never_overwritten(run):
    assert "also an input" in run("calibrate", "0.png", *PLATE, "-o", "0.png").err


def test_a_spreadsheet_s_table_gives_the_same_calibration(run, pictures, tmp_path):
    text = (pictures / "points.csv").read_text().upper().replace(",", ";").replace(".", ",").replace("\n", "\n;;;\n")
    (tmp_path / "saved.csv").write_text("Messpunkte;;;\n" + text, "utf-16", newline="\r\n")
    results = [
        run("calibrate", "--points", table, "--image-size", "640x512", "-o", "CAL", "--json").json
        for table in ("points.csv", tmp_path / "saved.csv")
    ]
    assert results[0] == results[1]
    assert results[0]["focal_px"] == pytest.approx([1000, 1000], rel=0.01)


def test_convert_there_and_back_keeps_a_row_for_each_row(run, tmp_path):
    run("calibrate", "0.png", *PLATE, "--axes", "300,250,400,300", "-o", "CAL")
    pixels = np.vstack([[[300, 250], [400, 300]], np.random.default_rng(0).uniform(0, 511, (200, 2))])
    (tmp_path / "pixels.csv").write_text(format_table("uv", pixels))
    there = run("convert", "CAL", tmp_path / "pixels.csv", "--to", "world")
    world = np.loadtxt(io.StringIO(there.out), delimiter=",", skiprows=1)
    length = np.linalg.norm(np.diff(CAMERA.to_table(pixels[:2]), axis=0))
    assert world[:2] == pytest.approx(np.array([[0, 0], [length, 0]]), abs=0.005)
    assert "outside the calibrated area" in there.err
    (tmp_path / "world.csv").write_text(there.out + "1e9,-1e9\n")
    back = run("convert", "CAL", tmp_path / "world.csv", "--to", "image")
    converted = np.genfromtxt(io.StringIO(back.out), delimiter=",", skip_header=1)
    assert converted[:-1] == pytest.approx(pixels, abs=1e-6)
    assert np.isnan(converted[-1]).all()
    assert "line 204" in back.err


def test_verify(run):
    run("calibrate", "0.png", *PLATE, "-o", "CAL")
    assert run("verify", "CAL", "0.png", "--json").json["holds"]
    assert run("verify", "CAL", "5.png", "--json").json["changes"] == ["distance"]
    assert run("verify", "CAL", "5.png", "--plate-thickness", 5, "--json").json["holds"]
    assert "focus" in run("verify", "CAL", "soft.png").out
    assert run("verify", "CAL", "wider.png").code == 2


def test_a_photograph_with_rejected_points_verifies_its_own_calibration(run, data):
    photograph = data / "dots_10x8" / "image00002.jpg"
    run("calibrate", photograph, *PLATE, "-o", "CAL")
    assert run("verify", "CAL", photograph, "--json").json["holds"]


def test_adapt_and_tolerance(run, tmp_path):
    run("calibrate", "--points", "points.csv", "--image-size", "640x512", "-o", "CAL")
    start, end = CAMERA.project([[4, 2, 0], [5, 2, 1]])
    step = run("tolerance", "CAL", "--at", "{},{}".format(*start), "--step", "1,0,1", "--json").json["step"]
    assert step == pytest.approx(end - start, abs=0.05)
    whole = run("tolerance", "CAL", "--to", "world", "--step", "20,0", "--json").json["length"]
    assert "binning 2x2" in run("adapt", "CAL", "--image-size", "320x256", "-o", "CAL").err
    assert run("adapt", "CAL", "--image-size", "320x256", "--binning", 2, "-o", "CAL").code == 0
    assert run("tolerance", "CAL", "--to", "world", "--step", "10,0", "--json").json["length"] == pytest.approx(whole)


def test_a_ruler_and_no_plate(run, tmp_path):
    table = tmp_path / "ruler.csv"
    table.write_text("u0,v0,u1,v1,length\n50,50,450,50,40\n50,50,50,350,30\n50,50,450,350,50\n")
    assert "straight down" in run("calibrate", "--steps", table, "--image-size", "640x512", "-o", "CAL").err
    for source in (["CAL"], ["--steps", table]):
        assert run("tolerance", *source, "--step", "0.3,0.4", "--json").json["length"] == pytest.approx(5)


def test_an_imported_lens_must_suit_the_picture(run, tmp_path):
    run("calibrate", "0.png", *PLATE, "-o", "CAL")
    assert run("export", "CAL", "--format", "ros", "-o", tmp_path / "c.yaml", "--json").json["error_px"] < 0.02
    assert (
        "calibrated at 640x512" in run("calibrate", "wider.png", *PLATE, "--lens", tmp_path / "c.yaml", "-o", "CAL").err
    )


def test_a_camera_s_serial_is_kept(run, tmp_path):
    assert run("calibrate", "demo:plate", *PLATE, "--frames", 2, "-o", "CAL").code == 0
    assert load_calibration(tmp_path / "cal.json").camera_serial


def test_averaging_lowers_the_noise_and_refuses_a_moving_plate():
    frames = [picture(exposure=Exposure(noise=8), seed=seed) for seed in range(9)]
    truth, plate = CAMERA.project(grid_points((10, 10), 5)), PlateSpec(5, "dots")
    single, averaged = find_shot("a", frames[0], plate), average_shot("a", frames, plate)
    assert np.std(averaged.detection.pixels - truth) < np.std(single.detection.pixels - truth) / 2
    with pytest.raises(InspectorError, match="moved"):
        average_shot("a", [*frames, np.roll(frames[0], 2, axis=1)], plate)
