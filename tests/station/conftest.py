import contextlib

import pytest

from inspector.station.live_status import Patience
from inspector.storage.station_file import PlcSettings, StationSettings
from inspector.workflows.station import feed
from inspector.workflows.station.plc_link import serving_plc
from inspector.workflows.station.station import Station
from tests.station.line import Belt, Plc
from tests.waiting import PATIENCE_S, wait_for

SETTINGS = StationSettings(plc=PlcSettings(enabled=True, port=0))
CALM = Patience(read_s=PATIENCE_S, reopen_s=0.01, trigger_s=PATIENCE_S)


@pytest.fixture
def belt(monkeypatch):
    """Whatever source a station opens is this belt's camera."""
    made = Belt()
    monkeypatch.setattr(feed, "open_source", made.open)
    return made


@pytest.fixture
def until_the_end():
    with contextlib.ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def start(workspace, until_the_end):
    """Starts a station on a recipe's file. Its `.announced` lists the parts."""

    def started(recipe):
        announced = []
        station = until_the_end(Station(workspace, recipe, SETTINGS, announce=announced.append, patience=CALM))
        station.announced = announced
        wait_for(lambda: station.feed.has_opened)
        return station

    return started


@pytest.fixture
def connect(until_the_end):
    """A PLC on a station."""
    return lambda station: until_the_end(Plc(until_the_end(serving_plc(station, SETTINGS.plc))[1]))
