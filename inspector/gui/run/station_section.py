"""The station's own settings: the PLC, the room for pictures, and the operator mode."""

from PySide6.QtWidgets import QLineEdit, QWidget

from inspector.errors import InspectorError
from inspector.gui.run.session import RunSession
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.dialog import ConfirmDialog, FormDialog
from inspector.gui.widgets.fields import NumberField, Switch
from inspector.gui.widgets.section import Section
from inspector.storage.station_file import (
    STATION_FORMAT,
    StationSettings,
    load_station_settings,
    save_station_settings,
)

_SETTINGS_ADVICE = (
    "On 127.0.0.1 only this computer can reach the server. For a PLC, type this computer's address on the line's "
    "network. Modbus has no password: whoever reaches that address can trigger and switch recipes."
)
_UNLOCK_ADVICE = "Recipes, limits and the calibration can then be changed again."


class StationSection(Section):
    def __init__(self, session: RunSession) -> None:
        super().__init__("Station")
        self._session, self._state = session, session.state
        self._settings = button("PLC and pictures…", self._edit)
        self._mode = button("", self._switch_mode, tip="Operators can run and choose recipes, but not change them")
        self._plc = label(role="hint")
        self.add(row(self._settings, self._mode))
        self.add(self._plc)
        self._state.operator_mode.watch(self._show_mode)
        session.polled.connect(self._show)
        self._show()

    def _show_mode(self, locked: bool) -> None:
        self._mode.setText("Leave operator mode…" if locked else "Operator mode")
        self._settings.setVisible(not locked)

    def _show(self) -> None:
        address = self._session.plc_address if self._session.active else None
        self._settings.setEnabled(not self._session.active)
        self._plc.setText("Modbus TCP on {}, port {}".format(*address) if address else "")
        self._plc.setVisible(address is not None)

    def _switch_mode(self) -> None:
        mode = self._state.operator_mode
        if mode.get():
            ConfirmDialog(self, "Leave operator mode", _UNLOCK_ADVICE, "Leave", lambda: mode.set(False)).open()
        else:
            mode.set(True)

    def _edit(self) -> None:
        try:
            _SettingsDialog(self, self._state, load_station_settings(self._state.workspace)).open()
        except InspectorError as error:
            self._state.warned.emit(str(error))


class _SettingsDialog(FormDialog):
    def __init__(self, parent: QWidget, state: AppState, settings: StationSettings) -> None:
        super().__init__(parent, "PLC and pictures", _SETTINGS_ADVICE, "Save")
        self._workspace = state.workspace
        self._enabled = Switch("Serve a PLC by Modbus TCP")
        self._enabled.set_value(settings.plc.enabled)
        self._interface = QLineEdit(settings.plc.interface)
        self._port = NumberField(settings.plc.port, maximum=65535, whole=True)
        self._quota = NumberField(settings.picture_quota_mb, "MB", whole=True)
        self.form.add(self._enabled)
        self.form.add_field("Address", self._interface)
        self.form.add_field("Port", self._port)
        self.form.add_field(
            "Room for pictures", self._quota, "Of parts that did not pass. The oldest are deleted first"
        )

    def confirm(self) -> None:
        for field in (self._port, self._quota):
            field.commit()
        plc = {"enabled": self._enabled.value(), "interface": self._interface.text(), "port": self._port.number()}
        fields = {"picture_quota_mb": self._quota.number(), "plc": plc}
        save_station_settings(self._workspace, STATION_FORMAT.check(fields, "Not saved", "Correct it."))
