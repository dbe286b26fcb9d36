"""A recipe with the files that it names, ready to judge. The records keep the very bytes that it was made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.measure.results import Inspection
from inspector.measure.settings import InspectionSettings
from inspector.models.flat import Calibration
from inspector.parts.taught import TaughtPart
from inspector.sources.addresses import without_password
from inspector.sources.decoding import decode_image
from inspector.station.inspect import inspect_frame, measuring_plane
from inspector.station.recipe import RECIPE_FORMAT, Recipe
from inspector.storage.calibration_file import parse_calibration
from inspector.storage.part_file import decode_taught_part
from inspector.storage.records.reader import Records
from inspector.storage.text_files import read_bytes, read_text


@dataclass(frozen=True, eq=False)
class Setup:
    recipe: Recipe
    calibration: Calibration | None
    taught: TaughtPart | None
    empty_view: Image | None
    documents: Mapping[str, bytes]
    """By role: the recipe, without a stream's password, and each file that it names."""

    @property
    def settings(self) -> InspectionSettings:
        return self.recipe.inspection

    def inspect(self, image: Image, settings: InspectionSettings | None = None) -> Inspection:
        """With the recipe's settings, or with changed ones."""
        drawn_on, size = self.recipe.frame_size, image_size(image)
        if drawn_on and drawn_on != size:
            reason = "The picture is {}x{}, but the recipe was made at {}x{}. Set the camera to that size."
            return Inspection("error", self.recipe.unit, reason=reason.format(*size, *drawn_on))
        return inspect_frame(image, self.calibration, settings or self.settings, self.taught)


def load_setup(recipe: Recipe, path: Path) -> Setup:
    """`path` is the recipe's file."""
    shown = recipe.model_copy(update={"source": without_password(recipe.source)})
    documents = {"recipe": RECIPE_FORMAT.dump(shown).encode()}
    try:
        if recipe.calibration:
            documents["calibration"] = read_text(path.parent / recipe.calibration).encode()
        if recipe.taught_part:
            documents["taught part"] = read_bytes(path.parent / recipe.taught_part)
        if recipe.trigger.empty_view and recipe.trigger.kind == "arrival":
            documents["empty view"] = read_bytes(path.parent / recipe.trigger.empty_view)
        return _assembled(recipe, documents)
    except InspectorError as error:
        raise InspectorError(f"{path}: {error}") from error


def stored_setup(records: Records, number: int) -> Setup:
    """What judged the stored parts whose `setup` is `number`."""
    return _assembled(stored_recipe(records, number), records.documents(number))


def stored_recipe(records: Records, number: int) -> Recipe:
    if (content := records.documents(number).get("recipe")) is None:
        raise InspectorError(f"The records hold no recipe for set-up {number}. Restore them from a backup.")
    return RECIPE_FORMAT.parse(content.decode(errors="replace"), "The stored recipe")


def _assembled(recipe: Recipe, documents: Mapping[str, bytes]) -> Setup:
    calibration = taught = empty_view = None
    if "calibration" in documents:
        calibration = parse_calibration(documents["calibration"].decode(errors="replace"), str(recipe.calibration))
        measuring_plane(calibration.image_size, calibration, recipe.inspection)
    if "taught part" in documents:
        taught = decode_taught_part(documents["taught part"], str(recipe.taught_part))
    if "empty view" in documents:
        empty_view = decode_image(documents["empty view"], str(recipe.trigger.empty_view))
    if recipe.unit != (calibration.unit if calibration else "px"):
        found = f"its calibration measures in {calibration.unit}" if calibration else "it names no calibration"
        raise InspectorError(f"The recipe's lengths are in {recipe.unit}, but {found}. Save the recipe again.")
    return Setup(recipe, calibration, taught, empty_view, documents)
