"""A recipe's limits as fields."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui.widgets.controls import label, row
from inspector.gui.widgets.fields import NumberField
from inspector.gui.widgets.section import Section
from inspector.measure.settings import InspectionSettings, Limits
from inspector.station.recipe import Recipe

_LIMITS = {
    "max_length": "Longest",
    "max_width": "Widest",
    "max_area": "Largest area",
    "max_path_length": "Longest path",
    "max_count": "Most defects",
    "min_length": "Ignore shorter than",
}


class LimitsForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._limits: dict[str, NumberField] = {}
        self._gauges: list[tuple[NumberField, NumberField]] = []

    def show_recipe(self, recipe: Recipe) -> None:
        for old in self.findChildren(Section):
            old.hide()
            old.deleteLater()
        settings, gauges, defects = recipe.inspection, Section("Gauge limits"), Section("Defect limits")
        self._gauges = []
        for gauge in settings.gauges:
            pair = [
                NumberField(limit, gauge.unit(recipe.unit), -1e9, blank="no limit")
                for limit in (gauge.lower, gauge.upper)
            ]
            for field, side in zip(pair, ("lower", "upper"), strict=True):
                field.setAccessibleName(f"{gauge.name}, {side} limit")
            gauges.add(label(gauge.name))
            gauges.add(row(pair[0], label("to", "hint", wrap=False), pair[1]))
            self._gauges.append((pair[0], pair[1]))
        for name, words in _LIMITS.items():
            unit = {"max_area": f"{recipe.unit}²", "max_count": ""}.get(name, recipe.unit)
            blank = "" if name == "min_length" else "no limit"
            self._limits[name] = NumberField(getattr(settings.limits, name), unit, blank=blank, whole=not unit)
            defects.add_field(words, self._limits[name])
        self._sensitivity = NumberField(settings.sensitivity, maximum=1)
        defects.add_field("Sensitivity", self._sensitivity, "From 0 for strong marks only, to 1 for the faintest")
        for section, shown in ((gauges, bool(settings.gauges)), (defects, settings.find_defects)):
            self._layout.addWidget(section)
            section.setVisible(shown)
            for field in section.findChildren(NumberField):
                field.edited.connect(self.edited)
                field.textEdited.connect(self.edited)

    def applied_to(self, settings: InspectionSettings) -> InspectionSettings:
        limits: dict[str, Any] = {name: field.value() for name, field in self._limits.items()}
        gauges = tuple(
            replace(gauge, lower=lower.value(), upper=upper.value())
            for gauge, (lower, upper) in zip(settings.gauges, self._gauges, strict=True)
        )
        return replace(settings, limits=Limits(**limits), sensitivity=self._sensitivity.number(), gauges=gauges)
