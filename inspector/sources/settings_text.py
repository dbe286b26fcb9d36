"""Camera settings written after a source, as in `gige:?exposure_ms=2&trigger=hardware`."""

import math
import re
from collections.abc import Callable
from typing import Any, get_args

from inspector.errors import InspectorError
from inspector.sources.source import CameraSettings, TriggerMode


def parse_settings(text: str) -> CameraSettings:
    values: dict[str, Any] = {}
    for field in filter(None, text.split("&")):
        name, _, value = field.partition("=")
        if name not in _FIELDS:
            raise InspectorError(f"There is no camera setting '{name}'. Choose from {', '.join(_FIELDS)}.")
        parse, example = _FIELDS[name]
        try:
            values[name] = parse(value)
        except ValueError:
            raise InspectorError(
                f"The camera setting '{field}' is not valid. Write it like {name}={example}."
            ) from None
    return CameraSettings(**values)


def _pair(text: str, lowest: int) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,6})[xX,](\d{1,6})", text)
    if match is None or min(int(match[1]), int(match[2])) < lowest:
        raise ValueError
    return int(match[1]), int(match[2])


def _number(text: str, above: float = 0.0) -> float:
    if not above < float(text) < 1e9:
        raise ValueError
    return float(text)


def _trigger(text: str) -> str:
    if text not in get_args(TriggerMode):
        raise ValueError
    return text


_FIELDS: dict[str, tuple[Callable[[str], object], str]] = {
    "size": (lambda text: _pair(text, 1), "1280x1024"),
    "offset": (lambda text: _pair(text, 0), "200x100"),
    "exposure_ms": (_number, "2.5"),
    "gain": (lambda text: _number(text, above=-math.inf), "6"),
    "frame_rate": (_number, "15"),
    "trigger": (_trigger, "free, software or hardware"),
    "trigger_line": (str, "Line1"),
    "pixel_format": (str, "Mono12"),
    "packet_size": (lambda text: round(_number(text)), "1500"),
}
