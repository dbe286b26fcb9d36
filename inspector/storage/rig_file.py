"""The rig file: versioned JSON that keeps its observations."""

import math
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from inspector.errors import InspectorError
from inspector.models.stereo.model import StereoModel, value_count
from inspector.models.stereo.names import ModelName
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import FrameLayout, ModelScore, Rig, board_points
from inspector.storage.atomic import write_atomically
from inspector.storage.documents import DocumentFormat, Section
from inspector.storage.text_files import read_text
from inspector.units import Unit


class _Channel(Section):
    image_size: tuple[PositiveInt, PositiveInt]
    region: tuple[NonNegativeInt, NonNegativeInt, PositiveInt, PositiveInt]


class _View(Section):
    name: str
    rig_from_board: tuple[float, float, float, float, float, float]
    channel: list[NonNegativeInt] = Field(min_length=1)
    board: list[tuple[float, float, float]]
    pixels: list[tuple[float, float]]
    rejected: list[NonNegativeInt]

    @model_validator(mode="after")
    def _rows_agree(self) -> Self:
        count = len(self.channel)
        if {len(self.board), len(self.pixels)} != {count} or max(self.rejected, default=0) >= count:
            raise ValueError("its lists do not describe the same points")
        return self


class _Rig(Section):
    """A key added later needs a default, so that earlier files still open."""

    model: ModelName
    unit: Unit
    rms_px: NonNegativeFloat
    converged: bool
    plate_tolerance: NonNegativeFloat
    split: bool
    channels: list[_Channel] = Field(min_length=2, max_length=64)
    camera_serials: tuple[str | None, ...]
    warnings: tuple[str, ...]
    comparison: tuple[ModelScore, ...]
    values: list[float]
    covariance: list[float]
    """Its lower triangle, row by row."""
    views: list[_View] = Field(min_length=1)

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        count = len(self.channels)
        if len(self.values) != value_count(self.model, count):
            raise ValueError(f"'values' does not suit the {self.model} model")
        fitted = len(StereoModel(self.model, count, np.array(self.values)).fitted)
        if len(self.covariance) != fitted * (fitted + 1) // 2:
            raise ValueError(f"'covariance' does not suit the {self.model} model")
        if {channel for view in self.views for channel in view.channel} != set(range(count)):
            raise ValueError("'views' and 'channels' do not name the same channels")
        for channel in self.channels:
            (left, top, right, bottom), (width, height) = channel.region, channel.image_size
            if not (left < right <= width and top < bottom <= height):
                raise ValueError("a channel's 'region' is not inside its 'image_size'")
        return self


_FORMAT = DocumentFormat("rig", _Rig)
_PLAIN = ("unit", "rms_px", "converged", "plate_tolerance", "camera_serials", "warnings", "comparison")


def save_rig(path: Path, rig: Rig) -> None:
    write_atomically(path, dump_rig(rig))


def load_rig(path: Path) -> Rig:
    return parse_rig(read_text(path), str(path))


def dump_rig(rig: Rig) -> str:
    views = []
    for index, pose in enumerate(rig.board_poses):
        rows = rig.observations.view == index
        seen = rig.observations.rows(rows)
        views.append(
            _View(
                name=seen.name(index),
                rig_from_board=pose.tolist(),
                channel=seen.channel.tolist(),
                board=seen.board_3d.tolist(),
                pixels=seen.pixels.tolist(),
                rejected=np.flatnonzero(~rig.kept[rows]).tolist(),
            )
        )
    frames = zip(rig.layout.image_sizes, rig.layout.regions, strict=True)
    return _FORMAT.dump(
        _Rig(
            model=rig.model.name,
            split=rig.layout.split,
            channels=[_Channel(image_size=size, region=region) for size, region in frames],
            values=rig.model.values.tolist(),
            covariance=rig.covariance[np.tril_indices(len(rig.covariance))].tolist(),
            views=views,
            **{name: getattr(rig, name) for name in _PLAIN},
        )
    )


def parse_rig(text: str, source: str) -> Rig:
    """`source` names the text in messages."""
    stored = _FORMAT.parse(text, source)
    model = StereoModel(stored.model, len(stored.channels), np.array(stored.values))
    covariance = np.zeros((len(model.fitted),) * 2)
    covariance[np.tril_indices(len(covariance))] = stored.covariance
    views = stored.views
    rig = Rig(
        model=model,
        covariance=covariance + np.tril(covariance, -1).T,
        layout=FrameLayout(
            tuple(channel.image_size for channel in stored.channels),
            tuple(channel.region for channel in stored.channels),
            stored.split,
        ),
        observations=Observations(
            np.repeat(np.arange(len(views)), [len(view.channel) for view in views]),
            np.concatenate([view.channel for view in views]),
            np.concatenate([view.board for view in views]),
            np.concatenate([view.pixels for view in views]),
            tuple(view.name for view in views),
        ),
        kept=np.concatenate([~np.isin(np.arange(len(view.channel)), view.rejected) for view in views]),
        board_poses=np.array([view.rig_from_board for view in views]),
        **{name: getattr(stored, name) for name in _PLAIN},
    )
    if not math.isclose(_residual(rig), rig.rms_px, rel_tol=1e-4, abs_tol=1e-6):
        raise InspectorError(
            f"{source} was changed or damaged: its model no longer fits its own plate points. "
            "Restore it from a backup, or calibrate the rig again."
        )
    return rig


def _residual(rig: Rig) -> float:
    seen = rig.observations.rows(rig.kept)
    points, squares = board_points(seen, rig.board_poses), 0.0
    for channel in range(rig.channel_count):
        rows = seen.channel == channel
        if not rows.any():
            return math.nan
        squares += np.sum((rig.model.linearise(channel, points[rows], seen.pixels[rows])[0] - seen.pixels[rows]) ** 2)
    return math.sqrt(squares / len(seen))
