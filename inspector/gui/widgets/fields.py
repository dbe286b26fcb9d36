"""Fields that each hold one value. `edited` tells of the user's changes only, never of `set_value`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeAlias, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QToolTip

from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.value import Value

T = TypeVar("T")


class NumberField(QLineEdit):
    """A number with its unit; a decimal comma will do. Other text is refused and the last good number comes back.

    With `blank`, the field may be left empty: it then shows those words and its value is `None`.
    """

    edited = Signal()

    def __init__(
        self,
        value: float | None = None,
        unit: str = "",
        minimum: float = 0.0,
        maximum: float = 1e9,
        blank: str = "",
        whole: bool = False,
    ) -> None:
        super().__init__(placeholderText=blank)
        self._minimum, self._maximum, self._whole = minimum, maximum, whole
        self._value = value
        self.set_value(value)
        self.set_unit(unit)
        self.editingFinished.connect(self.commit)
        self.textEdited.connect(lambda: self._mark_refused(False))

    def value(self) -> float | None:
        return self._value

    def number(self) -> float:
        """The value of a field that cannot be blank."""
        return self._minimum if self._value is None else self._value

    def set_value(self, value: float | None) -> None:
        self._value = value
        self.setText("" if value is None else f"{value:.10g}")

    def set_unit(self, unit: str) -> None:
        self._unit = unit
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(unit), 0)
        self.update()

    def commit(self) -> None:
        """Take what has been typed."""
        before = self._value
        try:
            self.set_value(self._typed())
        except ValueError:
            self.set_value(before)
            self._mark_refused(True)
            kind = "whole number" if self._whole else "number"
            hint = f"Type a {kind} from {self._minimum:g} to {self._maximum:,.10g}."
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), hint, self)
        if self._value != before:
            self.edited.emit()

    def require_number(self) -> None:
        """Commit, and refuse to go on with an older value than the one that was typed."""
        self.commit()
        if self.property("refused"):
            raise InspectorError(f"'{self.accessibleName()}' was not a number that it can take. Type it again.")

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.MUTED))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -9, 0), right, self._unit)

    def _typed(self) -> float | None:
        text = self.text().strip().removesuffix(self._unit).replace(",", ".")
        if not text and self.placeholderText():
            return None
        number = float(text)
        if not (math.isfinite(number) and self._minimum <= number <= self._maximum) or (self._whole and number % 1):
            raise ValueError(text)
        return int(number) if self._whole else number

    def _mark_refused(self, refused: bool) -> None:
        self.setProperty("refused", refused)
        self.style().polish(self)


class Choice(QComboBox, Generic[T]):
    """One of a few values, each with its words."""

    edited = Signal()

    def __init__(self, options: Mapping[T, str]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.set_options(options)
        self.activated.connect(lambda: self.edited.emit())

    def set_options(self, options: Mapping[T, str]) -> None:
        self._options = list(options)
        self.clear()
        self.addItems(list(options.values()))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)

    def value(self) -> T:
        return self._options[self.currentIndex()]

    def set_value(self, value: T) -> None:
        if value in self._options:
            self.setCurrentIndex(self._options.index(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the side panel must not change a setting on the way.
        event.ignore()


class Switch(QCheckBox):
    edited = Signal()

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.clicked.connect(lambda: self.edited.emit())

    def value(self) -> bool:
        return self.isChecked()

    def set_value(self, value: bool) -> None:
        self.setChecked(value)


Field: TypeAlias = NumberField | Choice[Any] | Switch
F = TypeVar("F", bound=Field)


def bind(field: F, value: Value[Any], attribute: str = "") -> F:
    """Keep `field` and `value` alike, or with `attribute` ("limits.max_length") one part of a frozen dataclass."""
    path = attribute.split(".") if attribute else []
    show: Callable[[Any], None] = field.set_value
    value.watch(lambda whole: show(_part(whole, path)))
    field.edited.connect(lambda: value.set(_with_part(value.get(), path, field.value())))
    return field


def _part(whole: Any, path: list[str]) -> Any:
    return _part(getattr(whole, path[0]), path[1:]) if path else whole


def _with_part(whole: Any, path: list[str], part: object) -> Any:
    return replace(whole, **{path[0]: _with_part(getattr(whole, path[0]), path[1:], part)}) if path else part
