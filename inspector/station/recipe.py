"""The recipe file: all that a station needs to inspect one product."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, StringConstraints, field_validator

from inspector.measure.settings import InspectionSettings
from inspector.sources.source import CameraSettings
from inspector.storage.documents import DocumentFormat, Section
from inspector.units import Unit

TriggerKind: TypeAlias = Literal["keyboard", "plc", "camera", "arrival", "timer"]
LAST_RECIPE_NUMBER = 65535
VERIFY_EVERY_DAYS = 30.0


class Trigger(Section):
    kind: TriggerKind
    interval_s: float = Field(default=1.0, ge=0, le=86400)
    """For the timer: the least time from one part to the next."""
    still_frames: int = Field(default=5, ge=1, le=1000)
    """For arrival: a part has come to rest when so many frames in a row show no motion."""
    empty_view: str | None = None
    """For arrival: a picture of the view without a part."""


class TaughtPicture(Section):
    """How a good part's picture looked, and how far that may drift."""

    brightness: PositiveFloat
    """The mean level, in the camera's own steps."""
    blur_px: NonNegativeFloat | None = None
    brightness_percent: PositiveFloat = 25.0
    extra_blur_px: PositiveFloat = 1.0


class Recipe(Section):
    """Files are named relative to the recipe's folder."""

    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
    number: int | None = Field(default=None, ge=1, le=LAST_RECIPE_NUMBER)
    """By which a PLC asks for it."""
    source: str = Field(min_length=1)
    calibration: str | None = None
    taught_part: str | None = None
    unit: Literal[Unit, "px"]
    """Of the lengths in `inspection`. It must be the calibration's, so that swapping that cannot rescale a limit."""
    frame_size: tuple[PositiveInt, PositiveInt] | None = None
    """Of the pictures that the regions were drawn on."""
    verify_every_days: NonNegativeFloat = VERIFY_EVERY_DAYS
    """0 for no reminder."""
    camera: CameraSettings = CameraSettings()
    inspection: InspectionSettings = InspectionSettings()
    picture: TaughtPicture | None = None
    # Required and written last, so that a file that was cut short is refused instead of losing its limits.
    trigger: Trigger

    @field_validator("camera")
    @classmethod
    def _is_possible(cls, camera: CameraSettings) -> CameraSettings:
        above_zero = (camera.exposure_ms, camera.frame_rate, camera.packet_size, *(camera.size or ()))
        if any(value is not None and value <= 0 for value in above_zero) or min(camera.offset or (0,)) < 0:
            raise ValueError("exposure_ms, frame_rate, packet_size and size must be above 0, and offset not below")
        return camera


RECIPE_FORMAT = DocumentFormat("recipe", Recipe, "toml")
