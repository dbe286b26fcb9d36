"""A set of gauges as a TOML file, for the window and `inspector measure`."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from inspector.errors import InspectorError
from inspector.measure.gauges.gauge import Gauge
from inspector.measure.settings import InspectionSettings
from inspector.measure.unit_change import settings_in_unit
from inspector.storage.documents import DocumentFormat, Section
from inspector.storage.text_files import read_text
from inspector.units import Unit, unit_factor


class _Gauges(Section):
    unit: Literal[Unit, "px"]
    gauges: tuple[Gauge, ...] = Field(min_length=1)


_FORMAT = DocumentFormat("gauges", _Gauges, "toml")


def save_gauges(path: Path, gauges: tuple[Gauge, ...], unit: str) -> None:
    _FORMAT.write(path, _Gauges.model_validate({"unit": unit, "gauges": gauges}))


def load_gauges(path: Path, unit: str) -> tuple[Gauge, ...]:
    """With their lengths in `unit`."""
    text = read_text(path)
    try:
        stored = _FORMAT.parse(text, str(path))
        settings = InspectionSettings(gauges=stored.gauges)
    except InspectorError as error:
        raise InspectorError(str(error) if str(path) in str(error) else f"{path}: {error}") from error
    if unit_factor(stored.unit, unit) is None:
        mend = "Give a calibration" if unit == "px" else "Leave the calibration out, or draw the gauges again"
        raise InspectorError(f"The gauges in {path} are in {stored.unit}, but sizes are measured in {unit}. {mend}.")
    return settings_in_unit(settings, stored.unit, unit).gauges
