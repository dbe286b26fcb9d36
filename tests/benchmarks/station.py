"""The station at full size, as the real program. Linux only, for the memory figures and the file size limit.

python -m tests.benchmarks.station [kills] [plc] [disk] [memory] [large] [records]
"""

import itertools
import json
import re
import resource
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from inspector.simulation.brackets import Bracket
from inspector.simulation.camera import SimulatedCamera
from inspector.simulation.render import render
from inspector.simulation.scenes import defective_surface
from inspector.sources.image_files import encode_image
from inspector.station.drift import teach_picture
from inspector.storage.calibration_file import save_calibration
from inspector.storage.part_file import save_taught_part
from inspector.storage.records.database import database_path, open_to_write
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.storage.records.writer import RecordWriter
from inspector.storage.station_file import StationSettings, save_station_settings
from inspector.workflows.station.recipes import open_recipe
from tests.defects.truth import simulated_calibration
from tests.parts.specimens import BRACKET, Bench
from tests.station.line import ERROR, PASS, Plc, pitted, station_process, write_parts, write_recipe
from tests.station.trials import MALFORMED, kill_trial, plc_port, plc_trial


def kills(folder):
    print("50 kills: {} parts announced, all among the {} stored; database sound".format(*kill_trial(folder, 50)))


def plc(folder):
    worst_px, seconds = plc_trial(folder, 1000, malformed_every=20)
    print(
        f"1,000 parts by Modbus, each once and with its own verdict, amid 50 dropped connections and "
        f"{50 * (len(MALFORMED) + 1)} malformed requests; worst size error {worst_px:.2f} px; "
        f"trigger to verdict {np.median(seconds) * 1000:.0f} ms (median)"
    )


def disk(folder):
    """The system refuses every write of the process for a while."""
    recipe = write_recipe(folder, "plc", write_parts(folder / "parts", [10] * 22))
    with station_process(recipe, folder, "--plc", 0) as process, Plc(plc_port(process)) as client:
        client.wait(lambda status: status.ready)
        assert client.inspect(1).verdict == PASS
        unlimited = resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        statuses = [client.inspect(number) for number in range(2, 22)]
        assert {(status.verdict, status.faults, status.ready) for status in statuses} == {(ERROR, 4, 0)}
        assert len(process.lines) == 1
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, unlimited)
        client.wait(lambda status: status.ready)
        assert client.inspect(22)[7:9] == (PASS, 22)
    assert len(process.lines) == 22 and len(process.errors) == 2, process.errors
    print("No write possible: fault and no pass for 20 parts, all stored afterwards")


def memory_mb(process, field):
    return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1000


def linked_folder(folder, pictures, count):
    """`count` files that take turns among `pictures`."""
    folder.mkdir()
    for number, picture in enumerate(pictures):
        (folder / f".{number}").write_bytes(encode_image(picture, ".png"))
    for number in range(count):
        (folder / f"{number}.png").symlink_to(f".{number % len(pictures)}")
    return str(folder)


