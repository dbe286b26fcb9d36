"""Our settings in the words of GenICam's standard feature names, and of older cameras' variants."""

import contextlib

from inspector.sources.industrial.device import Device, FeatureRefused, Value
from inspector.sources.source import CameraSettings, TriggerMode

_EXPOSURE_US = ("ExposureTime", "ExposureTimeAbs")
_GAIN = ("Gain", "GainAbs", "GainRaw")
_FRAME_RATE = ("AcquisitionFrameRate", "AcquisitionFrameRateAbs")
_RATE_SWITCH = ("AcquisitionFrameRateEnable", "AcquisitionFrameRateEnabled")
_FRAME_TRIGGERS = ("FrameStart", "FrameBurstStart", "AcquisitionStart", "ExposureStart")


def prepare(device: Device) -> None:
    """Undo what another program may have left: single frames, or a software trigger that nobody will send."""
    _put(device, ("AcquisitionMode",), "Continuous")
    _select_frame_trigger(device)
    if _trigger_mode(device) == "software":
        _set_trigger(device, "free", None)


def read_settings(device: Device) -> CameraSettings:
    exposure_us, packet_size = _number(device, _EXPOSURE_US), device.get("GevSCPSPacketSize")
    trigger = _trigger_mode(device)
    return CameraSettings(
        size=read_pair(device, "Width", "Height"),
        offset=read_pair(device, "OffsetX", "OffsetY"),
        exposure_ms=None if exposure_us is None else exposure_us / 1000,
        gain=_number(device, _GAIN),
        frame_rate=_number(device, _FRAME_RATE),
        trigger=trigger,
        trigger_line=str(device.get("TriggerSource")) if trigger == "hardware" else None,
        pixel_format=str(device.get("PixelFormat")),
        packet_size=None if packet_size is None else int(packet_size),
    )


def readout(device: Device) -> str:
    notes = []
    for kind in ("Binning", "Decimation"):
        across, down = (int(device.get(kind + way) or 1) for way in ("Horizontal", "Vertical"))
        if (across, down) != (1, 1):
            notes.append(f"{kind.lower()} {across}x{down}")
    return ", ".join(notes + [f"mirrored in {axis.lower()}" for axis in "XY" if device.get(f"Reverse{axis}")])


def read_pair(device: Device, first: str, second: str) -> tuple[int, int] | None:
    across, down = device.get(first), device.get(second)
    return None if across is None or down is None else (int(across), int(down))


def trigger_lines(device: Device) -> tuple[str, ...]:
    return tuple(name for name in device.choices("TriggerSource") if name.startswith("Line"))


def trigger_modes(device: Device) -> tuple[TriggerMode, ...]:
    offered: dict[TriggerMode, object] = {
        "free": True,
        "software": "Software" in device.choices("TriggerSource"),
        "hardware": trigger_lines(device),
    }
    return tuple(mode for mode, is_offered in offered.items() if is_offered)


def write_settings(device: Device, new: CameraSettings, now: CameraSettings) -> None:
    """A refusal is passed over here: reading back shows it."""
    _put(device, ("PixelFormat",), new.pixel_format)
    _put(device, ("GevSCPSPacketSize",), new.packet_size)
    if new.size or new.offset:
        _set_region(device, now.merged(new))
    if new.trigger or new.trigger_line:
        _set_trigger(device, new.trigger or now.trigger or "free", new.trigger_line or now.trigger_line)
    if new.exposure_ms:
        _put(device, ("ExposureAuto",), "Off")
        _put(device, ("ExposureMode",), "Timed")
        _put(device, _EXPOSURE_US, new.exposure_ms * 1000)
    if new.gain is not None:
        _put(device, ("GainAuto",), "Off")
        _put(device, _GAIN, new.gain)
    if new.frame_rate and _trigger_mode(device) == "free":
        _put(device, ("AcquisitionFrameRateAuto",), "Off")
        _put(device, _RATE_SWITCH, True)
        _put(device, _FRAME_RATE, new.frame_rate)


def _set_region(device: Device, region: CameraSettings) -> None:
    # The offset limits the size, and the size the offset.
    for length, start, axis in (("Width", "OffsetX", 0), ("Height", "OffsetY", 1)):
        _put(device, (start,), 0)
        _put(device, (length,), region.size[axis] if region.size else None)
        _put(device, (start,), region.offset[axis] if region.offset else None)


def _set_trigger(device: Device, mode: TriggerMode, line: str | None) -> None:
    for selector in device.choices("TriggerSelector"):
        _put(device, ("TriggerSelector",), selector)
        _put(device, ("TriggerMode",), "Off")
    _select_frame_trigger(device)
    if mode == "free" or mode not in trigger_modes(device):
        return
    # A limit on the rate would make the camera ignore triggers that come sooner.
    _put(device, _RATE_SWITCH, False)
    _put(device, ("AcquisitionBurstFrameCount",), 1)
    lines = trigger_lines(device)
    _put(device, ("TriggerSource",), "Software" if mode == "software" else line if line in lines else lines[0])
    _put(device, ("TriggerMode",), "On")


def _select_frame_trigger(device: Device) -> None:
    offered = device.choices("TriggerSelector")
    _put(device, ("TriggerSelector",), next((name for name in _FRAME_TRIGGERS if name in offered), None))


def _trigger_mode(device: Device) -> TriggerMode:
    if device.get("TriggerMode") != "On":
        return "free"
    return "software" if device.get("TriggerSource") == "Software" else "hardware"


def _number(device: Device, names: tuple[str, ...]) -> float | None:
    return next((float(value) for name in names if (value := device.get(name)) is not None), None)


def _put(device: Device, names: tuple[str, ...], value: Value | None) -> None:
    """Set the first of the features that the camera has."""
    if value is not None and (name := next((name for name in names if device.get(name) is not None), None)):
        with contextlib.suppress(FeatureRefused):
            device.put(name, value)
