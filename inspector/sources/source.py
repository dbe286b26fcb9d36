"""What every frame source offers. A source owns no thread: the live loop calls it from one of its own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from inspector.arrays import Image, Size
from inspector.errors import InspectorError

TriggerMode: TypeAlias = Literal["free", "software", "hardware"]


class SourceLost(InspectorError):
    """The camera or stream has gone, and must be opened again."""


class DamagedFrame(InspectorError):
    """One frame could not be read whole. The source goes on with the next."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True)
class Frame:
    image: Image
    index: int
    """Counts from 0 since the source was opened."""
    time: float
    """`time.monotonic()` when the frame arrived."""
    name: str
    """The file's name, or the source's."""


@dataclass(frozen=True)
class CameraSettings:
    """What is asked of a camera, or what it reports. `None` is "leave as it is", or "not offered"."""

    size: Size | None = None
    offset: tuple[int, int] | None = None
    """The sensor region's top-left pixel."""
    exposure_ms: float | None = None
    gain: float | None = None
    frame_rate: float | None = None
    trigger: TriggerMode | None = None


@dataclass(frozen=True)
class SourceInfo:
    name: str
    live: bool
    """Frames come at the source's own pace and never end, unlike those of files."""
    simulated: bool = False
    serial: str | None = None
    frame_count: int | None = None
    settings: CameraSettings = CameraSettings()
    """The real mode, read back from the camera."""


class Source(ABC):
    """An open source. Constructors open it, and raise `InspectorError` where they cannot."""

    @property
    @abstractmethod
    def info(self) -> SourceInfo: ...

    @abstractmethod
    def read(self) -> Frame | None:
        """The next frame, or `None` at the end of files or while a trigger is awaited.

        Raises `DamagedFrame` or `SourceLost`.
        """

    def configure(self, settings: CameraSettings) -> None:  # noqa: B027
        """Ask for settings; `info` then tells what the camera really did. Files have none."""

    def trigger(self) -> None:
        """Take one frame now, in the software trigger mode."""
        raise InspectorError(f"{self.info.name} has no software trigger.")

    def close(self) -> None:  # noqa: B027
        """Release the device or file."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
