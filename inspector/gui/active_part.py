"""The taught part in use, and its file."""

from pathlib import Path

from inspector.gui.active_file import ActiveFile
from inspector.parts.taught import TaughtPart
from inspector.storage.part_file import PART_SUFFIX, load_taught_part, save_taught_part


class ActivePart(ActiveFile[TaughtPart]):
    name, suffix = "taught part", PART_SUFFIX

    def read(self, path: Path) -> TaughtPart:
        return load_taught_part(path)

    def write(self, path: Path, value: TaughtPart) -> None:
        save_taught_part(path, value)
