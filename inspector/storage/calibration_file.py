"""The calibration file: versioned JSON that keeps its observations."""

import hashlib
import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from inspector.errors import InspectorError
from inspector.models.flat import Calibration, FittedView
from inspector.models.lens import TERMS, Lens
from inspector.models.plane import PARAMETER_COUNT
from inspector.storage.documents import DocumentFormat, Section
from inspector.storage.text_files import read_text
from inspector.units import Unit

_Pair: TypeAlias = tuple[float, float]
MatrixRow: TypeAlias = tuple[float, float, float, float]
_CovarianceRow: TypeAlias = Annotated[list[float], Field(min_length=PARAMETER_COUNT, max_length=PARAMETER_COUNT)]


class LensSection(Section):
    centre: _Pair
    scale: tuple[PositiveFloat, PositiveFloat]
    coefficients: list[float] = Field(max_length=len(TERMS))
    corrects: bool

    @classmethod
    def of(cls, lens: Lens) -> Self:
        return cls(
            centre=lens.centre, scale=lens.scale, coefficients=lens.coefficients.tolist(), corrects=lens.corrects
        )

    def to_lens(self) -> Lens:
        return Lens(self.centre, self.scale, np.array(self.coefficients), self.corrects)


class _View(Section):
    name: str
    world: list[_Pair] | list[tuple[float, float, float]]
    pixels: list[_Pair] = Field(min_length=1)
    residuals: list[_Pair | None]
    rejected: list[int]

    @model_validator(mode="after")
    def _rows_agree(self) -> Self:
        count = len(self.pixels)
        if {len(self.world), len(self.residuals)} != {count} or not all(0 <= row < count for row in self.rejected):
            raise ValueError("its lists do not describe the same points")
        return self


class _Calibration(Section):
    """A key added later needs a default, so that earlier files still open."""

    checksum: str = ""
    image_size: tuple[PositiveInt, PositiveInt]
    unit: Unit
    method: str
    target: str | None
    pitch: PositiveFloat | None
    pitch_y: PositiveFloat | None = None
    plate_thickness: float
    plate_tolerance: NonNegativeFloat
    camera_serial: str | None
    camera_mode: str | None
    camera_distance: PositiveFloat | None
    telecentric: bool
    heights_known: bool
    focal_px: _Pair | None
    focal_error: NonNegativeFloat | None
    centre_px: _Pair | None
    blur_px: NonNegativeFloat | None
    warnings: tuple[str, ...]
    lens: LensSection
    matrix: tuple[MatrixRow, MatrixRow, MatrixRow]
    valid_area: list[_Pair] = Field(min_length=3)
    covariance: list[_CovarianceRow] = Field(min_length=PARAMETER_COUNT, max_length=PARAMETER_COUNT)
    views: list[_View] = Field(min_length=1)


_FORMAT = DocumentFormat("calibration", _Calibration)
_ARRAYS = ("matrix", "valid_area", "covariance")
_PLAIN = tuple(field.name for field in fields(Calibration) if field.name not in (*_ARRAYS, "lens", "views"))


def save_calibration(path: Path, calibration: Calibration) -> None:
    """Replace `path` in one step, so that a failure leaves the earlier file whole."""
    _FORMAT.write(path, _stored(calibration))


def load_calibration(path: Path) -> Calibration:
    return parse_calibration(read_text(path), str(path))


def parse_calibration(text: str, source: str) -> Calibration:
    """`source` names the text in messages."""
    stored = _FORMAT.parse(text, source)
    if stored.checksum != _checksum(stored):
        raise InspectorError(
            f"{source} is damaged or was edited (wrong checksum). Restore it from a backup, or calibrate again."
        )
    return Calibration(
        lens=stored.lens.to_lens(),
        views=tuple(map(_loaded_view, stored.views)),
        matrix=np.array(stored.matrix),
        valid_area=np.array(stored.valid_area),
        covariance=np.array(stored.covariance),
        **{name: getattr(stored, name) for name in _PLAIN},
    )


def calibration_checksum(calibration: Calibration) -> str:
    """It names a calibration, whatever its file is called."""
    return _stored(calibration).checksum


def _stored(calibration: Calibration) -> _Calibration:
    stored = _Calibration(
        lens=LensSection.of(calibration.lens),
        views=list(map(_stored_view, calibration.views)),
        **{name: getattr(calibration, name) for name in _PLAIN},
        **{name: getattr(calibration, name).tolist() for name in _ARRAYS},
    )
    return stored.model_copy(update={"checksum": _checksum(stored)})


def _stored_view(view: FittedView) -> _View:
    return _View(
        name=view.name.encode(errors="replace").decode(),
        world=view.world.tolist(),
        pixels=view.pixels.tolist(),
        residuals=[pair if math.isfinite(sum(pair)) else None for pair in view.residuals.tolist()],
        rejected=np.flatnonzero(~view.kept).tolist(),
    )


def _loaded_view(view: _View) -> FittedView:
    kept = np.ones(len(view.pixels), bool)
    kept[view.rejected] = False
    residuals = np.array([pair or (np.nan, np.nan) for pair in view.residuals])
    return FittedView(np.array(view.world), np.array(view.pixels), view.name, kept, residuals)


def _checksum(stored: _Calibration) -> str:
    """One changed digit would still be valid JSON, and make every size wrong. Layout and encoding do not count."""
    content = stored.model_dump(mode="json", exclude={"checksum"}, exclude_unset=True)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
