"""The stored pictures of parts, made small for a gallery or marked for a report."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from inspector.arrays import Image, Size
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_eight_bit, to_grey
from inspector.measure.results import GaugeResult
from inspector.sources.image_files import read_image
from inspector.station.setup import Setup, stored_setup
from inspector.storage.records.part import Part, PartFilter
from inspector.storage.records.reader import Records

_LEAST_CROP_PX = 96
_BACKDROP_PX = 640
_BACKDROP_PICTURES = 3
_MOST_MARKED = 60
_BGR = {"pass": (90, 170, 40), "undecided": (0, 150, 235), "fail": (50, 50, 230), "error": (220, 70, 170)}


@dataclass(frozen=True, eq=False)
class Backdrop:
    area: tuple[float, float, float, float]
    """Its left, top, right and bottom, in the map's unit."""
    image: Image


def part_picture(part: Part) -> Image | None:
    """None where none was kept, or it has made way for newer ones, or is damaged."""
    try:
        return read_image(part.picture) if part.picture else None
    except InspectorError:
        return None


def thumbnail(part: Part, size: Size) -> Image | None:
    """8-bit, and round the defect that is to blame if there is one."""
    if (picture := part_picture(part)) is None:
        return None
    picture = to_eight_bit(picture)
    blamed = [defect for defect in part.inspection["defects"] if defect["verdict"] == part.verdict]
    if blamed:
        corners = np.reshape(blamed[0]["box"], (2, 2))
        zoom = max(1.6 * float(np.max(np.ptp(corners, axis=0) / size)), _LEAST_CROP_PX / max(size))
        span = np.minimum(np.multiply(size, zoom), image_size(picture)).astype(int)
        left, top = np.clip(corners.mean(axis=0) - span / 2, 0, image_size(picture) - span).astype(int)
        picture = picture[top : top + span[1], left : left + span[0]]
    return fitted(picture, size)


def backdrop_of(records: Records, choice: PartFilter) -> Backdrop | None:
    """The taught part; else the median of a few pictures, which shows the scene without the defects of any."""
    setup = stored_setup(records, records.newest(choice, 1)[0].setup)
    if taught := setup.taught:
        x, y = np.multiply(image_size(taught.silhouette), taught.cell_in(setup.recipe.unit) / 2).tolist()
        grey = to_grey(taught.appearance)
        return Backdrop((-x, -y, x, y), cv2.convertScaleAbs(grey, alpha=255 / float(grey.max())))
    parts = records.newest(replace(choice, verdicts=("fail", "undecided"), with_picture=True), _BACKDROP_PICTURES)
    pictures = [picture for part in parts if (picture := part_picture(part)) is not None]
    if not pictures:
        return None
    alike = [to_grey(to_eight_bit(picture)) for picture in pictures if picture.shape == pictures[0].shape]
    small = [fitted(picture, (_BACKDROP_PX, _BACKDROP_PX)) for picture in alike]
    width, height = image_size(pictures[0])
    return Backdrop((-0.5, -0.5, width - 0.5, height - 0.5), np.median(small, axis=0).astype(np.uint8))


def blamed_gauges(part: Part, picture: Image, setup: Setup) -> list[GaugeResult]:
    """Those that did not pass, with their stored verdicts. Records hold no edges, so these are found again."""
    verdicts = {gauge["name"]: gauge["verdict"] for gauge in part.inspection.get("gauges", ())}
    gauges = tuple(gauge for gauge in setup.settings.gauges if verdicts.get(gauge.name, "pass") != "pass")
    if not gauges:
        return []
    found = setup.inspect(picture, replace(setup.settings, gauges=gauges, find_defects=False)).gauges
    return [replace(gauge, verdict=verdicts[gauge.name]) for gauge in found]


def marked(part: Part, picture: Image, setup: Setup, size: Size) -> Image:
    """With a numbered box round each defect, and the edges of each gauge that did not pass."""
    shown = fitted(to_eight_bit(picture), size)
    shown = cv2.cvtColor(shown, cv2.COLOR_GRAY2BGR) if shown.ndim == 2 else shown
    scale, letter = shown.shape[1] / picture.shape[1], max(shown.shape) // 45
    for number, defect in enumerate(part.inspection["defects"][:_MOST_MARKED], 1):
        left, top, right, bottom = ((np.add(defect["box"], 0.5)) * scale + [-9, -9, 9, 9]).astype(int).tolist()
        colour = _BGR[defect["verdict"]]
        cv2.rectangle(shown, (left, top), (right, bottom), colour, 3)
        place = (min(max(left, 0), shown.shape[1] - letter), top - 8 if top > letter + 8 else bottom + letter + 4)
        cv2.putText(shown, str(number), place, colour, cv2.FontFace("sans"), letter, 700)
    for gauge in blamed_gauges(part, picture, setup):
        edges = [((edge[np.isfinite(edge).all(axis=1)] + 0.5) * scale).astype(np.int32) for edge in gauge.edges]
        cv2.polylines(shown, edges, False, _BGR[gauge.verdict], 3, cv2.LINE_AA)
    return shown


def fitted(picture: Image, size: Size) -> Image:
    scale = min(np.divide(size, image_size(picture)))
    width, height = (max(1, round(side * scale)) for side in image_size(picture))
    return cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
