"""Where the uncertainty of one defect's length comes from."""

from PySide6.QtWidgets import QProgressBar

from inspector.gui.inspect.session import InspectSession
from inspector.gui.widgets.controls import label
from inspector.gui.widgets.section import Section
from inspector.measure.results import FLAG_TEXT, Budget
from inspector.units import format_size

_MENDS = {
    "edge noise": "Add light, or lower the gain.",
    "blur": "Focus better, or move the camera closer.",
    "calibration": "Calibrate with a plate that fills the picture, or from several views.",
    "height": "Hold the part's height closer, or use a longer lens.",
    "plate": "Use a more exact plate.",
}


class BudgetSection(Section):
    def __init__(self, session: InspectSession) -> None:
        super().__init__("Uncertainty", folded=True)
        self._session = session
        self._size, self._advice = label(), label(role="hint")
        self._bars = [QProgressBar(textVisible=False) for _ in Budget._fields]
        self.add(self._size)
        for source, bar in zip(Budget._fields, self._bars, strict=True):
            self.add_field(source.replace("_", " ").capitalize(), bar)
        self.add(self._advice)
        for changed in (session.judged.changed, session.pointed.changed, self.heading.toggled):
            changed.connect(self._show)

    def _show(self) -> None:
        if not self.heading.isChecked():
            return
        judged, index = self._session.judged.get(), self._session.chosen or 0
        if judged is None or not judged.inspection.defects:
            self._size.setText("No defect is in view.")
            self._advice.setText("")
            for bar in self._bars:
                bar.setValue(0)
            return
        inspection = judged.inspection
        defect = inspection.defects[index]
        length = format_size(defect.length, defect.uncertainty.length, inspection.unit)
        self._size.setText(f"No. {index + 1} is {length} long (95 %).")
        total = sum(part**2 for part in defect.budget)
        for part, bar in zip(defect.budget, self._bars, strict=True):
            bar.setValue(round(100 * part**2 / total) if 0 < total < float("inf") else 0)
        dominant = defect.budget.dominant
        flags = [f"It is {FLAG_TEXT[flag]}." for flag in defect.flags]
        self._advice.setText(" ".join([f"Mostly {dominant}. {_MENDS[dominant]}", *flags, *inspection.notes]))
