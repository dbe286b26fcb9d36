"""A picture with its outlines, sizes and verdict drawn on it, for people; and its sizes as a table."""

from pathlib import Path

import cv2
import numpy as np

from inspector.arrays import Floats, Image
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
_GAUGE_COLUMNS = ("name", "kind", "verdict", "unit", "value", "uncertainty", "nominal", "lower", "upper")
_MOST_LABELS = 60
_SUBPIXEL_BITS = 4


def save_snapshot(path: Path, image: Image, inspection: Inspection) -> list[Path]:
    """Write the annotated picture at `path`, and beside it the sizes, any gauges and the untouched frame."""
    table = path.with_name(f"{path.stem}-sizes.csv")
    frame = path.with_name(f"{path.stem}-frame{'.tif' if image.dtype.kind == 'f' else '.png'}")
    save_annotated(path, image, inspection)
    write_atomically(frame, encode_image(image, frame.suffix))
    sizes = [name for size in Uncertainty._fields for name in (size, f"{size}_uncertainty")]
    rows = [_row(number, defect, inspection.unit) for number, defect in enumerate(inspection.defects, 1)]
    write_table(table, ["defect", "verdict", "unit", *sizes, "x", "y", "u", "v", "flags"], rows)
    if not inspection.gauges:
        return [path, table, frame]
    gauges = path.with_name(f"{path.stem}-gauges.csv")
    records = [gauge.record() for gauge in inspection.gauges]
    write_table(
        gauges, _GAUGE_COLUMNS, [[_blank_for_none(record[key]) for key in _GAUGE_COLUMNS] for record in records]
    )
    return [path, table, gauges, frame]


def save_annotated(path: Path, image: Image, inspection: Inspection) -> None:
    write_atomically(path, encode_image(annotated(image, inspection), path.suffix))


def annotated(image: Image, inspection: Inspection) -> Image:
    """An 8-bit colour copy, with the verdict on a band below so that pixels keep their places."""
    shown = to_eight_bit(image)
    picture = cv2.cvtColor(shown, cv2.COLOR_GRAY2BGR) if shown.ndim == 2 else shown.copy()
    size = max(13, picture.shape[1] // 75)
    for defect in inspection.defects:
        _draw(picture, defect.outline, True, size, _BGR[defect.verdict])
    _draw_gauges(picture, inspection, size)
    _label_defects(picture, inspection, size)
    band = np.full((size * 3, picture.shape[1], 3), _DARK, np.uint8)
    verdict = f"{inspection.verdict.upper()}  {inspection.reason}"
    size = max(9, min(size * 3 // 2, size * picture.shape[1] // _text_width(verdict, size) - 1))
    _write(band, verdict, (0, size // 2), size, _BGR[inspection.verdict])
    return np.vstack([picture, band])


def _draw(picture: Image, pixels: Floats, closed: bool, size: int, colour: tuple[int, int, int]) -> None:
    points = np.round(pixels[np.isfinite(pixels).all(axis=1)] * 2**_SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(picture, [points], closed, colour, max(1, size // 16), cv2.LINE_AA, _SUBPIXEL_BITS)


def _draw_gauges(picture: Image, inspection: Inspection, size: int) -> None:
    """Each has a letter on the part, and its reading in the picture's corner."""
    for index, gauge in enumerate(inspection.gauges):
        colour, letter = _BGR[gauge.verdict], chr(ord("A") + index % 26)
        for line in gauge.edges if gauge.span is None else (*gauge.edges, gauge.span):
            _draw(picture, line, False, size, colour)
        if gauge.span is not None:
            u, v = gauge.span.mean(axis=0).astype(int).tolist()
            _write(picture, letter, (u, v), size, colour)
        _write(picture, f"{letter}  {gauge.name}: {gauge.reading}", (0, index * (size * 5 // 4)), size, colour)


def _blank_for_none(value: object) -> object:
    return "" if value is None else value


def _label_defects(picture: Image, inspection: Inspection, size: int) -> None:
    """Each label goes above its defect, or below where that place is taken."""
    taken = np.zeros(picture.shape[:2], bool)
    line = size * 3 // 2
    for number, defect in enumerate(inspection.defects[:_MOST_LABELS], 1):
        text = f"{number}: {format_size(defect.length, defect.uncertainty.length, inspection.unit)}"
        text += " ?" if defect.flags else ""
        width = _text_width(text, size)
        left = max(0, min(defect.box[0], picture.shape[1] - width))
        tops = [max(0, min(top, len(picture) - line)) for top in (defect.box[1] - line, defect.box[3] + size // 4)]
        top = min(tops, key=lambda top: np.count_nonzero(taken[top : top + line, left : left + width]))
        taken[top : top + line, left : left + width] = True
        _write(picture, text, (left, top), size, _BGR[defect.verdict])


def _text_width(text: str, size: int) -> int:
    return cv2.getTextSize((0, 0), text, (0, 0), cv2.FontFace("sans"), size)[2] + size // 2


def _write(picture: Image, text: str, corner: tuple[int, int], size: int, colour: tuple[int, int, int]) -> None:
    left, top = corner
    cv2.rectangle(picture, corner, (left + _text_width(text, size), top + size * 5 // 4), _DARK, cv2.FILLED)
    cv2.putText(picture, text, (left + size // 4, top + size), colour, cv2.FontFace("sans"), size)


def _row(number: int, defect: Defect, unit: str) -> list[object]:
    record = defect.record()
    sizes = [value for size in Uncertainty._fields for value in (record[size], record["uncertainty"][size])]
    flags = "; ".join(FLAG_TEXT[flag] for flag in defect.flags)
    return [number, defect.verdict, unit, *sizes, *record["position"], *record["pixel"], flags]
