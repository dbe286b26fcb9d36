"""The folder that holds a station's settings, calibrations, recipes, records and log."""

import os
import time
from pathlib import Path

import platformdirs

from inspector.storage.atomic import make_folder


def default_workspace() -> Path:
    chosen = os.environ.get("INSPECTOR_WORKSPACE")
    return Path(chosen) if chosen else platformdirs.user_data_path("Inspector", appauthor=False)


def dated_path(folder: Path, suffix: str = ".json") -> Path:
    """A name for a new file, so that no earlier one is overwritten. The folder is made if need be."""
    make_folder(folder)
    stamp = time.strftime("%Y-%m-%d_%H%M%S")
    path, number = folder / f"{stamp}{suffix}", 1
    while path.exists():
        number += 1
        path = folder / f"{stamp}_{number}{suffix}"
    return path
