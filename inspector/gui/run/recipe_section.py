"""Choosing a recipe, saving one, and loading one into the other pages."""

from pathlib import Path

from inspector.errors import InspectorError
from inspector.gui.live_camera import DEMO_SOURCE
from inspector.gui.run.recipe_dialog import TRIGGER_WORDS, RecipeDialog, recipe_source
from inspector.gui.run.session import RunSession
from inspector.gui.widgets.controls import button, label, row
from inspector.gui.widgets.dialog import ConfirmDialog
from inspector.gui.widgets.fields import Choice
from inspector.gui.widgets.messages import MessageStrip
from inspector.gui.widgets.section import Section
from inspector.station.recipe import RECIPE_FORMAT, Recipe
from inspector.workflows.sources import source_label
from inspector.workflows.station.recipes import (
    DEMO_RECIPE,
    OpenRecipe,
    RecipeEntry,
    open_recipe,
    outdated_recipes,
    recalibrate_recipe,
)

_FIRST_ADVICE = "Save what you have set up on the other pages as a recipe, or start the demo."
_LOAD_ADVICE = (
    "The recipe's camera, calibration, taught part, gauges and limits will replace those on the other pages. "
    "Change them there, then come back and save the recipe."
)
_OUTDATED = "The camera has been calibrated again, but this recipe still uses its earlier calibration."
_UPDATE_ADVICE = "These recipes will measure with the calibration in use now: {}. Their limits and regions stay."
_LONGEST_SOURCE = 36


class RecipeSection(Section):
    def __init__(self, session: RunSession) -> None:
        super().__init__("Recipe")
        self._session, self._state = session, session.state
        self._loaded = self._state.preferences.value("loaded_recipe", "")
        """The file that the window's settings came from, or were last saved to."""
        self._choice = Choice[str]({})
        self._choice.setAccessibleName("Recipe")
        self._choice.edited.connect(lambda: session.choose(self._choice.value()))
        self._summary = label(role="hint")
        self._change = button("Change…", self._ask_to_load, tip="Load it to work on it")
        self._editing = row(button("Save as recipe…", self._save, key="Ctrl+S"), self._change)
        self._outdated: list[RecipeEntry] = []
        self._notice, self._update = MessageStrip(), button("Use the new calibration…", self._ask_to_update)
        for widget in (self._choice, self._summary, self._notice, self._update, self._editing):
            self.add(widget)
        session.entries.changed.connect(self._list)
        for changed in (session.chosen.changed, self._state.calibration.changed, self._state.camera.source.changed):
            changed.connect(self._show)
        session.polled.connect(self._show_buttons)
        self._state.operator_mode.watch(lambda locked: self._show())

    def _list(self) -> None:
        self._choice.set_options({str(entry.path): _title(entry) for entry in self._session.entries.get()})
        self._show()

    def _show(self) -> None:
        session, entry = self._session, self._session.entry
        self._choice.set_value(session.chosen.get())
        only_demo = all(entry.path == DEMO_RECIPE for entry in session.entries.get())
        words = "" if entry is None else _summary(entry.recipe) if entry.recipe else entry.problem
        self._summary.setText(_FIRST_ADVICE if only_demo else words)
        state, locked = self._state, self._state.operator_mode.get()
        newest = state.calibration.path
        self._outdated = outdated_recipes(session.entries.get(), recipe_source(state), newest) if newest else []
        self._notice.show_message(_OUTDATED if entry in self._outdated else "", "warning")
        self._update.setVisible(entry in self._outdated and not locked)
        self._editing.setVisible(not locked)
        self._show_buttons()

    def _show_buttons(self) -> None:
        for widget in (self._editing, self._update):
            widget.setEnabled(not self._session.active)
        self._change.setEnabled(self._session.recipe is not None)

    def _save(self) -> None:
        try:
            earlier = RECIPE_FORMAT.read(Path(self._loaded.get())) if self._loaded.get() else None
        except InspectorError:
            earlier = None
        RecipeDialog(self, self._state, earlier, self._take_saved).open()

    def _take_saved(self, path: Path) -> None:
        self._loaded.set(str(path))
        self._session.choose(str(path))
        self._session.list_recipes()
        self._summary.setText(f"Saved as {path.name}.\n{self._summary.text()}")

    def _ask_to_update(self) -> None:
        advice = _UPDATE_ADVICE.format(", ".join(entry.recipe.name for entry in self._outdated if entry.recipe))
        ConfirmDialog(self, "Use the new calibration", advice, "Use it", self._update_outdated).open()

    def _update_outdated(self) -> None:
        problems = []
        for entry in self._outdated:
            try:
                recalibrate_recipe(entry.path, self._state.calibration.path or Path())
            except InspectorError as error:
                problems.append(str(error))
        self._session.list_recipes()
        if problems:
            self._state.warned.emit(f"Not changed: {' '.join(problems)}")

    def _ask_to_load(self) -> None:
        ConfirmDialog(self, "Change the recipe", _LOAD_ADVICE, "Load", self._load).open()

    def _load(self) -> None:
        path = Path(self._session.chosen.get())
        self._state.tasks.run("Loading the recipe", lambda _: open_recipe(path), self._apply)

    def _apply(self, opened: OpenRecipe) -> None:
        state, recipe = self._state, opened.setup.recipe
        folder, settings = opened.path.parent, recipe.inspection
        state.calibration.use(opened.setup.calibration, folder / recipe.calibration if recipe.calibration else None)
        state.part.use(opened.setup.taught, folder / recipe.taught_part if recipe.taught_part else None)
        state.settings.set(settings)
        if recipe.frame_size:
            state.regions_drawn.set((settings.regions + settings.ignored, recipe.frame_size))
        state.camera.open(
            DEMO_SOURCE if recipe.source == DEMO_SOURCE + state.demo_scene else recipe.source, recipe.camera
        )
        self._loaded.set("" if opened.path == DEMO_RECIPE else str(opened.path))
        state.page.set("Inspect")
        state.succeeded.emit(f"Loaded the recipe {recipe.name}. To keep changes, save it on the Run page.")


def _title(entry: RecipeEntry) -> str:
    if entry.recipe is None:
        return f"{entry.path.name} (cannot be read)"
    if entry.path == DEMO_RECIPE:
        return "Demo (simulated camera)"
    return f"{entry.recipe.number}  {entry.recipe.name}" if entry.recipe.number else entry.recipe.name


def _summary(recipe: Recipe) -> str:
    source = source_label(recipe.source)
    shown = source if len(source) <= _LONGEST_SOURCE else f"…{source[-_LONGEST_SOURCE:]}"
    gauges = len(recipe.inspection.gauges)
    facts = (
        shown,
        f"sizes in {recipe.unit}",
        "taught part" if recipe.taught_part else "",
        f"{gauges} gauge{'s' * (gauges > 1)}" if gauges else "",
    )
    return f"{'  ·  '.join(filter(None, facts))}\nTrigger: {TRIGGER_WORDS[recipe.trigger.kind]}"
