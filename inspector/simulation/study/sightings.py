"""What an optical system sees of the calibration boards and of the working volume."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats, Mask
from inspector.errors import InspectorError
from inspector.models.stereo.observations import Observations
from inspector.simulation.optics.boards import PlacedBoard, six_poses
from inspector.simulation.optics.system import OpticalSystem
from inspector.simulation.optics.tracing import project
from inspector.simulation.study.plan import CalibrationPlan, Procedure, VolumePlan
from inspector.simulation.study.volume import Volume

_MARGIN_PX = 10
"""A corner this close to the frame's edge could not be located."""
_FEWEST_POINTS = 8
_TRANSLATION_STOPS = 6


@dataclass(frozen=True)
class BoardView:
    """One view of a calibration: a board at one pose, or at several that lie known steps apart along its normal."""

    key: str
    """Where the study file asks for it."""
    board: PlacedBoard
    steps: tuple[float, ...] = (0.0,)

    @property
    def points(self) -> Floats:
        flat = self.board.points
        return np.vstack([np.column_stack([flat, np.full(len(flat), step)]) for step in self.steps])


def board_views(plan: CalibrationPlan, procedure: Procedure) -> list[BoardView]:
    if procedure == "own":
        return [
            BoardView(f"calibration.poses[{number}]", PlacedBoard(**pose.model_dump()))
            for number, pose in enumerate(plan.poses, 1)
        ]
    views = []
    for number, span in enumerate(plan.boards, 1):
        key, poses = f"calibration.boards[{number}]", six_poses(span.pitch, span.near, span.far, plan.tilt, span.grid)
        if procedure == "standard":
            views += [BoardView(key, pose) for pose in poses]
        else:
            views.append(BoardView(key, poses[0], tuple(np.linspace(0, span.far - span.near, _TRANSLATION_STOPS))))
    return views


def sight_boards(
    system: OpticalSystem, views: Sequence[BoardView], made: Sequence[Floats] | None = None
) -> Observations:
    """`made` gives each view's points as they really are, where that is not as they are drawn."""
    drawn = [view.points for view in views]
    placed = [view.board.place(points) for view, points in zip(views, made or drawn, strict=True)]
    pixels = project(system, np.vstack(placed), _MARGIN_PX)
    point, channel = np.nonzero(np.isfinite(pixels[..., 0]))
    view = np.repeat(np.arange(len(views)), [len(points) for points in drawn])[point]
    names = tuple(f"the {one.board.pitch:g} mm board at {one.board.distance:g} mm ('{one.key}')" for one in views)
    for number, name in enumerate(names):
        if (most := np.bincount(channel[view == number]).max(initial=0)) < _FEWEST_POINTS:
            raise InspectorError(
                f"No channel sees {f'more than {most} points of ' if most else ''}{name}. "
                "Hold it nearer the axis or further away, or choose a finer pitch."
            )
    board = np.vstack(drawn)[point]
    return Observations(view, channel, board if board[:, 2].any() else board[:, :2], pixels[point, channel], names)


def sight_volume(system: OpticalSystem, plan: VolumePlan) -> tuple[Volume, Floats]:
    """The test boards' points that two channels or more see, and their pixels (N, channels, 2)."""
    points, pixels = [], []
    for number, span in enumerate(plan.boards, 1):
        distances = np.arange(span.near, span.far + plan.segment * 1e-6, plan.segment)
        boards = [PlacedBoard(span.pitch, distance, grid=span.grid) for distance in distances]
        placed = np.vstack([board.place(board.points) for board in boards])
        traced = sight_points(system, placed)
        seen = seen_twice(traced)
        if not seen.any():
            raise InspectorError(
                f"No two channels see the same point of the {span.pitch:g} mm test board ('test.boards[{number}]'). "
                "Move it to where their views overlap, or change the prism's wedge."
            )
        points.append(placed[seen])
        pixels.append(traced[seen])
    unique = np.sort(np.unique(np.round(np.vstack(points), 9), axis=0, return_index=True)[1])
    return Volume.of(np.vstack(points)[unique], plan.segment), np.vstack(pixels)[unique]


def sight_points(system: OpticalSystem, points: Floats) -> Floats:
    return project(system, points, _MARGIN_PX)


def seen_twice(pixels: Floats) -> Mask:
    return np.asarray(np.isfinite(pixels[..., 0]).sum(axis=1) >= 2)
