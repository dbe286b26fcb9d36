"""Tables of calibration points and of known steps."""

from pathlib import Path

import numpy as np

from inspector.calibration.incremental import KnownSteps
from inspector.errors import InspectorError
from inspector.models.flat import View
from inspector.storage.tables import read_table
from inspector.units import Unit


def read_views(path: Path, unit: Unit) -> list[View]:
    """Columns x, y, u, v; with z for a 3D target, and view for several views."""
    table = read_table(path, ("x", "y", "u", "v"), ("z", "view"), text=("view",))
    axes = ("x", "y", "z") if "z" in table else ("x", "y")
    table.require_unit(axes, unit)
    world, pixels = table.points(*axes), table.points("u", "v")
    if "view" not in table:
        return [View(world, pixels)]
    return [View(world[rows], pixels[rows], f"view {label}") for label, rows in table.groups("view").items()]


def read_steps(path: Path, unit: Unit) -> KnownSteps:
    """Columns u0, v0, u1, v1; then either length, or dx and dy with an optional dz."""
    table = read_table(path, ("u0", "v0", "u1", "v1"), ("length", "dx", "dy", "dz"))
    if "dx" in table and "dy" in table:
        names = ["dx", "dy", "dz"] if "dz" in table and np.any(table.numbers["dz"]) else ["dx", "dy"]
    elif "length" in table:
        names = ["length"]
    else:
        raise InspectorError(f"{path} does not say how long the steps are. Add a column length, or columns dx and dy.")
    table.require_unit(names, unit)
    return KnownSteps(table.points("u0", "v0"), table.points("u1", "v1"), table.points(*names))
