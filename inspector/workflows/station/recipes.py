"""The recipes of a folder, and opening one to run it."""

import itertools
import os
import re
from dataclasses import dataclass
from pathlib import Path

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.measure.unit_change import settings_in_unit
from inspector.resources import asset_path
from inspector.sources.image_files import encode_image, lossless_suffix
from inspector.station.recipe import RECIPE_FORMAT, Recipe
from inspector.station.setup import Setup, load_setup
from inspector.storage.atomic import make_folder, write_atomically
from inspector.storage.workspace import dated_path

DEMO_RECIPE = asset_path("recipes/demo.toml")


@dataclass(frozen=True)
class RecipeEntry:
    path: Path
    recipe: Recipe | None
    problem: str = ""
    """Why there is no recipe."""


@dataclass(frozen=True, eq=False)
class OpenRecipe:
    path: Path
    setup: Setup
    calibrated_at: float = 0.0
    """When the calibration's file was written."""


def recipes_folder(workspace: Path) -> Path:
    return workspace / "recipes"


def list_recipes(folder: Path) -> list[RecipeEntry]:
    entries = []
    for path in sorted(folder.glob("*.toml"), key=lambda path: path.name.casefold()):
        try:
            entries.append(RecipeEntry(path, RECIPE_FORMAT.read(path)))
        except InspectorError as error:
            entries.append(RecipeEntry(path, None, str(error)))
    return entries


def recipe_with_number(folder: Path, number: int) -> Path:
    entries = list_recipes(folder)
    paths = [entry.path for entry in entries if entry.recipe and entry.recipe.number == number]
    if len(paths) > 1:
        raise InspectorError(f"{paths[0]} and {paths[1].name} both have the number {number}. Give each its own.")
    if not paths:
        unreadable = next((entry.problem for entry in entries if entry.problem), "")
        raise InspectorError(f"No recipe in {folder} has the number {number}. {unreadable or 'Ask for another.'}")
    return paths[0]


def find_recipe(text: str, workspace: Path) -> Path:
    """A file, or else the name of one of the workspace's recipes, or `demo`."""
    if os.path.exists(text):  # noqa: PTH110 (pathlib raises for a name that is too long)
        return Path(text)
    for entry in list_recipes(recipes_folder(workspace)):
        if text in (entry.path.name, entry.path.stem, entry.recipe and entry.recipe.name):
            return entry.path
    if text == DEMO_RECIPE.stem:
        return DEMO_RECIPE
    raise InspectorError(f"There is no recipe '{text}'. Name a recipe's file, one saved in the window, or demo.")


def _read_recipe(path: Path) -> Recipe:
    """With its source as this process must name it."""
    recipe = RECIPE_FORMAT.read(path)
    beside = path.parent.absolute() / recipe.source
    return recipe.model_copy(update={"source": str(beside)}) if os.path.exists(beside) else recipe  # noqa: PTH110


def open_recipe(path: Path, source: str | None = None) -> OpenRecipe:
    """`source` stands in for the recipe's own."""
    recipe = _read_recipe(path)
    if source is not None:
        recipe = _for_source(recipe, source)
    setup = load_setup(recipe, path)
    return OpenRecipe(path, setup, (path.parent / recipe.calibration).stat().st_mtime if recipe.calibration else 0.0)


def _for_source(recipe: Recipe, source: str) -> Recipe:
    """The demo camera's calibration fits no other source. Where no length depends on it, pixels do instead."""
    leaves_demo = recipe.source.startswith("demo:") and not source.startswith("demo:")
    settings = recipe.inspection
    holds_lengths = recipe.taught_part or settings.gauges or settings_in_unit(settings, recipe.unit, "px") != settings
    in_pixels = {"calibration": None, "unit": "px"} if leaves_demo and not holds_lengths else {}
    return recipe.model_copy(update={"source": source, **in_pixels})


def free_number(folder: Path) -> int:
    taken = {entry.recipe.number for entry in list_recipes(folder) if entry.recipe}
    return next(number for number in itertools.count(1) if number not in taken)


def save_recipe(folder: Path, recipe: Recipe, empty_view: Image | None = None, replace: bool = False) -> Path:
    """Raises `FileExistsError` for a name that is taken, unless `replace`. No unreadable file is ever overwritten."""
    folder = folder.absolute()
    known = [(entry.path, entry.recipe) for entry in list_recipes(folder) if entry.recipe]
    path = next((path for path, other in known if other.name.casefold() == recipe.name.casefold()), None)
    if path and not replace:
        raise FileExistsError(path)
    for other_path, other in known:
        if other_path != path and recipe.number and other.number == recipe.number:
            raise InspectorError(f"The recipe '{other.name}' has the number {recipe.number}. Choose another.")
    files: dict[str, object] = {
        key: _named_from(folder, Path(name)) for key in ("calibration", "taught_part") if (name := getattr(recipe, key))
    }
    make_folder(folder)
    if empty_view is not None:
        suffix = lossless_suffix(empty_view)
        picture = dated_path(folder / "empty-views", suffix)
        write_atomically(picture, encode_image(empty_view, suffix))
        files["trigger"] = recipe.trigger.model_copy(update={"empty_view": _named_from(folder, picture)})
    path, recipe = path or _new_path(folder, recipe.name), recipe.model_copy(update=files)
    load_setup(recipe, path)
    RECIPE_FORMAT.write(path, recipe)
    return path


def outdated_recipes(entries: list[RecipeEntry], source: str, calibration: Path) -> list[RecipeEntry]:
    """Those for this camera whose own calibration was made before `calibration`."""

    def is_older(entry: RecipeEntry) -> bool:
        if entry.path == DEMO_RECIPE or not (entry.recipe and entry.recipe.calibration):
            return False
        try:
            own = (entry.path.parent / entry.recipe.calibration).stat()
            return entry.recipe.source == source and own.st_mtime < calibration.stat().st_mtime
        except OSError:
            return False

    return list(filter(is_older, entries))


def recalibrate_recipe(path: Path, calibration: Path) -> None:
    """The recipe is left as it is where the calibration is in another unit, or for another picture size."""
    before = open_recipe(path).setup.calibration
    recipe = RECIPE_FORMAT.read(path).model_copy(update={"calibration": _named_from(path.parent, calibration)})
    after = load_setup(recipe, path).calibration
    if before and after and before.image_size != after.image_size:
        raise InspectorError(f"{path} was made at another picture size. Load it, check its regions and save it again.")
    RECIPE_FORMAT.write(path, recipe)


def _named_from(folder: Path, path: Path) -> str:
    """Relative within the workspace, so that it can be moved or copied whole."""
    path, folder = (folder / path).resolve(), folder.resolve()
    return Path(os.path.relpath(path, folder)).as_posix() if path.is_relative_to(folder.parent) else str(path)


def _new_path(folder: Path, name: str) -> Path:
    stem = re.sub(r"\W+", "-", name.casefold()).strip("-")[:40] or "recipe"
    if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem):
        stem += "-recipe"  # Windows keeps these names for devices.
    paths = (folder / (f"{stem}.toml" if count == 1 else f"{stem}-{count}.toml") for count in itertools.count(1))
    return next(path for path in paths if not path.exists())
