"""A part as it is stored, and a choice among the stored ones."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast

from inspector.measure.results import Verdict

REJECTS: tuple[Verdict, ...] = ("fail", "undecided", "error")


@dataclass(frozen=True)
class Part:
    time: float
    """Seconds since 1970."""
    setup: int
    """Names the exact recipe, calibration and taught part that judged it."""
    recipe: str
    inspection: dict[str, Any]
    """As `Inspection.record()` gave it."""
    batch: str = ""
    serial: str = ""
    source: str = ""
    frame: int | None = None
    """The source's count of frames; `None` where no frame came."""
    number: int = 0
    """Counts from 1 through the workspace's life; 0 until the part is stored."""
    picture: Path | None = None

    @property
    def verdict(self) -> Verdict:
        return cast(Verdict, self.inspection["verdict"])

    @property
    def reason(self) -> str:
        return str(self.inspection.get("reason", ""))

    def largest(self, size: str) -> float:
        """The largest `length`, `width`, `area` or `path_length` among the defects; 0 if there is none."""
        return float(max((defect[size] for defect in self.inspection["defects"]), default=0.0))

    def record(self) -> dict[str, Any]:
        """The fields of a line of `inspector run --json` and `inspector results --json`."""
        return {
            "part": self.number,
            "time": datetime.fromtimestamp(self.time, UTC).isoformat(timespec="milliseconds"),
            "recipe": self.recipe,
            "setup": self.setup,
            "batch": self.batch,
            "serial": self.serial,
            "source": self.source,
            "frame": self.frame,
            **self.inspection,
            "picture": str(self.picture) if self.picture else None,
        }


@dataclass(frozen=True)
class PartFilter:
    """`None` and the empty tuple choose all."""

    recipe: str | None = None
    batch: str | None = None
    serial: str | None = None
    verdicts: tuple[Verdict, ...] = ()
    since: float | None = None
    until: float | None = None
    """Parts at this very time are left out."""
    with_picture: bool = False
