"""Tables of the pixels that a rig's channels saw."""

from pathlib import Path

import numpy as np

from inspector.arrays import Floats, Ints
from inspector.models.stereo.observations import Observations
from inspector.ordering import natural_order
from inspector.storage.tables import read_table
from inspector.units import Unit


def read_observations(path: Path, unit: Unit) -> tuple[Observations, list[str]]:
    """Columns view, channel, x, y, u, v, and z for a solid target. Also the channels' labels, in their new order."""
    table = read_table(path, ("view", "channel", "x", "y", "u", "v"), ("z",), text=("view", "channel"))
    axes = ("x", "y", "z") if "z" in table else ("x", "y")
    table.require_unit(axes, unit)
    table.require_unit(("u", "v"), "px")
    views, channels = np.zeros((2, len(table)), int)
    by_view, by_channel = table.groups("view"), table.groups("channel")
    for index, rows in enumerate(by_view.values()):
        views[rows] = index
    labels = sorted(by_channel, key=natural_order)
    for index, label in enumerate(labels):
        channels[by_channel[label]] = index
    names = tuple(label if label.casefold().startswith("view") else f"view {label}" for label in by_view)
    return Observations(views, channels, table.points(*axes), table.points("u", "v"), names), labels


def read_matches(path: Path, channel_count: int) -> tuple[Floats, Ints]:
    """Pixels (N, channels, 2) from u0, v0, u1, v1 and so on, and their lines. Among three channels some may be NaN."""
    names = [f"{axis}{channel}" for channel in range(channel_count) for axis in "uv"]
    table = read_table(path, names[:4], names[4:], gaps=channel_count > 2)
    table.require_unit(names, "px")
    columns = [table.numbers.get(name, np.full(len(table), np.nan)) for name in names]
    return np.column_stack(columns).reshape(len(table), -1, 2), table.lines
