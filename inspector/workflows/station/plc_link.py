"""A station as the PLC's server sees it."""

import contextlib
from collections.abc import Callable, Iterator

from inspector.plc.handshake import Handshake
from inspector.plc.registers import PartResult, StationState
from inspector.storage.records.part import Part
from inspector.storage.station_file import PlcSettings
from inspector.workflows.station.station import Station


class _Link:
    def __init__(self, station: Station) -> None:
        self._station = station

    def state(self) -> StationState:
        station = self._station
        alarms = sum(station.alarms)
        return StationState(
            heartbeat=int(station.heartbeat * 10),
            ready=station.ready,
            busy=station.busy,
            faults=alarms & 0xFF,
            warnings=alarms >> 8,
            recipe=0 if station.changing_recipe else station.feed.recipe.number or 0,
        )

    def unasked_result(self) -> PartResult | None:
        last = self._station.last
        return _result(last.part) if last and self._station.feed.kind != "plc" else None

    def trigger(self, serial: str, batch: str, done: Callable[[PartResult], object]) -> None:
        self._station.trigger(serial, batch).add_done_callback(lambda future: done(_result(future.result())))

    def switch_recipe(self, number: int) -> None:
        self._station.switch_recipe(number)


@contextlib.contextmanager
def serving_plc(station: Station, settings: PlcSettings) -> Iterator[tuple[str, int] | None]:
    """Yields the address that is listened on, or `None` where the server is off."""
    if not settings.enabled:
        yield None
        return
    from inspector.plc.server import ModbusServer

    with ModbusServer(Handshake(_Link(station)), settings.interface, settings.port) as server:
        yield server.address


def _result(part: Part) -> PartResult:
    length, width, area, path_length = map(part.largest, ("length", "width", "area", "path_length"))
    found, pose = part.inspection, part.inspection.get("pose")
    return PartResult(
        part.number,
        part.verdict,
        len(found["defects"]),
        found["unit"],
        (length, width, area, path_length),
        found.get("presence"),
        (pose["position"][0], pose["position"][1], pose["angle"]) if pose else (0.0, 0.0, 0.0),
        # Some controllers stop on a NaN, so a gauge that could not measure reads 0.
        tuple((gauge["value"] or 0.0, gauge["verdict"] == "pass") for gauge in found.get("gauges", ())),
    )
