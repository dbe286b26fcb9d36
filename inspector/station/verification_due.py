"""Whether a calibration is due to be verified, or has failed that."""

import time
from pathlib import Path

from inspector.errors import InspectorError
from inspector.station.alarms import Alarm
from inspector.storage.verifications import verifications_of

_DAY_S = 86400


def verification_alarms(workspace: Path, checksum: str, made: float, every_days: float) -> dict[Alarm, str]:
    """Until the first verification, the days count from `made`."""
    try:
        notes = verifications_of(workspace, checksum)
    except InspectorError as error:
        return {Alarm.CALIBRATION: str(error)}
    if notes and not notes[-1].holds:
        failed = f"The calibration failed its last verification. {notes[-1].headline}"
        return {Alarm.CALIBRATION: failed}
    days = (time.time() - (notes[-1].time.timestamp() if notes else made)) / _DAY_S
    if not every_days or days < every_days:
        return {}
    due = (
        f"Verification is due: the calibration was {'last verified' if notes else 'made'} {days:.0f} days ago. Stop "
        "the station, lay the plate down and verify."
    )
    return {Alarm.VERIFICATION_DUE: due}
