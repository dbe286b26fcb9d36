"""The recipes of a folder, and opening one to run it."""

import os
from dataclasses import dataclass
from pathlib import Path

from inspector.errors import InspectorError
from inspector.measure.unit_change import settings_in_unit
from inspector.resources import asset_path
from inspector.station.recipe import RECIPE_FORMAT, Recipe
from inspector.station.setup import Setup, load_setup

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


def read_recipe(path: Path) -> Recipe:
    """With its source as this process must name it."""
    recipe = RECIPE_FORMAT.read(path)
    beside = path.parent.absolute() / recipe.source
    return recipe.model_copy(update={"source": str(beside)}) if os.path.exists(beside) else recipe  # noqa: PTH110


def open_recipe(path: Path, source: str | None = None) -> OpenRecipe:
    """`source` stands in for the recipe's own."""
    recipe = read_recipe(path)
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
