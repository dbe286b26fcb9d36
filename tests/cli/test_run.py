import json
import signal
import subprocess
import sys
from pathlib import Path

import cv2
import pytest

from inspector.simulation.demo_scenes import demo_part
from inspector.storage.records.database import database_path
from inspector.storage.records.reader import Records
from inspector.storage.records.writer import RecordWriter
from inspector.workflows.station.recipes import DEMO_RECIPE
from tests.station.line import pitted, station_process, write_parts, write_recipe
from tests.station.trials import kill_trial
from tests.waiting import PATIENCE_S, wait_for


def test_the_demo_recipe_needs_no_set_up(cli, tmp_path):
    ran = cli("run", DEMO_RECIPE, "--frames", 3, "--workspace", tmp_path / "new", "--batch", "=B1", "--json")
    assert (ran.code, ran.err) == (0, "")
    assert [line["verdict"] for line in ran.lines] == ["fail", "fail", "pass"]
    for number, line in enumerate(ran.lines):
        truth = sorted((shape.length for shape in demo_part(number).shapes), reverse=True)
        assert [defect["length"] for defect in line["defects"]] == pytest.approx(truth, abs=0.05)
        assert (line["part"], line["unit"], line["batch"]) == (number + 1, "mm", "=B1")
    assert cli("results", "--workspace", tmp_path / "new", "--json").lines == ran.lines
    assert "2 parts: 2 fail" in cli("results", "--workspace", tmp_path / "new", "--rejects").out
    assert "demo.toml" in (tmp_path / "new" / "logs" / "station.log").read_text()


def test_each_picture_of_a_folder_is_a_part(cli, tmp_path):
    write_parts(tmp_path / "Детали", [10, 20, 10])
    (tmp_path / "Детали" / "part1b.png").write_bytes(b"not a picture")
    ran = cli("run", write_recipe(tmp_path, "arrival", "Детали"), "--json")
    assert [(line["source"], line["verdict"]) for line in ran.lines] == [
        ("part0.png", "pass"),
        ("part1.png", "fail"),
        ("part1b.png", "error"),
        ("part2.png", "pass"),
    ]
    on_other_pictures = cli("run", "demo", "--source", tmp_path / "Детали", "--frames", 1, "--json").json
    assert (on_other_pictures["unit"], on_other_pictures["verdict"]) == ("px", "fail")


def test_a_video_gives_a_result_for_each_part_not_for_each_frame(cli, tmp_path):
    video = cv2.VideoWriter(str(tmp_path / "belt.avi"), cv2.VideoWriter.fourcc(*"FFV1"), 25, (96, 80), False)
    for seed, diameter in enumerate([10] * 12 + [20] * 12 + [12] * 12):
        video.write(pitted(diameter, seed))
    video.release()
    ran = cli("run", write_recipe(tmp_path, "arrival", "belt.avi"), "--json")
    assert [(line["frame"], line["verdict"]) for line in ran.lines] == [(5, "pass"), (17, "fail"), (29, "pass")]


def test_each_typed_line_is_a_part_with_its_serial(tmp_path, workspace):
    recipe = write_recipe(tmp_path, "keyboard", write_parts(tmp_path / "parts", [10, 20, 10]))
    with station_process(recipe, workspace, stdin=subprocess.PIPE) as process:
        process.stdin.write("A-1\n\n")
        process.stdin.close()
        assert process.wait(PATIENCE_S) == 0
    parts = [json.loads(line) for line in process.lines]
    assert [(part["serial"], part["verdict"]) for part in parts] == [("A-1", "pass"), ("", "fail")]


def test_with_no_input_a_keyboard_recipe_goes_through_files_and_refuses_a_camera(tmp_path, workspace):
    recipe = write_recipe(tmp_path, "keyboard", "demo:")
    with station_process(recipe, workspace, "--source", write_parts(tmp_path / "parts", [10, 20])) as process:
        assert process.wait(PATIENCE_S) == 0
    assert [json.loads(line)["verdict"] for line in process.lines] == ["pass", "fail"]
    with station_process(recipe, workspace) as process:
        assert process.wait(PATIENCE_S) == 2
    assert "no input to read" in process.errors[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send a process a signal that it may handle.")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_cleanly_and_a_second_station_is_told(cli, workspace, stop):
    with station_process("demo", workspace) as process:
        wait_for(lambda: process.lines)
        second = cli("run", "demo")
        assert second.code == 2 and "Another station is already running" in second.err
        assert cli("results", "--json").lines[0] == json.loads(process.lines[0])
        process.send_signal(stop)
        assert process.wait(PATIENCE_S) == 0
    assert process.errors == []
    with Records(workspace) as records:
        assert [part.record() for part in records.each()] == [json.loads(line) for line in process.lines]
    RecordWriter(workspace).close()


def test_records_that_were_emptied_do_not_start_again_over_their_pictures(cli, tmp_path, workspace):
    recipe = write_recipe(tmp_path, "timer", write_parts(tmp_path / "parts", [20]))
    picture = Path(cli("run", recipe, "--json").json["picture"])
    database_path(workspace).write_bytes(b"")
    again = cli("run", recipe)
    assert again.code == 2 and "empty or gone" in again.err
    assert picture.exists() and database_path(workspace).read_bytes() == b""


def test_a_killed_station_keeps_every_announced_part(tmp_path):
    announced, stored = kill_trial(tmp_path, 3)
    assert 3 <= announced < stored


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--source", "missing.avi"], "There is no source"),
        (["--plc", ":502"], "address of one of this computer's interfaces"),
        (["--plc", "70000"], "65535"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    ran = cli("run", "demo", "--json", *options)
    assert (ran.code, ran.out, ran.err.count(message)) == (2, "", 1)


def test_a_plc_recipe_needs_the_server(cli, tmp_path):
    assert "the PLC server is off" in cli("run", write_recipe(tmp_path, "plc", "demo:")).err
