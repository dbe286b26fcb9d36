"""The buttons that open, save and export calibrations."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from inspector.gui.calibrate.session import CalibrateSession
from inspector.gui.reports.saving import save_calibration_report
from inspector.gui.widgets.controls import button
from inspector.gui.widgets.file_dialogs import IMAGE_FILES, ask_file, ask_files, ask_save_path
from inspector.storage.calibration_file import save_calibration
from inspector.storage.lens_export import ExportFormat, export_calibration
from inspector.workflows.calibrate import calibrate_images

_CALIBRATIONS = "Calibrations (*.json)"
_EXPORTS: dict[ExportFormat, tuple[str, str]] = {
    "opencv": ("OpenCV", ".yml"),
    "ros": ("ROS", ".yaml"),
    "mrcal": ("mrcal", ".cameramodel"),
}


class CalibrationFiles:
    def __init__(self, session: CalibrateSession, parent: QWidget) -> None:
        self._session, self._state, self._parent = session, session.state, parent
        self._save = button("Save as…", self._save_as, key="Ctrl+S")
        self._more, menu = button("More…", lambda: None), QMenu(parent)
        self._more.setMenu(menu)
        menu.addAction("Calibrate from picture files…", self._from_pictures)
        self._need_calibration = [
            menu.addAction(f"Export for {name}…", partial(self._export, tool)) for tool, (name, _) in _EXPORTS.items()
        ]
        self._need_calibration.append(
            menu.addAction("PDF report…", lambda: save_calibration_report(parent, self._state))
        )
        self._need_calibration.append(menu.addAction("Measure in pixels instead", self._state.calibration.drop))
        self.buttons = (button("Open calibration…", self._open, key="Ctrl+O"), self._save, self._more)
        self._state.calibration.changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        calibrated = self._state.calibration.value is not None
        self._save.setEnabled(calibrated)
        for action in self._need_calibration:
            action.setEnabled(calibrated)

    def _open(self) -> None:
        active = self._state.calibration
        folder = active.path.parent if active.path else self._state.workspace
        if path := ask_file(self._parent, "Open a calibration", _CALIBRATIONS, folder):
            active.open(path)

    def _save_as(self) -> None:
        calibration = self._state.calibration.value
        path = ask_save_path(self._parent, "Save the calibration", _CALIBRATIONS, Path("calibration.json"))
        if path and calibration:
            self._state.tasks.run(
                f"Saving {path.name}",
                lambda _: save_calibration(path, calibration),
                lambda _: self._state.succeeded.emit(f"The calibration was saved as {path}."),
            )

    def _export(self, tool: ExportFormat) -> None:
        calibration, (name, suffix) = self._state.calibration.value, _EXPORTS[tool]
        path = ask_save_path(self._parent, f"Export for {name}", f"{name} (*{suffix})", Path(f"camera{suffix}"))
        if not (path and calibration):
            return

        def report(outcome: tuple[float, list[str]]) -> None:
            error_px, warnings = outcome
            words = " ".join(
                [f"Saved {path}. It differs from the calibration by at most {error_px:.3f} px.", *warnings]
            )
            (self._state.warned if warnings else self._state.succeeded).emit(words)

        self._state.tasks.run(f"Saving {path.name}", lambda _: export_calibration(path, calibration, tool), report)

    def _from_pictures(self) -> None:
        session = self._session
        session.start_over(redoing=True)
        entries, lens = session.entries.get(), session.lens.get()
        if paths := ask_files(self._parent, "Pictures of the plate; the first sets the measuring plane", IMAGE_FILES):
            session.solve(
                lambda progress: calibrate_images(paths, entries.plate(), entries.options(lens), progress),
                from_camera=False,
            )