def memory(folder, count=100_000):
    """Frames of 96x80 px with one pit; every tenth part fails, and its picture pushes an older one out."""
    pictures = [pitted(20 if seed == 0 else 10, seed) for seed in range(10)]
    recipe = write_recipe(folder, "timer", linked_folder(folder / "parts", pictures, count + 1000))
    save_station_settings(folder, StationSettings(picture_quota_mb=2))
    sizes, started = {}, time.monotonic()
    with station_process(recipe, folder, collect=False) as process:
        for number, _ in enumerate(itertools.islice(process.stdout, count), 1):
            if number % (count // 20) == 0:
                sizes[number] = memory_mb(process, "VmRSS")
    warm = sizes[count // 20]
    print(
        f"Memory after {count // 20:,} parts {warm:.1f} MB, after {count:,} {sizes[count]:.1f} MB, at most "
        f"{max(sizes.values()) / warm - 1:+.1%}; {count / (time.monotonic() - started):.0f} parts/s"
    )


def large(folder):
    """A PLC that sends 20 triggers at once, five times: the queue of waiting frames is full."""
    camera = SimulatedCamera((2448, 2048), 3800)
    grey = [render(camera, defective_surface(np.random.default_rng(seed), 12), seed=seed) for seed in range(2)]
    save_calibration(folder / "cal.json", simulated_calibration(camera))
    bench = Bench(BRACKET, replace(camera, distance=110), pictures=3)
    save_calibration(folder / "close.json", bench.calibration)
    save_taught_part(folder / "bracket.part", bench.part)
    random = np.random.default_rng(0)
    brackets = [bench.picture(Bracket(8.2).scene().moved((1, 1), turn), random) for turn in (20, 130)]
    settings = replace(bench.settings, gauges=tuple(replace(gauge, upper=8.1) for gauge in bench.settings.gauges))
    taught = {"calibration": "close.json", "taught_part": "bracket.part", "inspection": settings}
    for name, pictures, more in (
        ("grey", grey, {}),
        ("colour", [np.dstack([picture] * 3) for picture in grey], {}),
        ("taught part with six gauges", brackets, taught),
    ):
        source = linked_folder(folder / name, pictures, 101)
        fields = {"calibration": "cal.json", "unit": "mm", "limit": 0.1, "picture": teach_picture(pictures[0])}
        recipe = write_recipe(folder, "plc", source, **fields | more)
        with station_process(recipe, folder, "--plc", 0) as process, Plc(plc_port(process)) as client:
            client.wait(lambda status: status.ready)
            for number in range(1, 101):
                client.write(0, number)
                if number % 20 == 0:
                    client.inspect(number)
            failed = sum('"verdict": "fail"' in line for line in process.lines)
            print(f"5 MP {name}, {failed} rejects with pictures: peak memory {memory_mb(process, 'VmHWM'):.0f} MB")


def fill_records(workspace, count):
    """A part every 10 s, in batches of 2,000 and five recipes; one in 25 fails. Returns the last part's time."""
    setup = open_recipe(write_recipe(workspace, "timer")).setup
    with RecordWriter(workspace) as writer:
        number = writer.add_setup("Lid", setup.documents)
    judged = [setup.inspect(pitted(20 if seed == 0 else 8 + seed / 5, seed)) for seed in range(25)]
    kinds = [(inspection.verdict, json.dumps(inspection.record())) for inspection in judged]
    end = time.time()
    rows = (
        (end - 10 * (count - n), number, f"Lid {n // 2000 % 5}", f"B{n // 2000}", f"S{n}", *kinds[n % 25])
        for n in range(count)
    )
    with closing(open_to_write(database_path(workspace))) as database, database:
        database.execute("BEGIN")
        database.executemany("INSERT INTO parts VALUES (NULL, ?, ?, ?, ?, ?, 'usb:0', 0, ?, ?)", rows)
    return end


def records(folder):
    end = fill_records(folder, 1_000_000)
    print(f"A million parts take {database_path(folder).stat().st_size / 1e6:.0f} MB. Counts and the newest 200 of:")
    for name, choice in {
        "all": PartFilter(),
        "rejects": PartFilter(verdicts=("fail", "undecided", "error")),
        "an old batch's passes": PartFilter(batch="B3", verdicts=("pass",)),
        "a recipe in one old week": PartFilter("Lid 2", since=end - 9e6, until=end - 8.4e6),
        "a serial": PartFilter(serial="S77"),
        "those with pictures": PartFilter(with_picture=True),
    }.items():
        started = time.perf_counter()
        with Records(folder) as stored:
            total, _ = stored.counts(choice).total(), stored.newest(choice, 200)
        print(f"  {name} ({total:,}): {(time.perf_counter() - started) * 1000:.0f} ms")
    started = time.process_time()
    RecordWriter(folder).close()
    print(f"The check for damage at a station's start takes {time.process_time() - started:.1f} s of CPU time")


def main():
    trials = {trial.__name__: trial for trial in (kills, plc, disk, large, records, memory)}
    for name in sys.argv[1:] or trials:
        with tempfile.TemporaryDirectory() as folder:
            trials[name](Path(folder))


if __name__ == "__main__":
    main()
