"""A rig's camera model: the optics and the pose of every channel, as one vector of numbers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from inspector.arrays import Floats, Ints
from inspector.geometry.poses import rotation_and_turns
from inspector.geometry.rays import normalised
from inspector.models.stereo import polynomial, prism
from inspector.models.stereo.names import ModelName
from inspector.models.stereo.optics import Optics
from inspector.models.stereo.pinhole import ForwardPinhole, InversePinhole

POSE = 6


@dataclass(frozen=True)
class Channel:
    optics: Optics
    optics_indices: Ints
    """Where the optics' values lie in the model's vector."""
    pose_indices: Ints
    """The same for `channel_from_rig`: a rotation vector, then a translation."""

    @property
    def indices(self) -> Ints:
        return np.append(self.pose_indices, self.optics_indices)


@dataclass(frozen=True, eq=False)
class StereoModel:
    """`values` holds each channel's pose, then each channel's optics; a prism's channels share one set of optics."""

    name: ModelName
    channel_count: int
    values: Floats

    @classmethod
    def assemble(cls, name: ModelName, poses: Floats, optics_values: Floats) -> Self:
        return cls(name, len(poses), np.concatenate([np.ravel(poses), np.ravel(optics_values)]))

    @property
    def is_forward(self) -> bool:
        return self.name == "pinhole"

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        first = POSE * self.channel_count
        channels = []
        for index in range(self.channel_count):
            optics, size = _optics_of(self.name, index, self.channel_count)
            start = first if is_prism(self.name) else first + index * size
            channels.append(Channel(optics, np.arange(start, start + size), np.arange(POSE) + POSE * index))
        return tuple(channels)

    @property
    def poses(self) -> Floats:
        return self.values[: POSE * self.channel_count].reshape(-1, POSE)

    def optics_values(self, channel: int) -> Floats:
        return self.values[self.channels[channel].optics_indices]

    @cached_property
    def fitted(self) -> Ints:
        """Indices of the values that a calibration fits. The rest are unused, or fix the rig's own frame."""
        chosen = [channel.optics_indices[_FITTED_OPTICS[self.name]] for channel in self.channels]
        if is_prism(self.name):
            return np.append(chosen[0], self.channels[0].optics_indices[prism.ROOFS :])
        if self.name.startswith("pinhole"):
            return np.sort(np.concatenate(chosen + [channel.pose_indices for channel in self.channels[1:]]))
        if self.name == "polynomial":
            chosen += [channel.pose_indices[3:] for channel in self.channels[1:]]
        return np.setdiff1d(np.concatenate(chosen), self.channels[0].optics_indices[_POLYNOMIAL_GAUGE])

    def with_values(self, indices: Ints, numbers: Floats) -> Self:
        values = self.values.copy()
        values[indices] = numbers
        return replace(self, values=values)

    @property
    def prism_thickness(self) -> float | None:
        return float(self.optics_values(0)[prism.THICKNESS]) if is_prism(self.name) else None

    def with_prism_thickness(self, thickness: float) -> Self:
        return self.with_values(self.channels[0].optics_indices[[prism.THICKNESS]], np.array([thickness]))

    def rays(self, channel: int, pixels: Floats) -> tuple[Floats, Floats]:
        """Base points and unit directions, each (N, 3) in the rig's frame, of pixels (N, 2). NaN where none."""
        lines = self.channels[channel].optics.lines(self.optics_values(channel), pixels)
        rotation, translation = self._rotations[0][channel], self.poses[channel, 3:]
        bases = np.column_stack([lines[:, :2], np.zeros(len(lines))])
        directions = normalised(np.column_stack([lines[:, 2:], np.ones(len(lines))]))
        return (bases - translation) @ rotation, directions @ rotation

    def project(self, channel: int, points: Floats) -> Floats:
        """The pixels (N, 2) of points (N, 3) in the rig's frame; NaN for a point that the channel cannot image."""
        return self.linearise(channel, points)[0]

    def linearise(self, channel: int, points: Floats, near: Floats | None = None) -> tuple[Floats, Floats]:
        """The pixels of points, and their derivatives (N, 2, 3) by the points; quicker given pixels `near` them."""
        optics = self.channels[channel].optics
        with np.errstate(all="ignore"):
            pixels, by_point = optics.project(self.optics_values(channel), self._to_channel(channel, points), near)
        # Behind the pupil, wherever a model puts that, the image is upside down.
        pixels[~(by_point[:, 0, 0] + by_point[:, 1, 1] > 0)] = np.nan
        return pixels, by_point @ self._rotations[0][channel]

    def by_values(self, channel: int, wanted: Ints, points: Floats, pixels: Floats, by_point: Floats) -> Floats:
        """Derivatives (N, 2, len(wanted)) of a result of `linearise` by the values with the `wanted` indices."""
        own = self.channels[channel]
        rotation, turns = (part[channel] for part in self._rotations)
        by_local = by_point @ rotation.T
        derivatives = np.zeros((len(points), 2, len(wanted)))
        columns = np.flatnonzero(np.isin(wanted, own.optics_indices))
        derivatives[:, :, columns] = own.optics.by_values(
            self.optics_values(channel),
            wanted[columns] - own.optics_indices[0],
            self._to_channel(channel, points),
            pixels,
            by_local,
        )
        columns = np.flatnonzero(np.isin(wanted, own.pose_indices))
        if len(columns):
            by_pose = np.dstack([np.cross((points @ rotation.T)[:, None], by_local) @ turns, by_local])
            derivatives[:, :, columns] = by_pose[:, :, wanted[columns] - own.pose_indices[0]]
        return derivatives

    def _to_channel(self, channel: int, points: Floats) -> Floats:
        local: Floats = points @ self._rotations[0][channel].T + self.poses[channel, 3:]
        return local

    @cached_property
    def _rotations(self) -> tuple[Floats, Floats]:
        return rotation_and_turns(self.poses[:, :3])


