"""A calibrated rig: its camera model, how well that is known, and where it holds."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import cv2
import numpy as np

from inspector.arrays import Floats, Mask, Size
from inspector.geometry.poses import rotation_matrix
from inspector.models.stereo.model import StereoModel
from inspector.models.stereo.names import ModelName
from inspector.models.stereo.observations import Observations
from inspector.units import Unit

Box: TypeAlias = tuple[int, int, int, int]
"""Left, top, right and bottom of a part of a frame; as in a slice, right and bottom lie just outside."""

_AREA_SLACK = 0.02


@dataclass(frozen=True)
class FrameLayout:
    """Where each channel's picture is found."""

    image_sizes: tuple[Size, ...]
    """The size of each channel's whole frame."""
    regions: tuple[Box, ...]
    """Each channel's part of its frame."""
    split: bool
    """All channels share one frame."""

    def contains(self, channel: int, pixels: Floats, margin: float = 0.0) -> Mask:
        """Whether pixels (..., 2) lie at least `margin` inside the channel's part."""
        box = np.array(self.regions[channel]) - 0.5
        return np.asarray(((pixels >= box[:2] + margin) & (pixels <= box[2:] - margin)).all(axis=-1))


@dataclass(frozen=True)
class ModelScore:
    """One row of the comparison of models."""

    model: ModelName
    parameters: int | None
    rms_px: float | None
    held_out_px: float | None
    """The error in each view when the model is fitted to the other views."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Rig:
    model: StereoModel
    covariance: Floats
    """Of the values at `model.fitted`."""
    layout: FrameLayout
    unit: Unit
    observations: Observations
    kept: Mask
    """Which observations the fit used; the others are outliers."""
    board_poses: Floats
    """(views, 6) `rig_from_board`: a rotation vector, then a translation."""
    rms_px: float
    converged: bool = True
    plate_tolerance: float = 0.0
    """How wrong the boards' pitch, and so every length, may be: a share, at 95 %."""
    camera_serials: tuple[str | None, ...] = ()
    """Of the camera behind each frame, where the views were taken live."""
    comparison: tuple[ModelScore, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def channel_count(self) -> int:
        return self.model.channel_count

    @property
    def noise_px(self) -> float:
        """The standard deviation of one pixel coordinate of a board's point."""
        return self.rms_px / 2**0.5

    @cached_property
    def centres(self) -> Floats:
        """(channels, 3) the point nearest all rays of each channel: for a pinhole, its centre of projection."""
        centres = []
        for channel, area in enumerate(self.areas):
            grid = np.stack(np.meshgrid(*np.linspace(area.min(axis=0), area.max(axis=0), 15).T), axis=-1).reshape(-1, 2)
            bases, directions = self.model.rays(channel, grid[self.is_calibrated_at(channel, grid)])
            good = np.isfinite(directions).all(axis=1)
            across = np.eye(3) - directions[good, :, None] * directions[good, None]
            centres.append(np.linalg.solve(across.sum(axis=0), np.einsum("nij,nj->i", across, bases[good])))
        return np.array(centres)

    @property
    def baseline(self) -> float:
        """The distance between the first two channels' centres."""
        return float(np.linalg.norm(self.centres[1] - self.centres[0]))

    @cached_property
    def areas(self) -> tuple[Floats, ...]:
        """For each channel, the convex polygon of pixels that the boards covered."""
        seen = self.observations.rows(self.kept)
        pixels = (seen.pixels[seen.channel == channel].astype(np.float32) for channel in range(self.channel_count))
        return tuple(cv2.convexHull(part)[:, 0].astype(float) for part in pixels)

    def is_calibrated_at(self, channel: int, pixels: Floats) -> Mask:
        """Whether pixels (N, 2) lie in the channel's area, or barely outside it."""
        area = self.areas[channel].astype(np.float32)
        slack = _AREA_SLACK * float(np.ptp(area, axis=0).max())
        return np.array([cv2.pointPolygonTest(area, pixel, True) >= -slack for pixel in pixels.tolist()], bool)

    def distances(self, points: Floats) -> Floats:
        """From the middle of the channels' centres to points (..., 3)."""
        return np.asarray(np.linalg.norm(points - self.centres.mean(axis=0), axis=-1))

    @cached_property
    def distance_range(self) -> tuple[float, float]:
        """How near and how far the boards' points were."""
        distances = self.distances(board_points(self.observations.rows(self.kept), self.board_poses))
        return float(distances.min()), float(distances.max())

    @cached_property
    def pixel_angle(self) -> float:
        """What one pixel subtends in the middle of the first channel, in radians."""
        directions = self.model.rays(0, self.areas[0].mean(axis=0) + np.array([[0.0, 0.0], [1.0, 0.0]]))[1]
        return float(np.linalg.norm(np.cross(*directions)))


def board_points(observations: Observations, board_poses: Floats) -> Floats:
    """The observed points (N, 3) in the rig's frame."""
    rotations = rotation_matrix(board_poses[:, :3])[observations.view]
    points: Floats = np.einsum("nij,nj->ni", rotations, observations.board_3d) + board_poses[observations.view, 3:]
    return points
