"""The sections that say what is a defect and what is too large."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider

from inspector.gui.state import AppState
from inspector.gui.widgets.controls import label
from inspector.gui.widgets.fields import Choice, NumberField, bind
from inspector.gui.widgets.section import Section
from inspector.measure.settings import Limits

_SENSITIVITY_STEPS = 20
_POLARITIES = {"both": "Dark and bright", "dark": "Dark only", "bright": "Bright only"}
_SURFACES = {"auto": "Tell from the picture", "smooth": "Smooth", "textured": "Textured"}


class LimitsSection(Section):
    def __init__(self, state: AppState) -> None:
        super().__init__("Limits")
        self.add_field("Longest", _limit_field(state, "max_length"), "A longer defect fails the part")
        smallest = _length_field(state, "limits.min_length", NumberField())
        self.add_field("Ignore shorter than", smallest, "Marks that are surely shorter than this are not defects")
        hint = label("With no limit set, any defect fails.", "hint")
        self.add(hint)
        state.settings.watch(lambda now: hint.setVisible(not now.limits.maxima and now.limits.max_count is None))


class MoreLimitsSection(Section):
    def __init__(self, state: AppState) -> None:
        super().__init__("More limits", folded=True)
        self.add_field("Widest", _limit_field(state, "max_width"))
        self.add_field("Largest area", _limit_field(state, "max_area", "²"))
        self.add_field("Longest path", _limit_field(state, "max_path_length"), "Measured along a crack's curve")
        count = NumberField(blank="no limit", whole=True)
        self.add_field("Most defects", bind(count, state.settings, "limits.max_count"))
        state.settings.watch(lambda now: self._count_set(now.limits))

    def _count_set(self, limits: Limits) -> None:
        """A limit that is folded away must not be forgotten."""
        more = (limits.max_width, limits.max_area, limits.max_path_length, limits.max_count)
        count = sum(limit is not None for limit in more)
        self.heading.setText(f"More limits ({count} set)" if count else "More limits")


class PartSection(Section):
    def __init__(self, state: AppState) -> None:
        super().__init__("Height of the part")
        height = _length_field(state, "height", NumberField(minimum=-1e6))
        self.add_field("Height", height, "From the table up to the surface that is inspected")
        tolerance = _length_field(state, "height_tolerance", NumberField())
        self.add_field("Height varies by ±", tolerance, "It widens the uncertainty of every size")
        state.unit.watch(lambda unit: self.body.setEnabled(unit != "px"))


class FindingSection(Section):
    def __init__(self, state: AppState) -> None:
        super().__init__("What to find")
        settings = state.settings
        slider = _Slider(Qt.Orientation.Horizontal)
        slider.setRange(0, _SENSITIVITY_STEPS)
        slider.setPageStep(2)

        def take(step: int) -> None:
            if step != round(settings.get().sensitivity * _SENSITIVITY_STEPS):
                settings.set(replace(settings.get(), sensitivity=step / _SENSITIVITY_STEPS))

        settings.watch(lambda now: slider.setValue(round(now.sensitivity * _SENSITIVITY_STEPS)))
        slider.valueChanged.connect(take)
        self.add_field("Sensitivity", slider, "Further right finds fainter marks. Sizes do not depend on it")
        self.add_field("Marks", bind(Choice(_POLARITIES), settings, "polarity"))
        surface = bind(Choice(_SURFACES), settings, "surface")
        self.add_field("Surface", surface, "On a textured surface, a mark must stand out from the grain round it")


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def _length_field(state: AppState, attribute: str, field: NumberField, power: str = "") -> NumberField:
    state.unit.watch(lambda unit: field.set_unit(unit + power))
    return bind(field, state.settings, attribute)


def _limit_field(state: AppState, limit: str, power: str = "") -> NumberField:
    return _length_field(state, f"limits.{limit}", NumberField(blank="no limit"), power)
