"""Making a plate to print."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from inspector.gui.state import AppState
from inspector.gui.widgets.dialog import FormDialog
from inspector.gui.widgets.fields import Choice, NumberField
from inspector.gui.widgets.file_dialogs import ask_save_path
from inspector.storage.plate_sheet import PAPERS, plan_sheet, write_plate_pdf
from inspector.targets.detection import TargetKind

_ADVICE = (
    "The plate fills the paper, and may be larger than the camera's view. Choose a pitch that puts 10 to 30 dots "
    "across the picture."
)


class PrintPlateDialog(FormDialog):
    """`saved` is told the pitch in millimetres."""

    def __init__(self, parent: QWidget, state: AppState, saved: Callable[[float], object]) -> None:
        super().__init__(parent, "Print a plate", _ADVICE, "Save as PDF…")
        self._state, self._saved = state, saved
        self._kind = Choice[TargetKind]({"dots": "Dots", "chessboard": "Chessboard"})
        self._pitch = NumberField(5, "mm", minimum=0.05, maximum=200)
        self._paper = Choice({paper: paper.capitalize() for paper in PAPERS})
        for name, field in (("Pattern", self._kind), ("Pitch", self._pitch), ("Paper", self._paper)):
            self.form.add_field(name, field)

    def confirm(self) -> None:
        sheet = plan_sheet(self._kind.value(), self._pitch.number(), paper=self._paper.value())
        path = ask_save_path(self, "Save the plate", "PDF (*.pdf)", Path(f"plate_{sheet.pitch_mm:g}mm.pdf"))
        if path is None:
            return
        state, saved = self._state, self._saved

        def done(_: None) -> None:
            saved(sheet.pitch_mm)
            state.succeeded.emit(
                f"Saved {path}. Print it at actual size and glue it flat. Then measure its check ruler, and type the "
                "length beside 'Check ruler measures'."
            )

        state.tasks.run("Saving the plate", lambda _: write_plate_pdf(path, sheet), done)
