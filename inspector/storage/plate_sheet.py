"""A plate laid out on a sheet of paper with its check rulers, and written as a PDF."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from inspector.errors import InspectorError
from inspector.storage.atomic import write_atomically
from inspector.storage.pdf import PdfPage
from inspector.targets.detection import TargetKind
from inspector.targets.plate_layout import DOT_DIAMETER, LARGEST_SIDE, SMALLEST_SIDE, PlateLayout

CHECK_RULER_MM = 100.0
PAPERS = {"a4": (297.0, 210.0), "a3": (420.0, 297.0), "a2": (594.0, 420.0), "letter": (279.4, 215.9)}
"""Width and height in millimetres, lying."""

_SMALLEST_PITCH_MM = 0.05
_MARGIN = 10.0
_RULER_STRIP = 8.0
_CAPTION_STRIP = 14.0


@dataclass(frozen=True)
class PlateSheet:
    layout: PlateLayout
    pitch_mm: float
    paper: tuple[float, float]

    @property
    def caption(self) -> str:
        columns, rows = self.layout.grid
        things = "dots" if self.layout.kind == "dots" else "inner corners"
        return f"{columns}x{rows} {things}, pitch {self.pitch_mm:g} mm"


def plan_sheet(
    kind: TargetKind, pitch_mm: float, grid: tuple[int, int] | None = None, paper: str = "a4", marked: bool = True
) -> PlateSheet:
    """Without a `grid`, the plate fills the paper."""
    if paper.lower() not in PAPERS:
        raise InspectorError(f"There is no paper size '{paper}'. Choose one of {', '.join(PAPERS)}.")
    if not (math.isfinite(pitch_mm) and pitch_mm >= _SMALLEST_PITCH_MM):
        raise InspectorError(f"A pitch of {pitch_mm:g} mm cannot be printed. Give at least {_SMALLEST_PITCH_MM} mm.")
    size = PAPERS[paper.lower()]
    most = _largest_grid(kind, pitch_mm, size)
    grid = grid or (max(most[0], SMALLEST_SIDE), max(most[1], SMALLEST_SIDE))
    layout = PlateLayout(kind, grid, marked)
    for sides in (size, size[::-1]):
        if all(side <= limit for side, limit in zip(grid, _largest_grid(kind, pitch_mm, sides), strict=True)):
            return PlateSheet(layout, pitch_mm, (sides[0], sides[1]))
    raise InspectorError(
        f"A {grid[0]}x{grid[1]} plate with a pitch of {pitch_mm:g} mm does not fit on {paper.capitalize()} paper, "
        f"which holds {most[0]}x{most[1]}. Choose a smaller pitch or grid, or larger paper."
    )


def write_plate_pdf(path: Path, sheet: PlateSheet) -> None:
    if path.suffix.lower() != ".pdf":
        raise InspectorError(f"{path} is not a name for a PDF. Choose one that ends in .pdf.")
    page = PdfPage(*sheet.paper)
    _draw_plate(page, sheet)
    _draw_rulers(page, sheet.paper[1])
    baseline = sheet.paper[1] - _MARGIN
    page.text(_MARGIN, baseline - 4, 3.2, f"Inspector plate: {sheet.caption}")
    page.text(
        _MARGIN,
        baseline,
        2.6,
        f"Print at actual size and glue it flat. Both rulers must be {CHECK_RULER_MM:g} mm between their end marks.",
    )
    write_atomically(path, page.to_bytes())


def _room(paper: tuple[float, ...]) -> tuple[float, float]:
    return paper[0] - 2 * _MARGIN - _RULER_STRIP, paper[1] - 2 * _MARGIN - _RULER_STRIP - _CAPTION_STRIP


def _largest_grid(kind: TargetKind, pitch_mm: float, paper: tuple[float, ...]) -> tuple[int, int]:
    outer_squares = 1 if kind == "chessboard" else 0
    columns, rows = (min(max(int(side / pitch_mm) - outer_squares, 0), LARGEST_SIDE) for side in _room(paper))
    return columns, rows


def _draw_plate(page: PdfPage, sheet: PlateSheet) -> None:
    layout, pitch = sheet.layout, sheet.pitch_mm
    middle = np.array([_MARGIN + _RULER_STRIP, _MARGIN]) + np.array(_room(sheet.paper)) / 2
    origin = middle - (np.array(layout.grid) - 1) * pitch / 2
    for x, y in origin + pitch * layout.dark_shapes:
        if layout.kind == "dots":
            page.disc(x, y, DOT_DIAMETER * pitch)
        else:
            page.rectangle(x - pitch / 2, y - pitch / 2, pitch, pitch)
    for centres, white in zip(layout.marks(), (True, False), strict=True):
        for x, y in origin + pitch * centres:
            page.disc(x, y, layout.mark_diameter * pitch, white)


def _draw_rulers(page: PdfPage, paper_height: float) -> None:
    """One each way, as a printer may stretch the direction in which it feeds the paper."""
    line, start = 0.12, _MARGIN + _RULER_STRIP
    top = paper_height - _MARGIN - _CAPTION_STRIP
    page.rectangle(start, top, CHECK_RULER_MM, line)
    page.rectangle(_MARGIN, _MARGIN, line, CHECK_RULER_MM)
    for along in range(0, round(CHECK_RULER_MM) + 1, 10):
        length = 4.0 if along in (0, CHECK_RULER_MM) else 1.5
        page.rectangle(start + along - line / 2, top, line, length)
        page.rectangle(_MARGIN, _MARGIN + along - line / 2, length, line)
    page.text(start + CHECK_RULER_MM + 2, top + 3, 3.0, f"{CHECK_RULER_MM:g} mm")
