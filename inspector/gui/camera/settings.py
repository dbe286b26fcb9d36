"""The camera's settings. The fields show what the camera reports, which need not be what was asked for."""

from typing import Any

from inspector.gui.live_camera import LiveCamera
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.fields import Choice, NumberField
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.sources.source import CameraSettings, SourceInfo

_TRIGGERS = {"free": "Free running", "software": "Software", "hardware": "Hardware line"}
_LARGEST_SIDE = 100_000


class _SettingsSection(Section):
    """Each field is named after a field of `CameraSettings`, and is shown only if the camera offers it."""

    def __init__(self, camera: LiveCamera, title: str, folded: bool = False) -> None:
        super().__init__(title, folded)
        self._camera = camera
        self._numbers: dict[str, NumberField] = {}
        self._choices: dict[str, Choice[str]] = {}
        self._shown: SourceInfo | None = None
        self.hide()
        camera.status_changed.connect(self._show_real_mode)

    def _add_setting(self, setting: str, name: str, field: NumberField | Choice[str]) -> None:
        if isinstance(field, NumberField):
            self._numbers[setting] = field
        else:
            self._choices[setting] = field
        self.add_field(name, field)
        field.edited.connect(lambda: self._ask(**{setting: field.value()}))

    def _ask(self, **changes: Any) -> None:
        # A camera that ignores the request reports nothing new, and its real value must come back all the same.
        self._shown = None
        self._camera.configure(CameraSettings(**changes))

    def _show_real_mode(self) -> None:
        info = self._camera.info
        self.setVisible(info is not None and info.live)
        if info is not None and info != self._shown:
            self._shown = info
            self._show(info)

    def _show(self, info: SourceInfo) -> None:
        for setting, number in self._numbers.items():
            value = getattr(info.settings, setting)
            self.show_field(number, value is not None)
            if not number.isModified():
                number.set_value(None if value is None else float(f"{value:.5g}"))
        offered: dict[str, dict[str, str]] = {
            "trigger": {mode: _TRIGGERS[mode] for mode in info.trigger_modes},
            "trigger_line": {line: line for line in info.trigger_lines if info.settings.trigger == "hardware"},
            "pixel_format": {name: name for name in info.pixel_formats},
        }
        for setting, choice in self._choices.items():
            choice.set_options(offered[setting])
            choice.set_value(getattr(info.settings, setting))
            self.show_field(choice, bool(offered[setting]))


class ExposureSection(_SettingsSection):
    def __init__(self, camera: LiveCamera) -> None:
        super().__init__(camera, "Exposure and trigger")
        self._add_setting("exposure_ms", "Exposure", NumberField(unit="ms", minimum=0.001, maximum=60_000))
        self._add_setting("gain", "Gain", NumberField(minimum=-100, maximum=10_000))
        self._add_setting("frame_rate", "Frame rate", NumberField(unit="/s", minimum=0.01, maximum=10_000))
        self._add_setting("trigger", "Trigger", Choice({}))
        self._add_setting("trigger_line", "Trigger input", Choice({}))
        self._warnings = MessageStrip()
        self.add(self._warnings)

    def _show(self, info: SourceInfo) -> None:
        super()._show(info)
        self._warnings.show_message("\n".join(info.warnings), "warning")


class SensorSection(_SettingsSection):
    def __init__(self, camera: LiveCamera) -> None:
        super().__init__(camera, "Sensor", folded=True)
        self._region = [NumberField(minimum=least, maximum=_LARGEST_SIDE, whole=True) for least in (1, 1, 0, 0)]
        for name, field in zip(("Width", "Height", "Left", "Top"), self._region, strict=True):
            field.set_unit("px")
            self.add_field(name, field)
        self._whole = button("Whole sensor", self._use_whole_sensor)
        self.add(row(button("Set size", self._set_region), self._whole))
        self._add_setting("pixel_format", "Pixel format", Choice({}))
        self._add_setting("packet_size", "Packet size", NumberField(unit="B", minimum=576, maximum=16_384, whole=True))
        self.add(button("Forget these settings", camera.forget_settings, tip="Open the camera as it is set itself"))

    def _set_region(self) -> None:
        width, height, left, top = (int(field.number()) for field in self._region)
        self._ask(size=(width, height), offset=(left, top) if self._region[2].isVisible() else None)

    def _use_whole_sensor(self) -> None:
        if info := self._camera.info:
            self._ask(size=info.sensor_size, offset=(0, 0))

    def _show(self, info: SourceInfo) -> None:
        super()._show(info)
        unknown = (None, None)
        values = (*(info.settings.size or unknown), *(info.settings.offset or unknown))
        for field, value in zip(self._region, values, strict=True):
            field.set_value(value)
            self.show_field(field, value is not None)
        self._whole.setVisible(info.sensor_size is not None)
