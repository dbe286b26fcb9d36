"""Numbering the board so that all channels of a view mean the same point by the same number.

Origin marks settle it. Without them each channel is first calibrated alone; the right numbering of a view is then the
one under which the channels stand to each other as they do in the other views.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from inspector.arrays import Floats
from inspector.calibration.stereo.first_guess import clean_sample, fit_lone_channel
from inspector.geometry.homography import apply_projection, fit_projection, homogeneous
from inspector.geometry.poses import rotation_matrix, rotation_vector
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import FrameLayout
from inspector.targets.detection import Detection

_MOST_TURN = np.radians(15)
_MOST_OFFSET_PITCHES = 0.25


@dataclass(frozen=True)
class BoardView:
    """One moment: what each channel found, in pixels of its whole frame."""

    name: str
    pitch: float
    detections: tuple[Detection | None, ...]


_Renumbering: TypeAlias = Floats
"""A 4x4 matrix from the first channel's board coordinates to another channel's."""


def numbered_observations(
    views: Sequence[BoardView], layout: FrameLayout, grid: tuple[int, int] | None, heartbeat: Callable[[], None]
) -> tuple[Observations, list[str]]:
    """The points of two channels in one numbering, and the reason for each view that had to be left out."""
    observations = _as_found(views)
    pairs = {
        index: (first, second)
        for index, (first, second) in enumerate(view.detections for view in views)
        if first and second
    }
    if all(first.anchored and second.anchored for first, second in pairs.values()):
        return observations, []
    sample = observations.rows(clean_sample(observations))
    poses = [fit_lone_channel(sample, *each, heartbeat).channel_from_board for each in enumerate(layout.regions)]
    posed = {index: pair for index, pair in pairs.items() if all(index in each for each in poses)}
    whole = _whole_grids(views, layout, grid)
    options = {index: _certain_options(*pair, views[index].pitch, whole) for index, pair in posed.items()}
    second_from_first = _consensus(options, *poses)

    board, dropped = observations.board.copy(), []
    for index, pair in pairs.items():
        if all(each.anchored for each in pair):
            continue
        found = None
        if second_from_first is not None and index in posed:
            expected = np.linalg.inv(poses[1][index]) @ second_from_first @ poses[0][index]
            found = _nearest(options[index] or _nearby_options(*pair, views[index].pitch, expected), expected)
        if found is None:
            dropped.append(index)
        else:
            rows = (observations.view == index) & (observations.channel == 1)
            board[rows] = (board[rows] - found[:2, 3]) @ found[:2, :2]
    reasons = [
        f"Left out {views[index].name}: the channels' numbering of the plate cannot be matched. "
        "Show the whole plate to both, or use a printed plate with origin marks."
        for index in dropped
    ]
    return replace(observations, board=board).rows(~np.isin(observations.view, dropped)).renumbered(), reasons


def _as_found(views: Sequence[BoardView]) -> Observations:
    found = [
        (
            np.full(len(each.pixels), index),
            np.full(len(each.pixels), channel),
            each.plate_points * view.pitch,
            each.pixels,
        )
        for index, view in enumerate(views)
        for channel, each in enumerate(view.detections)
        if each
    ]
    view, channel, board, pixels = (np.concatenate(part) for part in zip(*found, strict=True))
    return Observations(view, channel, board, pixels, tuple(view.name for view in views))


def _whole_grids(views: Sequence[BoardView], layout: FrameLayout, grid: tuple[int, int] | None) -> set[frozenset[int]]:
    """The sizes of whole boards: the one given, and any that was seen to end inside the picture on all sides."""
    sizes = {frozenset(grid)} if grid else set()
    for view in views:
        for channel, found in enumerate(view.detections):
            if found and not found.anchored:
                beyond = np.concatenate([found.lattice + step for step in ((1, 0), (-1, 0), (0, 1), (0, -1))])
                pixels = apply_projection(
                    fit_projection(found.lattice.astype(float), found.pixels), beyond.astype(float)
                )
                spacing = np.linalg.norm(pixels[: len(found.pixels)] - found.pixels, axis=1).mean()
                if layout.contains(channel, pixels, margin=spacing / 2).all():
                    sizes.add(frozenset(found.grid))
    return sizes


def _certain_options(
    first: Detection, second: Detection, pitch: float, whole: set[frozenset[int]]
) -> list[_Renumbering]:
    """The few numberings that marks or a whole board leave; none for a part of a plain board."""
    if first.anchored and second.anchored:
        return [np.eye(4)]
    if not {frozenset(first.grid), frozenset(second.grid)} <= whole:
        return []
    options = []
    for turn in _turns(second):
        turned = first.plate_points @ turn[:2, :2].T
        if np.allclose(np.ptp(turned, axis=0), np.ptp(second.plate_points, axis=0), atol=0.1):
            shift = second.plate_points.min(axis=0) - turned.min(axis=0)
            if _lattice_miss(second, turned[0] + shift) < 0.1:
                options.append(_renumbering(turn, pitch * shift))
    return options


def _nearby_options(first: Detection, second: Detection, pitch: float, expected: Floats) -> list[_Renumbering]:
    """Numberings of a part of a plain board, if the other views place it to well within a pitch."""
    middle = first.plate_points[np.linalg.norm(first.plate_points - first.plate_points.mean(axis=0), axis=1).argmin()]
    *place, height, _ = expected @ np.r_[pitch * middle, 0, 1] / pitch
    if max(_lattice_miss(second, np.array(place)), abs(height)) > _MOST_OFFSET_PITCHES:
        return []
    node = _nearest_node(second, np.array(place))
    return [_renumbering(turn, pitch * (node - turn[:2, :2] @ middle)) for turn in _turns(second)]


def _consensus(
    options: dict[int, list[_Renumbering]], first_from_board: dict[int, Floats], second_from_board: dict[int, Floats]
) -> Floats | None:
    offers = [
        second_from_board[index] @ np.array(each) @ np.linalg.inv(first_from_board[index])
        for index, each in options.items()
        if each
    ]
    if len(offers) < 2:
        return None
    every = np.concatenate(offers)
    disagreement = np.mean(
        [np.minimum(_angle(every[:, None], view).min(axis=1), _MOST_TURN) for view in offers], axis=0
    )
    # If the views cannot tell, the cameras are taken to be the same way up.
    agreed: Floats = every[np.argmin(disagreement + 0.003 * _angle(every, np.eye(4)))]
    return agreed


def _nearest(options: list[_Renumbering], expected: Floats) -> _Renumbering | None:
    return next((option for option in options if _angle(option, expected) < _MOST_TURN), None)


def _angle(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.linalg.norm(rotation_vector(first[..., :3, :3] @ second[..., :3, :3].mT), axis=-1))


def _turns(found: Detection) -> list[Floats]:
    """The rotations that carry the lattice onto itself."""
    steps = _steps(found)
    turns = rotation_matrix(np.radians(np.arange(0, 360, 30))[:, None] * np.array([0.0, 0.0, 1.0]))
    counts = steps @ turns[:, :2, :2].mT @ np.linalg.inv(steps)
    return list(turns[np.abs(counts - counts.round()).max(axis=(1, 2)) < 0.01])


def _steps(found: Detection) -> Floats:
    """Rows: one column and one row further, on the plate."""
    return np.asarray(np.linalg.lstsq(homogeneous(found.lattice.astype(float)), found.plate_points)[0][:2])


def _nearest_node(found: Detection, place: Floats) -> Floats:
    steps, origin = _steps(found), found.plate_points[0]
    return np.asarray(origin + np.round((place - origin) @ np.linalg.inv(steps)) @ steps)


def _lattice_miss(found: Detection, place: Floats) -> float:
    return float(np.linalg.norm(_nearest_node(found, place) - place))


def _renumbering(turn: Floats, shift: Floats) -> _Renumbering:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:2, 3] = turn, shift
    return matrix
