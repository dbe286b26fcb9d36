import shutil
import socket
import threading
from types import SimpleNamespace

import pytest

from inspector.errors import InspectorError
from inspector.station.setup import Setup
from inspector.storage.records.reader import Records
from inspector.storage.station_file import PlcSettings, StationSettings
from inspector.workflows.station.plc_link import serving_plc
from tests.station.line import ERROR, FAIL, PASS, pitted, write_recipe
from tests.station.trials import plc_trial
from tests.waiting import wait_for

CAMERA, INSPECTION, RECORDS, RECIPE = 1, 2, 4, 8


@pytest.fixture
def station(belt, start, tmp_path):
    write_recipe(tmp_path, "plc", name="Strict", number=2, limit=5)
    return start(write_recipe(tmp_path, "plc", number=1))


@pytest.fixture
def plc(station, connect):
    client = connect(station)
    assert client.inspect(1).verdict == PASS
    return client


def test_parts_of_known_truth_amid_malformed_requests(tmp_path):
    worst_px, _ = plc_trial(tmp_path, 30, malformed_every=10)
    assert worst_px < 0.3


def test_the_status_tells_of_the_part(belt, plc, station):
    belt.image = pitted(20)
    plc.write_text(18, "Batch 7")
    status = plc.inspect(65535)
    assert status[1:11] == (1, 0, 0, 0, 1, 65535, FAIL, 2, 1, 1)
    assert status[11:] == pytest.approx((20, 20, 314.2, 20), rel=0.02)
    assert station.announced[-1].batch == "Batch 7"
    plc.wait(lambda later: later.heartbeat != status.heartbeat)
    assert plc.client.read_input_registers(107, count=1, device_id=255).registers == [FAIL]


def test_a_late_verdict_never_shows_under_another_trigger(belt, plc, station, monkeypatch):
    turns, inspect = threading.Semaphore(0), Setup.inspect
    monkeypatch.setattr(Setup, "inspect", lambda *arguments: turns.acquire() and inspect(*arguments))
    for diameter in (10, 20):
        belt.coming.put(pitted(diameter))
    # The PLC gives up on a good part, and uses the same number for a bad one.
    for number in (2, 0, 2):
        plc.write(0, number)
        assert plc.status()[6:8] == (0, 0)
    turns.release()
    wait_for(lambda: len(station.announced) == 2)
    assert (plc.status().busy, plc.status().verdict) == (1, 0)
    turns.release()
    assert plc.inspect(2)[7:9] == (FAIL, 3)


def assert_fault(plc, bit):
    status = plc.wait(lambda status: status.faults == bit)
    assert not status.ready and status.verdict != PASS
    assert plc.inspect(100).verdict == ERROR


def assert_recovers(plc):
    plc.wait(lambda status: status.ready and not status.faults)
    assert plc.inspect(101).verdict == PASS


def test_with_the_camera_gone(belt, plc, station):
    belt.plugged_in = False
    assert_fault(plc, CAMERA)
    belt.plugged_in = True
    assert_recovers(plc)
    assert [part.verdict for part in station.announced] == ["pass", "error", "pass"]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_with_the_inspection_thread_dead(plc, monkeypatch):
    def die(*arguments):
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(Setup, "inspect", die)
        assert plc.inspect(2).verdict == ERROR
        assert_fault(plc, INSPECTION)
    plc.write(1, 1)
    assert_recovers(plc)


def test_with_the_stations_own_thread_dead(plc, station, monkeypatch):
    monkeypatch.setattr(station.feed, "read_verifications", lambda: 1 / 0)
    assert_fault(plc, INSPECTION)


def test_with_the_disk_nearly_full(plc, station, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**6))
        assert_fault(plc, RECORDS)
    assert_recovers(plc)
    withheld = station.announced[1]
    assert "is full" in withheld.reason
    assert withheld.inspection["withheld"]["defects"][0]["length"] == pytest.approx(10, abs=0.3)


def test_parts_wait_unannounced_while_nothing_can_be_written(plc, station, workspace):
    database = station._writer._connection
    database.execute("PRAGMA max_page_count = 1")
    statuses = [plc.inspect(number) for number in range(2, 30)]
    unstored = [status for status in statuses if status.part == 0]
    assert unstored and {(status.verdict, status.faults) for status in unstored} == {(ERROR, RECORDS)}
    assert len(station.announced) == 29 - len(unstored)
    database.execute("PRAGMA max_page_count = 100000")
    assert_recovers(plc)
    with Records(workspace) as records:
        assert list(records.each()) == station.announced
    assert [part.verdict == "pass" for part in station.announced[1:-1]] == [s.verdict == PASS for s in statuses]


def test_recipes_are_switched_by_number_and_a_wrong_one_judges_nothing(plc, station):
    plc.write(1, 2)
    plc.wait(lambda status: status.ready and status.recipe == 2)
    assert plc.inspect(2).verdict == FAIL
    plc.write(1, 9)
    assert plc.inspect(3).verdict == ERROR
    assert_fault(plc, RECIPE)
    assert plc.status().recipe == 0 and "number 9" in station.announced[-1].reason
    plc.write(1, 1)
    assert_recovers(plc)
    assert [station.announced[index].recipe for index in (0, 1, -1)] == ["Lid", "Strict", "Lid"]


def test_parts_that_the_camera_announces_show_by_their_counter(belt, start, connect, tmp_path):
    plc = connect(start(write_recipe(tmp_path, "camera")))
    for number, (diameter, verdict) in enumerate([(10, PASS), (20, FAIL)], 1):
        belt.coming.put(pitted(diameter))
        assert plc.wait(lambda status, number=number: status.part == number)[6:8] == (0, verdict)


def test_only_the_commands_can_be_written(plc):
    client = plc.client
    refused = [
        client.write_register(107, PASS),
        client.read_holding_registers(30, count=80),
        client.write_coil(0, True),
    ]
    assert [answer.exception_code for answer in refused] == [2, 2, 1]
    assert plc.status().part == 1


def test_the_server_is_off_by_default_and_then_on_loopback(station):
    with serving_plc(station, StationSettings().plc) as address:
        assert address is None
    with serving_plc(station, PlcSettings(enabled=True, port=0)) as address:
        assert address[0] == "127.0.0.1"


def test_a_port_in_use_is_explained(station):
    with socket.create_server(("127.0.0.1", 0)) as other:
        settings = PlcSettings(enabled=True, port=other.getsockname()[1])
        with pytest.raises(InspectorError, match="cannot listen"), serving_plc(station, settings):
            pass
