"""Saving what the window is set up to do as a recipe."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.gui.live_camera import DEMO_SOURCE
from inspector.gui.state import AppState
from inspector.gui.widgets.controls import button
from inspector.gui.widgets.dialog import FormDialog
from inspector.gui.widgets.fields import Choice, NumberField, Switch
from inspector.imaging.pixels import image_size
from inspector.sources.source import CameraSettings
from inspector.station.arrival import shows_part
from inspector.station.drift import teach_picture
from inspector.station.recipe import (
    LAST_RECIPE_NUMBER,
    RECIPE_FORMAT,
    VERIFY_EVERY_DAYS,
    Recipe,
    TaughtPicture,
    Trigger,
    TriggerKind,
)
from inspector.workflows.station.recipes import free_number, recipes_folder, save_recipe

TRIGGER_WORDS: dict[TriggerKind, str] = {
    "keyboard": "Key or scanner",
    "plc": "PLC",
    "camera": "Camera's input line",
    "arrival": "Part arrives in view",
    "timer": "Timer",
}
_ADVICE = "The recipe keeps the camera, calibration, taught part, regions, gauges and limits as they are set now."
_WATCH_TIP = "With a good part in view. A part whose picture has drifted from it does not pass"


def recipe_source(state: AppState) -> str:
    """The window changes the demo camera's scene from page to page; a recipe must name it."""
    source = state.camera.source.get()
    return source + state.demo_scene if source == DEMO_SOURCE else source


class RecipeDialog(FormDialog):
    """`earlier` is the recipe that the window's settings came from."""

    def __init__(
        self, parent: QWidget, state: AppState, earlier: Recipe | None, saved: Callable[[Path], object]
    ) -> None:
        super().__init__(parent, "Save as a recipe", _ADVICE, "Save")
        self._state, self._earlier, self._saved = state, earlier, saved
        self._in_view = self._picture_now()
        self._empty_view: Image | None = None
        self._trigger = trigger = earlier.trigger if earlier else Trigger(kind="keyboard")
        self._name = QLineEdit(earlier.name if earlier else "", maxLength=80)
        number = earlier.number if earlier else free_number(recipes_folder(state.workspace))
        self._number = NumberField(number, minimum=1, maximum=LAST_RECIPE_NUMBER, blank="none", whole=True)
        self._kind = Choice(TRIGGER_WORDS)
        self._kind.set_value(trigger.kind)
        self._interval = NumberField(trigger.interval_s, "s", maximum=86400)
        self._take_empty = button("Take again" if trigger.empty_view else "Take it now", self._keep_empty_view)
        as_saved = {"saved": "As saved before"} if earlier and earlier.picture else {}
        self._watch = Choice({**as_saved, "now": "As in view now", "off": "Not watched"})
        self._watch.set_value("saved" if as_saved else "off" if earlier else "now")
        days = earlier.verify_every_days if earlier else VERIFY_EVERY_DAYS
        self._days = NumberField(days or None, "days", maximum=3650, blank="never")
        self._replace = Switch("Replace a recipe of this name")

        form = self.form
        form.add_field("Name", self._name)
        form.add_field("Number for the PLC", self._number)
        form.add_field("Trigger", self._kind, "What tells the station that a part is there")
        form.add_field("Every", self._interval)
        form.add_field("View without a part", self._take_empty, "Without it, every stop after motion counts as a part")
        form.add_field("Focus and brightness", self._watch, _WATCH_TIP)
        form.add_field("Verify every", self._days, "The station reminds you to verify the calibration")
        form.add(self._replace)
        self._replace.hide()
        self._kind.edited.connect(self._show_trigger)
        self._show_trigger()
        self._name.setFocus()

    def confirm(self) -> None:
        for field in (self._number, self._interval, self._days):
            field.commit()
        recipe = self._recipe()
        is_same = self._earlier is not None and self._earlier.name == recipe.name
        try:
            path = save_recipe(
                recipes_folder(self._state.workspace), recipe, self._empty_view, is_same or self._replace.value()
            )
        except FileExistsError:
            self._replace.show()
            raise InspectorError(f"There is already a recipe '{recipe.name}'. Replace it, or rename this.") from None
        self._saved(path)

    def _recipe(self) -> Recipe:
        state, settings = self._state, self._state.settings.get()
        if not self._name.text().strip():
            raise InspectorError("Type a name for the recipe.")
        if problem := state.calibration.problem or state.part.problem:
            raise InspectorError(problem)
        trigger = {"kind": self._kind.value(), "interval_s": self._interval.number()}
        fields = {
            "name": self._name.text(),
            "number": self._number.value(),
            "source": recipe_source(state),
            "calibration": str(state.calibration.path or "") or None,
            "taught_part": str(state.part.path or "") or None,
            "unit": state.unit.get(),
            "frame_size": self._frame_size(),
            "verify_every_days": self._days.number(),
            "camera": self._camera_settings(),
            "inspection": settings,
            "picture": self._taught_picture(),
            "trigger": self._trigger.model_copy(update=trigger),
        }
        return RECIPE_FORMAT.check(fields, "The recipe", "Correct it.")

    def _frame_size(self) -> tuple[int, int] | None:
        settings = self._state.settings.get()
        # On a taught part they follow the part, wherever it lies in whatever picture.
        if self._state.part.path or not (settings.regions or settings.ignored or settings.gauges):
            return None
        regions, size = self._state.regions_drawn.get()
        if regions and regions == settings.regions + settings.ignored:
            return size
        if (picture := self._picture_now()) is None:
            raise InspectorError("Regions and gauges need the camera's picture. Open the camera, then save.")
        return image_size(picture)

    def _camera_settings(self) -> CameraSettings:
        """An industrial camera keeps the last recipe's settings, so each recipe names its own."""
        camera = self._state.camera
        if camera.info is None or not camera.info.trigger_modes:
            return camera.settings
        real = camera.info.settings
        kept = CameraSettings(real.size, real.offset, real.exposure_ms, real.gain, pixel_format=real.pixel_format)
        return kept.merged(camera.settings)

    def _taught_picture(self) -> TaughtPicture | None:
        before = self._earlier.picture if self._earlier else None
        if self._watch.value() != "now":
            return before if self._watch.value() == "saved" else None
        picture = self._picture_of_part()
        taught = None if picture is None else teach_picture(picture)
        if taught is None:
            raise InspectorError("There is no picture to learn focus and brightness from. Choose 'Not watched'.")
        return before.model_copy(update=taught.model_dump(include={"brightness", "blur_px"})) if before else taught

    def _picture_of_part(self) -> Image | None:
        """The part may have been taken away for the empty view, or be put in only after it."""
        pictures = [picture for picture in (self._picture_now(), self._in_view) if picture is not None]
        with_part = [each for each in pictures if self._empty_view is None or shows_part(each, self._empty_view)]
        if pictures and not with_part:
            raise InspectorError("Focus and brightness are learnt from a good part. Put one in view, then save.")
        return with_part[0] if with_part else None

    def _picture_now(self) -> Image | None:
        camera = self._state.camera
        return camera.frame.image if camera.frame and not camera.problem else None

    def _keep_empty_view(self) -> None:
        self._empty_view = self._picture_now()
        self._take_empty.setText("No picture: try again" if self._empty_view is None else "✓ Taken")

    def _show_trigger(self) -> None:
        self.form.show_field(self._interval, self._kind.value() == "timer")
        self.form.show_field(self._take_empty, self._kind.value() == "arrival")
        self.adjustSize()
