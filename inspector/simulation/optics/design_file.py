"""Opening a design: a built-in one by its name, or the user's file."""

from pathlib import Path

from inspector.errors import InspectorError
from inspector.resources import asset_path
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.faults import check_rays
from inspector.storage.documents import DocumentFormat

BUILT_IN_DESIGNS = ("large-pupil", "small-pupil")
DESIGN_FORMAT = DocumentFormat("design", Design, "toml")


def design_path(name: str | Path, folder: Path = Path()) -> Path:
    return asset_path(f"designs/{name}.toml") if name in BUILT_IN_DESIGNS else folder / name


def load_design(name: str | Path = BUILT_IN_DESIGNS[0]) -> Design:
    """Read a design, and refuse it unless chief rays reach its whole sensor."""
    path = design_path(name)
    design = DESIGN_FORMAT.read(path)
    try:
        check_rays(design.build())
    except InspectorError as error:
        raise InspectorError(f"{path}: {error}") from error
    return design.model_copy(update={"name": design.name.strip() or path.stem})
