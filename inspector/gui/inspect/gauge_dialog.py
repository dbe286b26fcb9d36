"""A gauge's name, nominal and tolerances."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from inspector.gui.state import AppState
from inspector.gui.widgets.dialog import FormDialog
from inspector.gui.widgets.fields import NumberField
from inspector.measure.gauges.gauge import REACH_RANGE_PX, Gauge

_ADVICE = "A part passes if the reading lies within the limits by more than its uncertainty."
_POSITION_ADVICE = "The reading is how far the centre lies from where it was when the gauge was drawn."
_REACH_TIP = "How far to each side of its drawn place an edge is looked for"


class GaugeDialog(FormDialog):
    """It adds `gauge` to the settings, or replaces it if it is among them."""

    def __init__(self, parent: QWidget, state: AppState, gauge: Gauge, reading: str) -> None:
        is_position = gauge.kind == "position"
        advice = f"It reads {reading}. " * bool(reading) + (_POSITION_ADVICE if is_position else _ADVICE)
        super().__init__(parent, f"{gauge.kind.capitalize()} gauge", advice, "Keep")
        self._settings, self._gauge = state.settings, gauge
        unit = gauge.unit(state.unit.get())
        self._name = QLineEdit(gauge.name, maxLength=40)
        self._nominal = NumberField(gauge.nominal, unit)
        # Tolerances may be negative, as both limits of a fit can lie on one side of the nominal.
        self._above, self._below = (
            NumberField(None if limit is None else _tidy(sign * (limit - gauge.nominal)), unit, -1e9, blank="no limit")
            for limit, sign in ((gauge.upper, 1), (gauge.lower, -1))
        )
        self._reach = NumberField(gauge.features[0].reach_px, "px", *REACH_RANGE_PX)
        form = self.form
        form.add_field("Name", self._name)
        form.add_field("Nominal", self._nominal)
        form.add_field("May be off by" if is_position else "May be larger by", self._above)
        form.add_field("May be smaller by", self._below)
        form.add_field("Look for edges within", self._reach, _REACH_TIP)
        for field in (self._nominal, self._below):
            form.show_field(field, not is_position)
        self._name.selectAll()
        self._name.setFocus()

    def confirm(self) -> None:
        for field in (self._nominal, self._above, self._below, self._reach):
            field.require_number()
        nominal, above, below = self._nominal.number(), self._above.value(), self._below.value()
        new = replace(
            self._gauge,
            name=self._name.text().strip(),
            nominal=nominal,
            upper=None if above is None else _tidy(nominal + above),
            lower=None if below is None else _tidy(nominal - below),
            features=tuple(replace(feature, reach_px=self._reach.number()) for feature in self._gauge.features),
        )
        settings = self._settings.get()
        gauges = settings.gauges if self._gauge in settings.gauges else (*settings.gauges, self._gauge)
        self._settings.set(replace(settings, gauges=tuple(new if old == self._gauge else old for old in gauges)))


def _tidy(number: float) -> float:
    return round(number, 10)
