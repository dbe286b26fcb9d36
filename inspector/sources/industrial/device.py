"""What a driver offers: GenICam's named features, and buffers."""

from dataclasses import dataclass
from typing import Protocol, TypeAlias

from inspector.arrays import Size
from inspector.errors import InspectorError
from inspector.sources.source import CameraEntry, SourceLost

Value: TypeAlias = bool | int | float | str

BUFFER_COUNT = 8


class DriverMissing(InspectorError):
    """The message has the install command."""


class FeatureRefused(Exception):
    """The camera is there, but would not do this."""


@dataclass(frozen=True)
class RawFrame:
    """A copy: the driver has its buffer back."""

    data: bytes
    size: Size
    format_code: int
    row_padding: int
    frame_id: int
    age_s: float = 0.0
    """Since its first packet arrived, where the driver knows."""


@dataclass(frozen=True)
class Incomplete:
    mend: str


class Device(Protocol):
    """Any method may raise `SourceLost`."""

    @property
    def entry(self) -> CameraEntry: ...

    def get(self, feature: str) -> Value | None:
        """`None` where the camera does not offer it."""

    def put(self, feature: str, value: Value) -> None:
        """A number is brought into the feature's range first. Raises `FeatureRefused`."""

    def choices(self, feature: str) -> tuple[str, ...]: ...
    def execute(self, command: str) -> None: ...
    def start(self) -> None: ...
    def stop(self) -> None: ...
    def fetch(self, timeout_s: float) -> RawFrame | Incomplete | None: ...
    def check_alive(self) -> None: ...
    def close(self) -> None: ...


def nearest_step(value: float, lowest: int, highest: int, step: int) -> int:
    """The allowed value of an integer feature at or below `value`."""
    return lowest + (min(max(round(value), lowest), highest) - lowest) // max(step, 1) * max(step, 1)


def choose(cameras: list[CameraEntry], which: str) -> int:
    """The place of the camera with this serial or address; of the only camera where none is named."""
    matches = [place for place, camera in enumerate(cameras) if which in ("", camera.serial, camera.address)]
    others = ", ".join(camera.source for camera in cameras)
    if len(matches) > 1:
        raise InspectorError(f"There are several cameras. Choose one of {others}.")
    if not matches:
        wanted = f"No camera '{which}'" if which else "No GigE Vision or USB3 Vision camera"
        raise SourceLost(
            f"{wanted} was found. "
            + (
                f"Found: {others}."
                if others
                else "Check its power and cable, and that it is in this computer's subnet."
            )
        )
    return matches[0]
