"""A picture with its outlines, sizes and verdict drawn on it, for people; and its sizes as a table."""

from pathlib import Path

import cv2
import numpy as np

from inspector.arrays import Image
from inspector.imaging.pixels import to_eight_bit
from inspector.measure.results import FLAG_TEXT, Defect, Inspection, Uncertainty, Verdict
from inspector.sources.image_files import encode_image
from inspector.storage.atomic import write_atomically
from inspector.storage.tables import write_table
from inspector.units import format_size

_BGR: dict[Verdict, tuple[int, int, int]] = {
    "pass": (122, 207, 62),
    "fail": (89, 98, 255),
    "undecided": (67, 192, 255),
    "error": (255, 140, 213),
}
_DARK = (20, 16, 13)
_MOST_LABELS = 60
_SUBPIXEL_BITS = 4


def save_snapshot(path: Path, image: Image, inspection: Inspection) -> list[Path]:
    """Write the annotated picture at `path`, and beside it the sizes and the untouched frame. Returns all three."""
    table = path.with_name(f"{path.stem}-sizes.csv")
    frame = path.with_name(f"{path.stem}-frame{'.tif' if image.dtype.kind == 'f' else '.png'}")
    save_annotated(path, image, inspection)
    write_atomically(frame, encode_image(image, frame.suffix))
    sizes = [name for size in Uncertainty._fields for name in (size, f"{size}_uncertainty")]
    rows = [_row(number, defect, inspection.unit) for number, defect in enumerate(inspection.defects, 1)]
    write_table(table, ["defect", "verdict", "unit", *sizes, "x", "y", "u", "v", "flags"], rows)
    return [path, table, frame]


def save_annotated(path: Path, image: Image, inspection: Inspection) -> None:
    write_atomically(path, encode_image(annotated(image, inspection), path.suffix))


def annotated(image: Image, inspection: Inspection) -> Image:
    """An 8-bit colour copy, with the verdict on a band below so that pixels keep their places."""
    shown = to_eight_bit(image)
    picture = cv2.cvtColor(shown, cv2.COLOR_GRAY2BGR) if shown.ndim == 2 else shown.copy()
    size = max(13, picture.shape[1] // 75)
    for defect in inspection.defects:
        outline = np.round(defect.outline * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.polylines(picture, [outline], True, _BGR[defect.verdict], max(1, size // 16), cv2.LINE_AA, _SUBPIXEL_BITS)
    for number, defect in enumerate(inspection.defects[:_MOST_LABELS], 1):
        text = f"{number}: {format_size(defect.length, defect.uncertainty.length, inspection.unit)}"
        above = defect.box[1] - size * 3 // 2
        corner = defect.box[0], above if above >= 0 else defect.box[3] + size // 4
        _write(picture, text + (" ?" if defect.flags else ""), corner, size, _BGR[defect.verdict])
    band = np.full((size * 3, picture.shape[1], 3), _DARK, np.uint8)
    verdict = f"{inspection.verdict.upper()}  {inspection.reason}"
    _write(band, verdict, (0, size // 2), size * 3 // 2, _BGR[inspection.verdict])
    return np.vstack([picture, band])


def _write(picture: Image, text: str, corner: tuple[int, int], size: int, colour: tuple[int, int, int]) -> None:
    """Text on a dark ground, moved and shrunk until it is inside the picture."""
    font = cv2.FontFace("sans")
    width = cv2.getTextSize((0, 0), text, (0, 0), font, size)[2] + size // 2
    if width > picture.shape[1] and size > 9:
        return _write(picture, text, corner, size * 9 // 10, colour)
    left, top = max(0, min(corner[0], picture.shape[1] - width)), corner[1]
    cv2.rectangle(picture, (left, top), (left + width, top + size * 5 // 4), _DARK, cv2.FILLED)
    cv2.putText(picture, text, (left + size // 4, top + size), colour, font, size)


def _row(number: int, defect: Defect, unit: str) -> list[object]:
    record = defect.record()
    sizes = [value for size in Uncertainty._fields for value in (record[size], record["uncertainty"][size])]
    flags = "; ".join(FLAG_TEXT[flag] for flag in defect.flags)
    return [number, defect.verdict, unit, *sizes, *record["position"], *record["pixel"], flags]
