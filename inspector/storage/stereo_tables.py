"""Tables of the board points that a rig's channels saw."""

from pathlib import Path

import numpy as np

from inspector.models.stereo.observations import Observations
from inspector.storage.tables import read_table
from inspector.units import Unit


def read_observations(path: Path, unit: Unit) -> Observations:
    """Columns view, channel, x, y, u, v, and z for a solid target."""
    table = read_table(path, ("view", "channel", "x", "y", "u", "v"), ("z",), text=("view", "channel"))
    axes = ("x", "y", "z") if "z" in table else ("x", "y")
    table.require_unit(axes, unit)
    table.require_unit(("u", "v"), "px")
    views, channels = np.zeros((2, len(table)), int)
    by_view, by_channel = table.groups("view"), table.groups("channel")
    for index, rows in enumerate(by_view.values()):
        views[rows] = index
    for index, label in enumerate(sorted(by_channel, key=lambda label: (len(label), label.casefold()))):
        channels[by_channel[label]] = index
    names = tuple(f"view {label}" for label in by_view)
    return Observations(views, channels, table.points(*axes), table.points("u", "v"), names)
