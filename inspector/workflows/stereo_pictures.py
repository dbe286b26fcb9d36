"""Measuring on a stereo picture, spot by spot, and keeping it for later."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import to_grey
from inspector.measure.stereo.matching import Match
from inspector.measure.stereo.picture import StereoPicture
from inspector.measure.stereo.tools import TOOLS, Measurement, ToolName, measure
from inspector.models.stereo.rig import Rig
from inspector.progress import Progress, no_progress
from inspector.sources.decoding import decode_image
from inspector.sources.image_files import encode_image
from inspector.sources.source import SourceInfo
from inspector.storage.stereo_picture_file import StoredPicture, read_stereo_picture, write_stereo_picture
from inspector.storage.tables import format_table

_MOTION_PATCH = 256
_MOST_MOTION_PX = 0.3


@dataclass(frozen=True, eq=False)
class Sizing:
    """One use of a tool, finished or not."""

    tool: ToolName
    spots: tuple[Match, ...]
    measurement: Measurement | None = None
    problem: str = ""
    """Why these spots give no size."""

    @property
    def has_all_spots(self) -> bool:
        return len(self.spots) >= len(TOOLS[self.tool].prompts)


def size_spots(
    picture: StereoPicture, tool: ToolName, spots: Sequence[Match], progress: Progress = no_progress
) -> Sizing:
    """The tool's size, once it has enough spots; a refusal is returned, so that the spots can be mended."""
    sizing = Sizing(tool, tuple(spots))
    for number, spot in enumerate(spots, 1):
        if spot.refusal:
            return Sizing(tool, sizing.spots, problem=f"Spot {number}: {spot.refusal}")
    try:
        return Sizing(tool, sizing.spots, measure(picture, tool, spots, progress)) if sizing.has_all_spots else sizing
    except InspectorError as error:
        return Sizing(tool, sizing.spots, problem=str(error))


def save_stereo_picture(path: Path, picture: StereoPicture, sizings: Sequence[Sizing] = ()) -> None:
    frames = []
    for number, frame in enumerate(picture.frames):
        suffix = ".tif" if frame.dtype.kind == "f" else ".png"
        frames.append((f"frame{number}{suffix}", encode_image(frame, suffix)))
    rows = [
        (number, size.tool, size.value, size.uncertainty, size.unit, size.distance, " ".join(size.advice))
        for number, size in enumerate((sizing.measurement for sizing in sizings), 1)
        if size
    ]
    table = format_table(("number", "tool", "value", "uncertainty", "unit", "distance", "advice"), rows)
    write_stereo_picture(path, StoredPicture(picture.rig, frames, [(each.tool, each.spots) for each in sizings]), table)


def open_stereo_picture(path: Path, progress: Progress = no_progress) -> tuple[StereoPicture, list[Sizing]]:
    """The picture under the rig that took it, and its sizes."""
    stored = read_stereo_picture(path)
    picture = StereoPicture(stored.rig, [decode_image(content, f"{name} in {path}") for name, content in stored.frames])
    return picture, [size_spots(picture, tool, spots, progress) for tool, spots in stored.spots]


def require_own_cameras(rig: Rig, cameras: Sequence[SourceInfo | None]) -> None:
    for calibrated, camera in zip(rig.camera_serials, cameras, strict=False):
        if camera is not None and camera.live and calibrated and calibrated != camera.serial:
            raise InspectorError(
                f"The rig was calibrated with camera {calibrated}, but this is {camera.serial or camera.name}. "
                "Check which camera is left and which is right, open this camera's rig, or calibrate again."
            )


def require_still(earlier: Image, later: Image) -> None:
    """Two cameras take their frames at slightly different times, so movement would be read as depth."""
    if earlier.shape != later.shape:
        return
    top, left = (max(0, (side - _MOTION_PATCH) // 2) for side in later.shape[:2])
    middle = (slice(top, top + _MOTION_PATCH), slice(left, left + _MOTION_PATCH))
    first, second = (to_grey(image[middle]).astype(np.float32) for image in (earlier, later))
    shift, response = cv2.phaseCorrelate(first, second, cv2.createHanningWindow(first.shape[::-1], cv2.CV_32F))
    if response > 0.1 and np.linalg.norm(shift) > _MOST_MOTION_PX:
        raise InspectorError("The scene is moving, and two cameras do not take it at one instant. Hold it still.")
