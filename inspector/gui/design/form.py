"""Fields that remember what was typed."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from inspector.gui.preferences import Preferences
from inspector.gui.widgets.fields import Choice, NumberField, bind
from inspector.gui.widgets.section import Section


class Form(QWidget):
    changed = Signal()

    def __init__(self, preferences: Preferences, name: str) -> None:
        super().__init__()
        self._preferences, self._name = preferences, name
        self.numbers: dict[str, NumberField] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)

    def add_section(self, title: str, folded: bool = False) -> Section:
        """The fields that are added next go into it."""
        self._section = Section(title, folded)
        self._column.addWidget(self._section)
        return self._section

    def add_number(self, key: str, name: str, field: NumberField, tip: str = "") -> None:
        self.numbers[key] = bind(field, self._preferences.value(f"{self._name}.{key}", field.value(), float | None))
        field.edited.connect(self.changed)
        self._section.add_field(name, field, tip)

    def add_choice(self, key: str, name: str, options: Mapping[str, str], tip: str = "") -> Choice[str]:
        field = bind(Choice(options), self._preferences.value(f"{self._name}.{key}", next(iter(options))))
        field.edited.connect(self.changed)
        self._section.add_field(name, field, tip)
        return field

    def values(self) -> dict[str, float]:
        """The numbers that are not blank, with whatever is still being typed."""
        for field in self.numbers.values():
            field.commit()
        return {key: value for key, field in self.numbers.items() if (value := field.value()) is not None}
