"""The form that plans a study."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit

from inspector.errors import InspectorError
from inspector.gui.prove.session import ProveSession
from inspector.gui.widgets.controls import label
from inspector.gui.widgets.fields import Choice, NumberField
from inspector.gui.widgets.section import Section
from inspector.quality.type1 import ADVISED_READINGS, FEWEST_READINGS
from inspector.storage.gauge_study_file import GuidedStudy
from inspector.workflows.guided_study import plan_turns, sizes_on_offer
from inspector.workflows.results.sizes import SizeKey

_KINDS = {True: "Type 1 (Cg, Cgk)", False: "Gauge R&R"}
_PURPOSES = {
    True: "Do this one first. One part of known size, measured many times, shows the gauge's scatter and bias.",
    False: "Several people measure the same parts. Pick parts that span what the line makes, and number them.",
}


class PlanForm(Section):
    size_changed = Signal()

    def __init__(self, session: ProveSession) -> None:
        super().__init__("New study")
        self._session = session
        self._proposed: float | None = None
        self._type1, self._purpose = Choice(_KINDS), label(role="hint")
        self._size = Choice[SizeKey | None]({None: ""})
        self._reference = NumberField(minimum=-1e9, blank="its true size")
        self._tolerance = NumberField(minimum=1e-9, blank="upper – lower")
        self._readings = NumberField(ADVISED_READINGS, minimum=FEWEST_READINGS, maximum=200, whole=True)
        self._parts = NumberField(10, minimum=2, maximum=50, whole=True)
        self._trials = NumberField(3, minimum=2, maximum=10, whole=True)
        self._operators = QLineEdit("A, B, C", maxLength=200)
        self.add_field("Study", self._type1)
        self.add(self._purpose)
        self.add_field("Measure", self._size, "A gauge from the Inspect page, or the largest defect in view")
        self.add_field("Tolerance", self._tolerance, "The upper limit minus the lower. R&R can do without")
        self.add_field("Reference", self._reference, "From a certificate, or a better instrument")
        self.add_field("Readings", self._readings)
        self.add_field("Parts", self._parts)
        self.add_field("Operators", self._operators, "Their names, with commas between them")
        self.add_field("Trials", self._trials, "How often each operator measures each part")
        self._type1.edited.connect(self._show_kind)
        self._size.edited.connect(self._take_size)
        self._show_kind()

    @property
    def key(self) -> SizeKey | None:
        return self._size.value()

    def offer_sizes(self) -> None:
        state, chosen = self._session.state, self.key
        sizes: dict[SizeKey | None, str] = {
            key: key.title for key in sizes_on_offer(state.settings.get(), state.unit.get())
        }
        self._size.set_options(sizes or {None: "Nothing to measure"})
        self._size.set_value(chosen)
        if self.key != chosen or self._gauge_tolerance() != self._proposed:
            self._take_size()

    def tolerance_and_reference(self) -> tuple[float | None, float | None]:
        """Without a reference, a table is taken as an R&R study."""
        return self._tolerance.value(), self._reference.value() if self._type1.value() else None

    def planned(self) -> GuidedStudy:
        if (key := self.key) is None:
            raise InspectorError("There is nothing to measure. Add a gauge on the Inspect page, or look for defects.")
        tolerance, reference = self.tolerance_and_reference()
        if self._type1.value() and None in (tolerance, reference):
            raise InspectorError("A type-1 study needs the tolerance and the reference part's true size. Type both.")
        if reference is None:
            operators = [name.strip() for name in self._operators.text().split(",") if name.strip()]
            turns = plan_turns(int(self._parts.number()), operators, int(self._trials.number()))
        else:
            turns = plan_turns(1, ["A"], int(self._readings.number()))
        return GuidedStudy(
            size=key.name,
            is_gauge=key.is_gauge,
            unit=key.unit,
            conditions=self._session.conditions(key),
            tolerance=tolerance,
            reference=reference,
            turns=turns,
        )

    def _show_kind(self) -> None:
        type1 = self._type1.value()
        self._purpose.setText(_PURPOSES[type1])
        for field in (self._reference, self._readings, self._parts, self._operators, self._trials):
            self.show_field(field, type1 == (field in (self._reference, self._readings)))

    def _take_size(self) -> None:
        key, self._proposed = self.key, self._gauge_tolerance()
        for field, value in ((self._reference, None), (self._tolerance, self._proposed)):
            field.set_unit(key.unit if key else "")
            field.set_value(value)
        self.size_changed.emit()

    def _gauge_tolerance(self) -> float | None:
        key = self.key
        for gauge in self._session.state.settings.get().gauges:
            if key and key.is_gauge and gauge.name == key.name and gauge.lower is not None and gauge.upper is not None:
                return float(f"{gauge.upper - gauge.lower:.10g}")
        return None
