"""The Design page."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from inspector.errors import InspectorError
from inspector.gui.design.report_view import ReportView
from inspector.gui.design.station_form import StationForm
from inspector.gui.design.stereo_form import StereoForm
from inspector.gui.page import Page
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.fields import Choice, bind
from inspector.gui.widgets.file_dialogs import ask_folder
from inspector.progress import Progress
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.design_file import design_path, load_design
from inspector.simulation.optics.summary import DesignSummary
from inspector.simulation.study.figures import layout_figure
from inspector.simulation.study.findings import study_report
from inspector.simulation.study.flat_findings import field_figure, flat_report
from inspector.simulation.study.flat_station import FlatStation
from inspector.simulation.study.plan import Study
from inspector.simulation.study.report import Figure, Report, digits
from inspector.workflows import study as workflow

_KINDS = {"flat": "A flat station: one camera", "stereo": "A stereo endoscope: 3D"}
_PREDICTING, _TRACING = "Predicting", "Tracing the design"

_Outcome = tuple[Report, Callable[[Path], None]]
"""A report, and what saves it into a folder."""


class DesignPage(Page):
    def __init__(self, state: AppState) -> None:
        super().__init__(state, "Design")
        self.view = ReportView()
        self.content.addWidget(self.view)
        self._write: Callable[[Path], None] | None = None
        self._kind = state.preferences.value("design.kind", "flat")
        self._station, self._stereo = StationForm(state.preferences), StereoForm(state)
        self._kinds = bind(Choice(_KINDS), self._kind)
        self._kinds.setAccessibleName("What to design")
        self._predict = button("Predict", self._start, primary=True, key="F5")
        self._stop = button("Stop", lambda: state.tasks.cancel(_PREDICTING))
        self._save = button("Save report…", self._save_report, tip="An HTML page, and tables for a spreadsheet")
        self.header.addWidget(self._kinds)
        self.header.addWidget(row(self._predict, self._stop, self._save))
        for form in (self._station, self._stereo):
            self.panel.addWidget(form)
            form.changed.connect(self._preview)
        state.tasks.changed.connect(self._show_activity)
        self._was_running = False
        self._kind.watch(lambda _: self._preview())

    def _preview(self) -> None:
        """What the form now describes. A report of other values would mislead, so it goes."""
        is_flat = self._kind.get() == "flat"
        self._station.setVisible(is_flat)
        self._stereo.setVisible(not is_flat)
        self._write = None
        self.state.tasks.cancel(_TRACING)
        self._show_activity()
        try:
            if is_flat:
                station = self._station.station()
                width, height = (digits(side, 3) for side in station.field)
                seen = f"The camera sees {width} × {height} mm, at {digits(station.pixel_size)} mm a pixel."
                self.view.show_message(f"{seen} Press Predict for the error.", figure=field_figure(station))
                return
            study, folder = self._stereo.study()
        except InspectorError as error:
            self._refuse(str(error))
            return
        if study.traced:
            self.view.show_message("These points were traced by another program. Press Predict for their error.")
        else:
            path = design_path(study.design[0], folder)
            self.state.tasks.run(_TRACING, lambda _: _look_at(path), self._show_design, self._refuse)

    def _show_design(self, look: tuple[Design, DesignSummary, Figure]) -> None:
        design, summary, figure = look
        self._stereo.offer_sweeps(design)
        advice = "Predicting: see the progress below." if self._was_running else "Press Predict for the error."
        self.view.show_message(f"{design.name}: {summary} {advice}", figure=figure)

    def _refuse(self, message: str) -> None:
        self.view.show_message(message, "error")

    def _start(self) -> None:
        try:
            if self._kind.get() == "flat":
                work = partial(_predict_station, self._station.station())
            else:
                work = partial(_run_study, *self._stereo.study(), self.state.workspace / "studies")
        except InspectorError as error:
            self._refuse(str(error))
            return
        self.state.tasks.run(_PREDICTING, work, self._show_outcome, self._refuse)
        self.view.message.show_message("Predicting: see the progress below.")

    def _show_outcome(self, outcome: _Outcome) -> None:
        self.state.tasks.cancel(_TRACING)
        report, self._write = outcome
        self.view.show_report(report)

    def _show_activity(self) -> None:
        running = self.state.tasks.is_running(_PREDICTING)
        if self._was_running and not running and self.view.message.level == "info":
            kept = " Finished trials are kept, so Predict goes on from there." * (self._kind.get() != "flat")
            self.view.message.show_message(f"Stopped.{kept}")
        self._was_running = running
        for widget in (self._kinds, self._station, self._stereo):
            widget.setEnabled(not running)
        self._predict.setVisible(not running)
        self._stop.setVisible(running)
        self._save.setEnabled(self._write is not None and not running)

    def _save_report(self) -> None:
        write = self._write
        if write and (folder := ask_folder(self, "Choose a folder for the report")):
            told = f"Saved {folder / workflow.REPORT_NAME} and its tables."
            self.state.tasks.run(
                "Saving the report", lambda _: write(folder), lambda _: self.state.succeeded.emit(told)
            )


def _look_at(path: Path) -> tuple[Design, DesignSummary, Figure]:
    design = load_design(path)
    system = design.build()
    return design, DesignSummary.of(system), layout_figure(system)


def _predict_station(station: FlatStation, progress: Progress) -> _Outcome:
    prediction = workflow.predict_station(station, progress=progress)
    return flat_report(prediction), partial(workflow.write_prediction, prediction)


def _run_study(study: Study, folder: Path, output: Path, progress: Progress) -> _Outcome:
    result = workflow.run_study(study, output, folder=folder, progress=progress)
    return study_report(result), partial(workflow.write_study, result)
