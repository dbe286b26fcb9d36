"""Teaching a part from files or a camera."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.measure.settings import InspectionSettings
from inspector.models.flat import Calibration
from inspector.parts.silhouette import Box
from inspector.parts.taught import TaughtPart
from inspector.parts.teaching import MOST_PICTURES, Picture, teach
from inspector.progress import Progress, no_progress
from inspector.sources.image_files import list_images, read_image
from inspector.station.anchor import PixelMap, moved_gauge, moved_region
from inspector.station.inspect import checked_frame, measuring_plane
from inspector.station.taught import FoundPart, find_part


def read_pictures(places: Sequence[Path]) -> list[Picture]:
    """The named files, and the pictures in the named folders."""
    paths = [path for place in places for path in (list_images(place) if place.is_dir() else [place])]
    if len(paths) > MOST_PICTURES:
        raise InspectorError(f"Teaching takes up to {MOST_PICTURES} pictures, not {len(paths)}. Choose fewer.")
    return [Picture(path.name, read_image(path)) for path in paths]


def teach_part(
    pictures: Sequence[Picture],
    calibration: Calibration | None,
    height: float = 0.0,
    box: Box | None = None,
    progress: Progress = no_progress,
) -> TaughtPart:
    if not pictures:
        raise InspectorError("Teaching needs a picture of a good part.")
    plane = measuring_plane(image_size(pictures[0].image), calibration, InspectionSettings(height=height))
    return teach([Picture(name, checked_frame(image)) for name, image in pictures], plane, box, progress)


def drawings_in_frame(
    settings: InspectionSettings, part: TaughtPart, image: Image, calibration: Calibration | None
) -> InspectionSettings | None:
    """The regions and gauges that follow `part`, fixed where they lie in `image`; None if the part is not in it."""
    try:
        found = find_part(part, checked_frame(image), measuring_plane(image_size(image), calibration, settings))
        if not isinstance(found, FoundPart) or found.mismatch(settings)[0]:
            return None
        return _moved(settings, found.anchor.to_frame)
    except InspectorError:
        return None


def _moved(settings: InspectionSettings, move: PixelMap) -> InspectionSettings:
    return replace(
        settings,
        regions=tuple(moved_region(region, move) for region in settings.regions),
        ignored=tuple(moved_region(region, move) for region in settings.ignored),
        gauges=tuple(moved_gauge(gauge, move) for gauge in settings.gauges),
    )