def is_prism(name: ModelName) -> bool:
    return name.startswith("prism")


def value_count(name: ModelName, channel_count: int) -> int:
    size = _optics_of(name, 0, channel_count)[1]
    return POSE * channel_count + size * (1 if is_prism(name) else channel_count)


def _optics_of(name: ModelName, channel: int, channel_count: int) -> tuple[Optics, int]:
    if is_prism(name):
        return prism.Prism(channel), prism.ROOFS + 3 * channel_count
    if name.startswith("polynomial"):
        return polynomial.Polynomial(), polynomial.SIZE
    return (ForwardPinhole(), 9) if name == "pinhole" else (InversePinhole(), 14)


_FITTED_OPTICS: dict[ModelName, Ints] = {
    "prism": np.r_[:4, prism.INDEX, prism.THICKNESS, prism.FRONT_SLOPES],
    "prism-radial": np.r_[:4, prism.DISTORTION, prism.INDEX, prism.THICKNESS, prism.FRONT_SLOPES],
    "prism-pupil": np.r_[:4, prism.DISTORTION, prism.PUPIL, prism.INDEX, prism.THICKNESS, prism.FRONT_SLOPES],
    "pinhole": np.arange(9),
    "pinhole-inverse": np.arange(9),
    "pinhole-pupil": np.arange(14),
    "polynomial": np.arange(polynomial.SLOPE_X, polynomial.BASE_X),
    "polynomial-pupil": np.arange(polynomial.SLOPE_X, polynomial.SIZE),
}

# Turning or moving the whole rig changes nothing that can be seen, so six terms of the first channel are held: the
# mean slopes and the roll; the mean base and, for a move along z, the growth of its x with x.
_POLYNOMIAL_GAUGE = [
    polynomial.SLOPE_X,
    polynomial.SLOPE_Y,
    polynomial.SLOPE_Y + 1,
    polynomial.BASE_X,
    polynomial.BASE_Y,
    polynomial.BASE_X + 1,
]
