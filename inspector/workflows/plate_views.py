"""From pictures of a plate to views with known positions."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_grey
from inspector.models.flat import View
from inspector.progress import Progress, no_progress
from inspector.sources.image_files import IMAGE_SUFFIXES, list_images, read_image
from inspector.sources.source import Frame
from inspector.targets.detection import Detection, TargetKind
from inspector.targets.find import find_target
from inspector.targets.guidance import motion_between
from inspector.workflows.camera_match import camera_mode
from inspector.workflows.sources import open_source, read_frames

_PITCH_RANGE = (1e-6, 1e9)
_MOST_PRINT_SCALING = 0.15
_MOST_MOTION_PX = 0.5
_SETTLING_FRAMES = 10  # A camera's automatic exposure takes a moment after opening.


@dataclass(frozen=True)
class PlateSpec:
    """What the user knows of the plate. Lengths are in the calibration's unit."""

    pitch: float
    """Between nearest neighbours."""
    kind: TargetKind | None = None
    grid: tuple[int, int] | None = None
    ruler: tuple[float, float] | None = None
    """A printed plate's check ruler: the length written on it, and the length that it measures."""
    side_ruler: float | None = None
    """What the ruler along y measures, where that differs. The plate must show its origin marks."""

    def __post_init__(self) -> None:
        if not _PITCH_RANGE[0] <= self.pitch <= _PITCH_RANGE[1]:
            raise InspectorError(f"The pitch cannot be {self.pitch:g}. Give the distance between neighbouring points.")
        if self.ruler is None:
            return
        written, along_x = self.ruler
        for measured in (along_x, along_x if self.side_ruler is None else self.side_ruler):
            if not abs(measured - written) < _MOST_PRINT_SCALING * written:
                raise InspectorError(
                    f"A check ruler of {written:g} is unlikely to measure {measured:g}. "
                    "Measure it again, or print the plate again at actual size."
                )

    @property
    def true_pitch(self) -> float:
        return self.pitch * (self.ruler[1] / self.ruler[0]) if self.ruler else self.pitch

    @property
    def true_pitches(self) -> tuple[float, float]:
        """Along x and y."""
        stretch = self.side_ruler / self.ruler[1] if self.ruler and self.side_ruler else 1.0
        return self.true_pitch, self.true_pitch * stretch


@dataclass(frozen=True)
class Shot:
    """The plate as one picture shows it."""

    name: str
    detection: Detection
    camera_serial: str | None = None
    camera_mode: str | None = None

    def view(self, plate: PlateSpec) -> View:
        along_x, along_y = plate.true_pitches
        if along_x != along_y and not self.detection.anchored:
            raise InspectorError(
                f"{self.name}: the plate's origin marks were not read, so its two rulers cannot be told apart. "
                "Show more of the plate, or give one ruler's length."
            )
        return View(self.detection.plate_points * (along_x, along_y), self.detection.pixels, self.name)


def find_shot(name: str, image: Image, plate: PlateSpec) -> Shot:
    try:
        detection = find_target(image, plate.kind, plate.grid)
    except InspectorError as error:
        raise InspectorError(f"{name}: {error}") from error
    return Shot(name, detection)


def average_shot(name: str, frames: Sequence[Image], plate: PlateSpec) -> Shot:
    """One view from several frames of a plate at rest. Averaging N frames divides the noise by the root of N."""
    if len(frames) == 1:
        return find_shot(name, frames[0], plate)
    if len({image_size(frame) for frame in frames}) != 1:
        raise InspectorError(f"{name}: the frames differ in size. Keep the camera's mode and capture again.")
    total = np.zeros(frames[0].shape[:2], np.float32)
    for frame in frames:
        total += to_grey(frame)
    first, last = (find_shot(name, frame, plate).detection for frame in (frames[0], frames[-1]))
    shot = find_shot(name, total / len(frames), plate)
    if max(motion_between(first, shot.detection), motion_between(last, shot.detection)) > _MOST_MOTION_PX:
        raise InspectorError(f"{name}: the plate or the camera moved during the capture. Let both rest and try again.")
    return shot


