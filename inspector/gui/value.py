"""State that lives outside the widgets."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal

T = TypeVar("T")


class Value(QObject, Generic[T]):
    """One immutable value that widgets watch. It is set on the GUI thread and may be read on any."""

    changed = Signal()

    def __init__(self, initial: T) -> None:
        super().__init__()
        self._value = initial

    def get(self) -> T:
        return self._value

    def set(self, value: T) -> None:
        # Records that hold arrays cannot be compared, so only plain values are checked for equality.
        if value is self._value or (isinstance(value, str | int | float) and value == self._value):
            return
        self._value = value
        self.changed.emit()

    def watch(self, show: Callable[[T], object]) -> None:
        """Call `show` with the value now, and after every change."""
        self.changed.connect(lambda: show(self._value))
        show(self._value)
