import csv
import os
import re
from pathlib import Path

import pytest

from inspector.simulation.optics.design_file import load_design
from inspector.simulation.study.plan import STUDY_FORMAT
from inspector.workflows.study import load_study, run_study
from tests.simulation.study.quick import QUICK, quick_study

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_study_prints_its_rows_and_writes_a_report_that_stands_alone(cli, tmp_path):
    assert cli("design", "new", "small-pupil", "-o", tmp_path / "mine.toml").code == 0
    design = (tmp_path / "mine.toml").read_text().replace('name = "Endoscope', 'name = "=<script>Endoscope')
    (tmp_path / "mine.toml").write_text(design)
    (tmp_path / "study.toml").write_text(
        QUICK.replace("small-pupil", "mine.toml").replace('["prism', '["pinhole", "prism')
    )
    command = "study", tmp_path / "study.toml", "--trials", 1, "--workers", 1, "-o", tmp_path / "out"
    result = cli(*command, "--json")
    assert result.code == 0 and result.json["best_model"] == "prism-radial"
    rows = result.json["rows"]
    assert {row["factor"] for row in rows} == {"nominal", "tolerances", "calibration-noise", "measurement-noise"}
    assert len(rows) == 2 * 4 * 3 and all(row["low"] < row["mean"] < row["high"] for row in rows)

    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.count("<svg") > 30 and not re.search(r"<script|src=|href=|nan", page.replace("nant", ""))
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert float(table[0]["high"]) == pytest.approx(rows[0]["high"]) and table[0]["case"].startswith("'=")
    again = cli(*command)
    assert "Use the prism-radial model" in again.out and "8 trials were kept" in again.out


@pytest.mark.parametrize("arguments", [("--trials", -1), ("missing.toml",), ("--design", "missing.toml")])
def test_refused_input_writes_nothing(cli, tmp_path, arguments):
    result = cli("study", *arguments, "-o", tmp_path / "out")
    assert result.code == 2 and str(arguments[-1]) in result.err and not (tmp_path / "out").exists()


def test_the_flat_example_is_predicted_and_never_overwritten(cli, tmp_path):
    path = tmp_path / "station.toml"
    assert cli("design", "new", "station", "-o", path).code == 0
    assert cli("design", "new", "station", "-o", path).code == 2
    found = cli("study", path, "-o", tmp_path, "--json").json
    assert found["field_width"] == pytest.approx(2448 * 0.00345 * 275 / 25, rel=0.01)
    assert found["can_gauge"] == "yes" and "can be gauged" in (tmp_path / "report.html").read_text("utf-8")


def test_every_line_of_the_commented_study_is_valid(cli, tmp_path):
    cli("design", "new", "comparison", "-o", tmp_path / "study.toml")
    body = (tmp_path / "study.toml").read_text().split("version = 1")[1]
    body = re.sub(r"^# ", "", body, flags=re.MULTILINE).replace('"translation"]', '"own"]')
    assert STUDY_FORMAT.parse(body, "study").sweep.values == (17, 19, 21, 23)


def test_files_of_version_1_open(cli):
    assert load_design(SAMPLES / "design-1.toml").build().focal_length == pytest.approx(3)
    assert load_study(SAMPLES / "study-1.toml")[0].warming_kelvin == (20,)
    assert load_study(SAMPLES / "design-1.toml")[0].design == (str(SAMPLES / "design-1.toml"),)
    assert cli("design", "check", SAMPLES / "design-1.toml", "--json").json["channels"] == 2


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")
    study = quick_study(trials=2)
    local = run_study(study, tmp_path / "local", workers=1)
    # Each node has an HTTP server even without a dashboard, and by default the scheduler's listens everywhere.
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    worker = {"cls": distributed.Nanny, "options": loopback | {"nthreads": 1, "local_directory": str(tmp_path)}}
    scheduler = {"cls": distributed.Scheduler, "options": loopback | {"port": 0}}
    with (
        distributed.SpecCluster({0: worker, 1: worker}, scheduler) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(2)
        workers, killed = {nanny.worker_address: nanny for nanny in cluster.workers.values()}, []

        def lose_a_busy_worker(fraction, step):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if fraction > 0.1 and busy and not killed:
                killed.append(workers[busy[0]].pid)
                os.kill(killed[0], 9)

        remote = run_study(study, tmp_path / "remote", scheduler=cluster.scheduler_address, progress=lose_a_busy_worker)
    assert killed and not remote.failures
    assert remote.record() == local.record()
