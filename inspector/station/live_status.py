"""What the live loop tells those who poll it."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

from inspector.sources.source import Frame, SourceInfo

Result = TypeVar("Result")

LiveState: TypeAlias = Literal["opening", "running", "lost", "ended", "failed", "stopped"]
"""`lost` reopens by itself; `failed` does not; `ended` is the end of files."""


@dataclass(frozen=True)
class LiveStatus:
    state: LiveState = "opening"
    message: str = ""
    """Why the state is `lost` or `failed`, and the mend."""
    info: SourceInfo | None = None
    frames: int = 0
    processed: int = 0
    skipped: int = 0
    """Whole frames that processing was too slow for."""
    damaged: int = 0
    damage: str = ""
    """What was wrong with the last damaged frame, and the mend."""
    reconnections: int = 0
    frame_rate: float = 0.0
    processing_rate: float = 0.0


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """A frame with its result, or an `error` and no result."""

    frame: Frame | None
    result: Result | None
    error: str | None = None
    triggered: bool = False
    damaged_file: str = ""
    """The name of the file that gave no frame."""


@dataclass(frozen=True)
class Patience:
    """How long the loop waits, in seconds."""

    read_s: float = 3.0
    """For a read to return, beyond the camera's own exposure and frame period."""
    open_s: float = 60.0
    reopen_s: float = 0.5
    """Between attempts to open a lost camera."""
    trigger_s: float = 5.0
    """For a trigger's frame."""
    process_s: float = 60.0
    """For one frame's processing."""
