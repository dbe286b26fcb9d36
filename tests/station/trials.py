"""Trials of the real program, which the tests run briefly and the benchmark at full size."""

import json
import random
import socket
import sqlite3
import struct
import time
from contextlib import closing

from inspector.sources.image_files import read_image
from inspector.storage.records.database import database_path, pictures_folder
from inspector.storage.records.reader import Records
from tests.station.line import FAIL, LIMIT_PX, PASS, Plc, diameters, station_process, write_parts, write_recipe
from tests.waiting import PATIENCE_S, wait_for


def kill_trial(folder, kills):
    """Returns the counts of parts announced and stored."""
    workspace, chance, announced = folder / "workspace", random.Random(0), []
    recipe = write_recipe(folder, "timer", write_parts(folder / "parts", diameters(40 if kills < 10 else 400)))
    for kill in range(kills):
        with station_process(recipe, workspace) as process:
            # Every fifth dies while it starts; the others at any point of a part's cycle.
            if kill % 5 < 4:
                wait_for(lambda: process.lines or process.poll() is not None)
                assert process.lines, process.errors
            time.sleep(chance.uniform(0, 0.3 if kill % 5 < 4 else 1.5))
        announced += [json.loads(line) for line in process.lines if line.endswith("\n")]
    with station_process(recipe, workspace, "--frames", 1) as process:
        assert process.wait(PATIENCE_S) == 0, process.errors
    with closing(sqlite3.connect(database_path(workspace))) as raw:
        assert raw.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert raw.execute("PRAGMA foreign_key_check").fetchall() == []
    with Records(workspace) as records:
        stored = {part.number: part for part in records.each()}
        assert records.counts().total() == len(stored) == max(stored)
    assert all(stored[line["part"]].record() == line for line in announced)
    assert len({line["part"] for line in announced}) == len(announced)
    rejects = [part for part in stored.values() if part.verdict != "pass"]
    assert all(read_image(part.picture).size for part in rejects)
    assert sum(path.is_file() for path in pictures_folder(workspace).rglob("*")) == len(rejects)
    return len(announced), len(stored)


def plc_port(process):
    return int(wait_for(lambda: process.errors)[0].split()[-1])


def plc_trial(folder, count, malformed_every):
    """Returns the worst size error in pixels, and each part's seconds from trigger to verdict."""
    workspace, sizes, chance = folder / "workspace", diameters(count, 1), random.Random(1)
    recipe = write_recipe(folder, "plc", write_parts(folder / "parts", sizes))
    errors, seconds = [], []
    with station_process(recipe, workspace, "--plc", 0) as process:
        port = plc_port(process)
        with Plc(port) as plc:
            for number, size in enumerate(sizes, 1):
                plc.wait(lambda status: status.ready and not status.busy)
                plc.write_text(2, f"S{number}")
                started = time.perf_counter()
                plc.write(0, number)
                if number % malformed_every == 0:
                    plc.client.close()
                    send_malformed(port, chance)
                    plc.client.connect()
                # It writes the trigger again, as a PLC does that writes in every cycle or missed the reply.
                status = plc.inspect(number)
                seconds.append(time.perf_counter() - started)
                assert (status.verdict, status.part) == (PASS if size < LIMIT_PX else FAIL, number), status
                errors.append(abs(status.length - size))
        process.terminate()
        process.wait(PATIENCE_S)
    assert process.errors[1:] == []
    with Records(workspace) as records:
        parts = list(records.each())
    assert [(part.serial, part.source) for part in parts] == [(f"S{n + 1}", f"part{n}.png") for n in range(count)]
    assert [json.loads(line) for line in process.lines] == [part.record() for part in parts]
    return max(errors), seconds


def request(body, protocol=0, length=None):
    return struct.pack(">HHHB", 1, protocol, len(body) + 1 if length is None else length, 1) + body


MALFORMED = (
    b"\0",
    b"GET / HTTP/1.1\r\n\r\n",
    request(b""),
    request(b"\x03"),
    request(b"\x06\x00"),
    request(b"\x06\x00\x00\xff"),
    request(b"\x06\x00\x00\xff\xff", protocol=7),
    request(b"\x06\x00\x00\xff\xff", length=0),
    request(b"\x06\x00\x00\xff\xff", length=60000),
    request(b"\x06\x00\x00\xff\xff\x01\x02\x03"),
    request(b"\x10\x00\x00\x00\x02\x04\xff\xff"),
    request(b"\x10\x00\x00\x00\x00\x00"),
    request(b"\x10\x00\x00\x00\x7b\xf6" + b"\xff" * 246),
    request(b"\x03\x00\x64\xff\xff"),
    request(b"\x05\x00\x00\xff\x00"),
    request(b"\x08\x00\x04\x00\x00"),
    request(b"\x63\x01\x02"),
    request(b"\xff"),
)


def send_malformed(port, chance):
    """Each on a connection of its own, which is then closed or reset."""
    for content in (*MALFORMED, chance.randbytes(3000)):
        with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as connection:
            connection.sendall(content)
            if chance.random() < 0.3:
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
