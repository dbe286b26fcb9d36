"""Finished trials on disk, a file each, so that an interrupted study goes on where it stopped."""

import io
import zipfile
from pathlib import Path

import numpy as np

from inspector.simulation.study.cases import Case
from inspector.simulation.study.trials import Outcome, Trial
from inspector.storage.atomic import write_atomically


class Journal:
    """A cache: what is missing, damaged, or from other settings or another version is worked out again."""

    def __init__(self, folder: Path, case: Case) -> None:
        self._folder, self._fingerprint = folder, case.fingerprint
        self._shape = (4, len(case.pixels))

    def read(self, trial: Trial) -> Outcome | None:
        try:
            with self._path(trial).open("rb") as file, np.load(file) as stored:
                rms_3d, rms_px = stored["rms"].tolist()
                outcome = Outcome(stored["errors"], rms_3d, rms_px, str(stored["failure"]))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return outcome if outcome.errors.shape == self._shape else None

    def write(self, trial: Trial, outcome: Outcome) -> None:
        content = io.BytesIO()
        np.savez(content, errors=outcome.errors, rms=[outcome.rms_3d, outcome.rms_px], failure=outcome.failure)
        write_atomically(self._path(trial), content.getvalue())

    def _path(self, trial: Trial) -> Path:
        return self._folder / f"{self._fingerprint}-{trial.model}-{trial.factor}-{trial.number}.npz"
