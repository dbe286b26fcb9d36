"""Saying where a camera did not do what was asked."""

import math

from inspector.sources.source import CameraSettings

_LABELS = {"exposure_ms": "exposure (ms)", "offset": "region's offset", "trigger": "trigger mode"}
_ROUNDING = 0.02


def differences(asked: CameraSettings, real: CameraSettings) -> tuple[str, ...]:
    notes = []
    for name, wanted in vars(asked).items():
        got, label = getattr(real, name), _LABELS.get(name, name.replace("_", " "))
        if wanted is None or wanted == got or (name, wanted, got) == ("trigger", "free", None):
            continue
        if got is None:
            notes.append(f"The camera has no setting for the {label}.")
        elif not (isinstance(got, float) and math.isclose(wanted, got, rel_tol=_ROUNDING)):
            notes.append(f"The camera's {label} is {_written(got)}, not the {_written(wanted)} asked for.")
    return tuple(notes)


def _written(value: object) -> str:
    if isinstance(value, tuple):
        return "x".join(map(str, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
