"""The folder that holds a station's settings, calibrations, recipes, records and log."""

import os
from pathlib import Path

import platformdirs


def default_workspace() -> Path:
    chosen = os.environ.get("INSPECTOR_WORKSPACE")
    return Path(chosen) if chosen else platformdirs.user_data_path("Inspector", appauthor=False)
