"""What is known of the rig, and its files."""

from collections.abc import Callable
from pathlib import Path

from inspector.calibration.stereo import assessment
from inspector.gui import theme
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.file_dialogs import ask_save_path
from inspector.gui.widgets.section import Section
from inspector.gui.widgets.table import Table
from inspector.models.stereo.rig import Rig
from inspector.storage.rig_file import save_rig

RIG_FILES = "Rigs (*.json)"


class RigSection(Section):
    def __init__(self, state: AppState, calibrate: Callable[[], object]) -> None:
        super().__init__("Rig")
        self._state = state
        self._rig: Rig | None = None
        self._headline, self._warnings, self._details = label(), label(), label(role="hint")
        self._warnings.setStyleSheet(f"color: {theme.WARNING};")
        self._models = Table(assessment.COMPARISON_HEADINGS)
        self._models.set_widths([132, 56, 56])
        self._models.setToolTip(
            "Held-out is the error in views that the fit did not see. The star marks the model kept."
        )
        engineering = Section("Details", folded=True)
        engineering.add(self._details)
        engineering.add(self._models)
        buttons = row(button("Calibrate again", calibrate), button("Save rig as…", self._save))
        for widget in (self._headline, self._warnings, buttons, engineering):
            self.add(widget)

    def show_rig(self, rig: Rig | None) -> None:
        self.setVisible(rig is not None)
        if rig is None or rig is self._rig:
            return
        self._rig = rig
        self._headline.setText(f"{assessment.headline(rig)}.")
        self._warnings.setText("\n".join(f"!  {warning}" for warning in rig.warnings))
        self._warnings.setVisible(bool(rig.warnings))
        self._details.setText("\n".join(f"{name}: {value}" for name, value in assessment.details(rig)))
        rows = assessment.comparison_rows(rig)
        self._models.set_rows(rows, [theme.GOOD if each[0].endswith("*") else None for each in rows])
        self._models.setFixedHeight(36 + 28 * len(rows))
        self._models.setVisible(bool(rows))

    def _save(self) -> None:
        rig, state = self._rig, self._state
        if rig and (path := ask_save_path(self, "Save the rig", RIG_FILES, Path("rig.json"))):
            state.tasks.run(
                "Saving the rig", lambda _: save_rig(path, rig), lambda _: state.succeeded.emit(f"Saved {path}.")
            )
