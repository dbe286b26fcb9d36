"""What every frame source offers. A source owns no thread: the live loop calls it from one of its own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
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
    missed: int = 0
    """Frames that the camera took since the one before, and the driver had no room for."""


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
    trigger_line: str | None = None
    """The input of the hardware trigger, such as `Line1`."""
    pixel_format: str | None = None
    packet_size: int | None = None
    """Bytes in a GigE packet."""

    @property
    def frame_time_s(self) -> float:
        """The longest that a working camera takes from one frame to the next."""
        return (self.exposure_ms or 0.0) / 1000 + (1 / self.frame_rate if self.frame_rate else 0.0)

    def changes_from(self, before: "CameraSettings") -> "CameraSettings":
        """Only those settings that differ from `before`."""
        return replace(self, **{name: None for name, value in vars(self).items() if value == getattr(before, name)})

    def merged(self, changes: "CameraSettings") -> "CameraSettings":
        """These settings, with every one that `changes` names replaced."""
        return replace(self, **{name: value for name, value in vars(changes).items() if value is not None})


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
    trigger_modes: tuple[TriggerMode, ...] = ()
    trigger_lines: tuple[str, ...] = ()
    pixel_formats: tuple[str, ...] = ()
    sensor_size: Size | None = None
    readout: str = ""
    """Binning, decimation and mirroring, in words: they change the geometry, yet need not change the size."""
    repeat_limit_s: float | None = None
    """For a driver that may repeat its last frame when the camera has gone: how long a repeat may last."""
    warnings: tuple[str, ...] = ()
    """Settings that the camera refused or changed."""


@dataclass(frozen=True)
class CameraEntry:
    """A camera that was found."""

    source: str
    """The text that opens it."""
    name: str
    serial: str | None = None
    address: str | None = None


class Source(ABC):
    """An open source. Constructors open it, and raise `InspectorError` where they cannot."""

    @property
    @abstractmethod
    def info(self) -> SourceInfo: ...

    @abstractmethod
    def read(self) -> Frame | None:
        """The next frame, or `None` at the end of files or after a short wait for a trigger.

        Raises `DamagedFrame` or `SourceLost`.
        """

    def configure(self, settings: CameraSettings) -> None:  # noqa: B027
        """Ask for settings; `info` then tells what the camera really did. Files have none."""

    def trigger(self) -> None:
        """Take one frame now, in the software trigger mode."""
        raise InspectorError(f"{self.info.name} has no software trigger.")

    def discard_queued(self) -> None:  # noqa: B027
        """Drop every frame that a free-running camera may have begun to expose before now."""

    def close(self) -> None:  # noqa: B027
        """Release the device or file."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
