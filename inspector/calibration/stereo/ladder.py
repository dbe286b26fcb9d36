"""The way from simple fits to rich ones, climbed on a sample of the points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.stereo.adjustment import Adjustment, Fit
from inspector.calibration.stereo.conversions import inverse_pinhole_from, polynomial_from, prism_from
from inspector.calibration.stereo.first_guess import LoneChannel, board_poses, fit_lone_channel, pose_vectors
from inspector.errors import InspectorError
from inspector.models.stereo.model import StereoModel
from inspector.models.stereo.names import ModelName
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import FrameLayout

_SIMPLER: dict[ModelName, ModelName] = {
    "pinhole-inverse": "pinhole",
    "pinhole-pupil": "pinhole-inverse",
    "polynomial": "pinhole",
    "polynomial-pupil": "polynomial",
    "prism": "pinhole",
    # Not from `prism`, which bends its glass out of all shape to mimic a lens's distortion.
    "prism-radial": "pinhole",
    "prism-pupil": "prism-radial",
}
_DISAGREEMENT = 4.0
_LEAST_DISAGREEMENT_PX = 1.5


class Ladder:
    """Each rung is fitted once, however many models start from it."""

    def __init__(self, sample: Observations, layout: FrameLayout, heartbeat: Callable[[], None]) -> None:
        self._sample, self._layout = sample, layout
        self._adjustment = Adjustment(sample, heartbeat)
        self.channels = [fit_lone_channel(sample, *each, heartbeat) for each in enumerate(layout.regions)]
        self._rungs: dict[ModelName, Fit] = {}

    def climb_to(self, name: ModelName) -> Fit:
        if name not in self._rungs:
            fit = self._adjustment.fit_real_prism if name == "prism" else self._adjustment.fit
            self._rungs[name] = fit(*self._start_of(name))
        return self._rungs[name]

    def disagreeing_view(self) -> int | None:
        """The worst view that each channel explains alone but the rig does not: misnumbered, or not one moment."""
        together = self.climb_to("pinhole").view_rms()
        alone = [max(each.view_rms.get(view, 0.0) for each in self.channels) for view in range(len(together))]
        excess = together / np.maximum(alone, np.median(together))
        excess[together < _LEAST_DISAGREEMENT_PX] = 0
        return int(excess.argmax()) if excess.max() > _DISAGREEMENT else None

    def _start_of(self, name: ModelName) -> tuple[StereoModel, Floats]:
        if name == "pinhole":
            optics_values = np.array([channel.optics_values for channel in self.channels])
            model = StereoModel.assemble(name, pose_vectors(_channels_from_first(self.channels)), optics_values)
            return model, board_poses(model, self._sample)
        simpler = self.climb_to(_SIMPLER[name])
        if name in ("prism", "prism-radial"):
            model = replace(prism_from(simpler.model, self._sample, self._layout), name=name)
            return model, board_poses(model, self._sample)
        if name == "pinhole-inverse":
            return inverse_pinhole_from(simpler.model, self._sample), simpler.board_poses
        if name == "polynomial":
            return polynomial_from(simpler.model, self._sample), simpler.board_poses
        return replace(simpler.model, name=name), simpler.board_poses


def _channels_from_first(channels: list[LoneChannel]) -> Floats:
    """(channels, 4, 4): each joined to the placed channel with which it shares most views."""
    placed = {0: np.eye(4)}
    while len(placed) < len(channels):
        shared = {
            (known, new): sorted(channels[known].channel_from_board.keys() & channel.channel_from_board.keys())
            for known in placed
            for new, channel in enumerate(channels)
            if new not in placed
        }
        (known, new), views = max(shared.items(), key=lambda item: len(item[1]))
        if not views:
            raise InspectorError(
                f"Channel {new} never sees a plate at the same time as channel {known}. "
                "Add views in which both see the plate, and give both the same view number."
            )
        first, second = (np.array([channels[each].channel_from_board[view] for view in views]) for each in (known, new))
        placed[new] = _most_agreed(first, second) @ placed[known]
    return np.array([placed[index] for index in range(len(channels))])


def _most_agreed(first_from_board: Floats, second_from_board: Floats) -> Floats:
    """Of the views' own `second_from_first`, the one that carries the other views' boards best."""
    offers = second_from_board @ np.linalg.inv(first_from_board)
    differences = offers[:, None] @ first_from_board - second_from_board
    differences[..., 3] /= np.linalg.norm(second_from_board[:, :3, 3], axis=1)[:, None]
    agreed: Floats = offers[np.median(np.linalg.norm(differences, axis=(2, 3)), axis=1).argmin()]
    return agreed