def capture_shot(source_text: str, plate: PlateSpec, frame_count: int) -> Shot:
    """The plate as any source shows it now: one picture, or the average of a camera's or video's next frames."""
    if Path(source_text).is_dir():
        raise InspectorError(f"{source_text} is a folder. Name one picture of the plate, or a camera.")
    with open_source(source_text) as source:
        info = source.info
        settling = _SETTLING_FRAMES if info.live and not info.simulated else 0
        frames = list(islice(read_frames(source), settling + frame_count))
    whole = [frame.image for frame in frames[settling:] if isinstance(frame, Frame)]
    if not whole:
        raise InspectorError(str(frames[-1]) if frames else f"{info.name} gave no frame. Choose another source.")
    shot = average_shot(info.name, whole, plate)
    mode = camera_mode(info, shot.detection.image_size) if info.live else None
    return replace(shot, camera_serial=info.serial, camera_mode=mode)


def image_paths(sources: Sequence[str]) -> list[Path] | None:
    """The pictures that `sources` name, with folders opened. None where it is one camera or video."""
    paths: list[Path] = []
    for text in sources:
        path = Path(text)
        if path.is_dir():
            paths += list_images(path)
        elif len(sources) == 1 and (path.suffix.lower() not in IMAGE_SUFFIXES or "://" in text):
            return None
        else:
            paths.append(path)
    return paths


def find_shots(
    images: Sequence[Path | Image], plate: PlateSpec, progress: Progress = no_progress
) -> tuple[list[Shot], list[str]]:
    """The plate in each file or array, and a warning for each one that shows none. A damaged file is refused."""
    shots: list[Shot] = []
    warnings = []
    for number, image in enumerate(images):
        name = image.name if isinstance(image, Path) else f"picture {number + 1}"
        progress(number / len(images), f"Finding the plate in {name}")
        picture = read_image(image) if isinstance(image, Path) else image
        try:
            shots.append(find_shot(name, picture, plate))
        except InspectorError as error:
            if len(images) == 1:
                raise
            if not shots:
                # Otherwise the next picture would silently become the measuring plane.
                raise InspectorError(f"{error} The first picture must show the plate: it defines the plane.") from error
            warnings.append(f"Left out {error}")
    return shots, warnings


def matching_shots(shots: Sequence[Shot]) -> tuple[list[Shot], list[str]]:
    """The shots with the first one's frame size and kind of plate, and a warning for each other one."""
    first = shots[0].detection
    usual, count = Counter(shot.detection.image_size for shot in shots).most_common(1)[0]
    if usual != first.image_size:
        raise InspectorError(
            "{} is {}x{}, but {} other pictures are {}x{}. ".format(shots[0].name, *first.image_size, count, *usual)
            + "The first picture defines the measuring plane: put one of the right size first."
        )
    matching, warnings = [], []
    for shot in shots:
        seen = shot.detection
        if seen.image_size != usual:
            warnings.append("Left out {}: it is {}x{}, not {}x{}.".format(shot.name, *seen.image_size, *usual))
        elif seen.kind != first.kind:
            warnings.append(f"Left out {shot.name}: it shows another kind of plate ({seen.kind}).")
        else:
            matching.append(shot)
    return matching, warnings


def stacked_view(shots: Sequence[Shot], heights: Sequence[float], plate: PlateSpec) -> View:
    """One 3D view of a plate that was raised straight up by `heights`. Its z counts up from the first one's face."""
    if len(heights) != len(shots) or not all(map(math.isfinite, heights)) or len(set(heights)) < 2:
        raise InspectorError(f"Give one height for each of the {len(shots)} pictures, and at least two different ones.")
    first = shots[0].detection
    for shot in shots[1:]:
        if not _numbered_alike(first, shot.detection):
            raise InspectorError(
                f"{shot.name} does not show the same points the same way round as {shots[0].name}. Raise the plate "
                "without turning it and keep all of it in view, or use a plate with origin marks."
            )
    views = [shot.view(plate) for shot in shots]
    levels = [
        np.insert(view.world, 2, height - heights[0], axis=1) for view, height in zip(views, heights, strict=True)
    ]
    return replace(views[0], world=np.concatenate(levels), pixels=np.concatenate([view.pixels for view in views]))


def _numbered_alike(first: Detection, other: Detection) -> bool:
    def x_direction(detection: Detection) -> complex:
        slope = np.linalg.lstsq(np.insert(detection.plate_points, 2, 1, axis=1), detection.pixels)[0][0]
        return complex(*slope)

    same_points = (first.anchored and other.anchored) or first.grid == other.grid
    return same_points and abs(np.angle(x_direction(other) / x_direction(first))) < np.radians(20)
