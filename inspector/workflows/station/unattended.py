"""The station without a window."""

import threading
import time
from collections.abc import Callable, Iterable

from inspector.errors import InspectorError
from inspector.station.alarms import Alarm
from inspector.workflows.station.station import Station

_POLL_S = 0.02
_LAST_READ_S = 1.0
"""For the PLC to read the last verdict."""
_NO_KEYBOARD = (
    "The recipe waits for a key or a scanner, but there is no input to read. Run it in a terminal, or choose another "
    "trigger."
)


def run_until_done(
    station: Station, told_to_stop: Callable[[], bool], has_plc: bool, typed_lines: Callable[[], Iterable[str]]
) -> None:
    """Wait on a started station. With a keyboard trigger each typed line is a part, and its text the serial.

    A fault that cannot pass by itself is raised, unless a PLC is there to be shown it. With no input at all, a
    keyboard recipe goes through its files unasked.
    """
    keyboard = threading.Thread(target=_trigger_by_lines, args=(station, typed_lines), name="keyboard", daemon=True)
    while not told_to_stop() and not station.finished:
        alarms, feed = station.alarms, station.feed
        if not station.running:
            raise InspectorError(alarms[Alarm.INSPECTION])
        if feed.kind == "keyboard" and keyboard.ident is None:
            keyboard.start()
        if not has_plc:
            lasting = Alarm.INSPECTION | Alarm.RECIPE | (0 if feed.has_opened else Alarm.CAMERA)
            if fault := next((text for alarm, text in alarms.items() if alarm & lasting), ""):
                raise InspectorError(fault)
            if keyboard.ident is not None and not keyboard.is_alive() and feed.waits_for_triggers:
                if station.counts or station.finished:
                    return
                if not feed.from_files:
                    raise InspectorError(_NO_KEYBOARD)
                feed.waits_for_triggers = False
        time.sleep(_POLL_S)
    station.stop()
    if has_plc:
        time.sleep(_LAST_READ_S)


def _trigger_by_lines(station: Station, typed_lines: Callable[[], Iterable[str]]) -> None:
    while station.running and not station.feed.has_opened:
        time.sleep(_POLL_S)
    for line in typed_lines():
        if station.finished or not station.running:
            return
        station.trigger(line.strip()).result()
