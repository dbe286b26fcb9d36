"""Trying other limits on the stored parts before adopting them."""

from pathlib import Path

from inspector.errors import InspectorError
from inspector.gui import theme
from inspector.gui.results.chart_tabs import depth_section
from inspector.gui.results.limits_form import LimitsForm
from inspector.gui.results.session import ResultsSession, ResultsTab
from inspector.gui.widgets.controls import button, column, label, row
from inspector.gui.widgets.file_dialogs import ask_file
from inspector.gui.widgets.messages import VERDICT_WORDS, MessageStrip
from inspector.gui.widgets.table import Table
from inspector.station.recipe import Recipe
from inspector.workflows.results.charts import yield_text
from inspector.workflows.results.limit_trial import (
    DEMO_IS_FIXED,
    Trial,
    adopt_limits,
    editable_recipe,
    is_demo,
    try_limits,
)

_OPENING, _TRYING = "Opening the recipe", "Trying the limits"
_INVITATION = "Change the limits on the right and press Try. Nothing changes on the line until you adopt them."


class TrialTab(ResultsTab):
    """`head` belongs in the page's header."""

    def __init__(self, session: ResultsSession) -> None:
        super().__init__(session)
        self.trial: Trial | None = None
        self._recipe: Recipe | None = None
        self._path: Path | None = None
        self._headline, self._note, self.message = label(role="title"), label(role="hint"), MessageStrip()
        self.table = Table(["Part", "Serial", "Was", "Would be", "Judged from", "Why"])
        self.table.set_widths([70, 100, 105, 105, 95])
        self.table.clicked.connect(lambda index: self._open_part(index.row()))
        self.table.activated.connect(lambda index: self._open_part(index.row()))
        for widget in (self._headline, self.message, self.table, self._note):
            self.body.addWidget(widget, int(widget is self.table))

        self._form = LimitsForm()
        self._form.edited.connect(self._drop_trial)
        self._adopt = button("Adopt these limits", self._adopt_limits)
        self.head = column(
            button("Try these limits", self._try, primary=True), row(self._adopt, button("Reset", self._reset))
        )
        self.add_controls(self._form)
        self.add_controls(depth_section("Parts to try", session))
        self._operator_mode = session.state.operator_mode
        self._operator_mode.changed.connect(lambda: self._adopt.setHidden(self._operator_mode.get()))
        self._adopt.setHidden(self._operator_mode.get())

    def forget(self) -> None:
        self.session.state.tasks.cancel(_OPENING)
        self._drop_trial()

    def refresh(self) -> None:
        name, workspace = self.session.one_recipe.recipe or "", self.session.state.workspace
        self.session.look(_OPENING, lambda records, _: editable_recipe(workspace, records, name), self._take_recipe)

    def _take_recipe(self, found: tuple[Recipe, Path | None]) -> None:
        if found != (self._recipe, self._path):
            self._recipe, self._path = found
            self._reset()

    def _reset(self) -> None:
        if self._recipe:
            self._form.show_recipe(self._recipe)
        self._drop_trial()

    def _drop_trial(self) -> None:
        """Only limits that have been tried just as they stand can be adopted."""
        self.session.state.tasks.cancel(_TRYING)
        self.trial = None
        self._adopt.setEnabled(False)
        self._headline.setText(f"Limits of the recipe {self._recipe.name}" if self._recipe else "")
        self.message.show_message(_INVITATION)
        self.table.set_rows([])
        self._note.clear()

    def _try(self) -> None:
        self._drop_trial()
        if self._recipe is None or self._recipe.name != self.session.one_recipe.recipe:
            return
        try:
            tried = self._recipe.model_copy(update={"inspection": self._form.applied_to(self._recipe.inspection)})
        except InspectorError as error:
            self.message.show_error(str(error))
            return
        choice, depth = self.session.choice, self.session.depth.get()
        self.session.look(_TRYING, lambda records, tell: try_limits(records, choice, tried, depth, tell), self._show)

    def _show(self, trial: Trial) -> None:
        self.trial = trial
        self._adopt.setEnabled(True)
        self._headline.setText(f"Yield {yield_text(trial.before)}  →  {yield_text(trial.after)}")
        words = (
            f"Of the newest {trial.before.total():,} parts, {trial.newly_passed:,} more would pass and "
            f"{trial.newly_rejected:,} would no longer pass."
        )
        if trial.newly_passed:
            words += " Look at those that would pass before you adopt the limits."
        if trial.unsearched:
            words += f" {trial.unsearched:,} have no picture, so other marks that these settings find are not counted."
        self.message.show_message(words, "warning" if trial.newly_passed or trial.unsearched else "info")
        rows = [
            (
                str(part.number),
                part.serial,
                *(VERDICT_WORDS[one].title() for one in (part.verdict, verdict)),
                "picture" if from_picture else "sizes",
                reason or f"Was: {part.reason}",
            )
            for part, verdict, reason, from_picture in trial.changes
        ]
        self.table.set_rows(rows, [theme.VERDICT_COLOURS[change.verdict] for change in trial.changes])
        self._note.setText(
            f"{trial.from_pictures:,} pictures were inspected again; {trial.unknown:,} parts cannot be, and "
            f"keep their verdicts; the rest go by their stored sizes. The newest {len(rows)} changes are listed."
        )

    def _open_part(self, row: int) -> None:
        if self.trial:
            self.session.opened.set(self.trial.changes[row].part.number)

    def _adopt_limits(self) -> None:
        trial, state = self.trial, self.session.state
        if trial is None or self._operator_mode.get():
            return
        if self._path is None and is_demo(trial.tried):
            state.warned.emit(DEMO_IS_FIXED)
        elif path := self._path or ask_file(
            self, f"Find the file of the recipe {trial.tried.name}", "Recipes (*.toml)"
        ):
            self._adopt.setEnabled(False)
            state.tasks.run(
                f"Saving {path.name}", lambda _: adopt_limits(path, trial.tried), lambda _: self._adopted(path)
            )

    def _adopted(self, path: Path) -> None:
        told = f"The limits are saved in {path}. They apply when the station next starts, or switches to it."
        self.session.state.succeeded.emit(told)
        self.refresh()
