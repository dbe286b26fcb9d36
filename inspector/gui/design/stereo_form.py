"""The form of a stereo study."""

from pathlib import Path
from typing import Any

import numpy as np

from inspector.errors import InspectorError
from inspector.gui.design.form import Form
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button, row
from inspector.gui.widgets.fields import Choice, NumberField, bind
from inspector.gui.widgets.file_dialogs import ask_file, ask_save_path
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.design_file import BUILT_IN_DESIGNS
from inspector.simulation.study.plan import MAX_TRIALS, STUDY_FORMAT, Study
from inspector.simulation.study.sweep import sweep_keys
from inspector.workflows.designs import import_lens, save_copy
from inspector.workflows.study import load_study

_BUILT_IN = {
    "large-pupil": "Endoscope with large pupil aberration",
    "small-pupil": "Endoscope with small pupil aberration",
    "comparison": "Both endoscopes, compared",
}
_PROCEDURES = {"standard": "Tilted boards", "translation": "Pure translation", "standard translation": "Compare both"}
_TOML = "Designs and studies (*.toml)"


class StereoForm(Form):
    """A design gets the study that the form describes. A study file brings its own, but for the number of trials."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state.preferences, "design.stereo")
        self._state, defaults = state, Study()
        self._source = state.preferences.value("design.stereo.source", BUILT_IN_DESIGNS[0])
        self._sources = Choice(_BUILT_IN)
        self._sources.setAccessibleName("Design")
        self._source.watch(self._offer)
        bind(self._sources, self._source)
        self._source.changed.connect(self.changed)
        optics = self.add_section("Optics")
        optics.add(self._sources)
        optics.add(
            row(
                button("Open…", self._open, tip="A design file or a study file"),
                button("Save a copy…", self._copy, tip="As a commented file to edit"),
                button("Zemax…", self._import, tip="Put a Zemax lens behind the prism"),
            )
        )
        self.add_number("trials", "Trials of each factor", NumberField(defaults.trials, "", 0, MAX_TRIALS, whole=True))

        self._own_sections = [self.add_section("Factors")]
        self._procedure = self.add_choice("procedure", "Calibration", _PROCEDURES)
        for key, name in (("calibration_noise_px", "Calibration noise"), ("measurement_noise_px", "Measurement noise")):
            self.add_number(key, name, NumberField(getattr(defaults, key), "px", 0, 20))
        self.add_number("scale", "Tolerances", NumberField(1.0, "× usual", 0, 100))
        self._own_sections.append(self.add_section("More factors", folded=True))
        for key, name, unit, least, most in (
            ("board_error_um", "Board inaccuracy", "µm", 0, 1000),
            ("warming_kelvin", "Warming after calibration", "K", -300, 500),
            ("wavelength_nm", "Measuring wavelength", "nm", 300, 2000),
            ("prism_thickness", "Prism thickness held at", "mm", 0.01, 1000),
        ):
            self.add_number(key, name, NumberField(None, unit, least, most, "not tried"))

        sweep = self.add_section("Sweep a design value", folded=True)
        self._own_sections.append(sweep)
        self._keys: dict[str, float] = {}
        self._swept = Choice({"": "No sweep"})
        self._swept.setAccessibleName("Swept value")
        self._swept.edited.connect(self._suggest_range)
        sweep.add(self._swept)
        self.add_number("first", "From", NumberField(0.0, "", -1e6, 1e6))
        self.add_number("last", "To", NumberField(0.0, "", -1e6, 1e6))
        self.add_number("steps", "Values", NumberField(3, "", 2, 50, whole=True))

    def study(self) -> tuple[Study, Path]:
        """With the folder in which its files are found."""
        source, values = self._source.get(), self.values()
        study, folder = (Study(design=(source,)), Path()) if source in BUILT_IN_DESIGNS else load_study(Path(source))
        is_design = study.model_fields_set == {"design"} and len(study.design) == 1
        for section in self._own_sections:
            section.setVisible(is_design)
        if study.station:
            raise InspectorError(
                f"{source} describes a flat station. Choose 'A flat station' above and fill in its form."
            )
        fields: dict[str, Any] = study.model_dump() | {"trials": values["trials"]}
        if is_design:
            first, last, steps = (values.pop(key) for key in ("first", "last", "steps"))
            fields |= {"tolerances": {"scale": values.pop("scale")}, **values}
            fields["calibration"] = {"procedure": self._procedure.value().split()}
            if self._swept.value():
                fields["sweep"] = {"key": self._swept.value(), "values": np.linspace(first, last, int(steps)).tolist()}
        return STUDY_FORMAT.check(fields, "The form", "Correct it."), folder

    def offer_sweeps(self, design: Design) -> None:
        chosen, self._keys = self._swept.value(), sweep_keys(design)
        names = {key: key.removeprefix("surfaces.").replace(".faces", "").replace(".", ": ") for key in self._keys}
        self._swept.set_options({"": "No sweep"} | names)
        self._swept.set_value(chosen)

    def _suggest_range(self) -> None:
        present = self._keys.get(self._swept.value(), 0.0)
        for key, factor in (("first", 0.9), ("last", 1.1)):
            self.numbers[key].set_value(float(f"{present * factor:.4g}"))
        self.changed.emit()

    def _offer(self, source: str) -> None:
        if source not in _BUILT_IN:
            self._sources.set_options(_BUILT_IN | {source: Path(source).name})

    def _open(self) -> None:
        if path := ask_file(self, "Open a design or a study", _TOML):
            self._use(path)

    def _use(self, path: Path) -> None:
        self._source.set(str(path))
        self.changed.emit()

    def _copy(self) -> None:
        source = self._source.get()
        if path := ask_save_path(self, "Save a copy to edit", _TOML, Path("my-design.toml")):
            self._state.tasks.run("Saving", lambda _: save_copy(source, path), lambda _: self._use(path))

    def _import(self) -> None:
        lens = ask_file(self, "Choose a Zemax lens", "Zemax files (*.zmx)")
        if lens and (path := ask_save_path(self, "Save the design", _TOML, lens.with_suffix(".toml"))):
            self._state.tasks.run("Reading the lens", lambda _: import_lens(lens, path), lambda _: self._use(path))
