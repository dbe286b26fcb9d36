"""Guiding the capture of a rig's views: is this pose new, and which is still missing?

A prism squeezes and slants its picture as a tilt would, so poses are judged against the first view, which is square on.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.calibration.pose_guide import PoseAdvice, is_steady
from inspector.calibration.stereo.numbering import BoardView
from inspector.geometry.homography import apply_projection, fit_projection
from inspector.targets.detection import Detection

_LEAST_TILT = np.radians(15)
_NEW_TILT = np.radians(10)
_NEW_DISTANCE = np.log(1.15)
_NEW_SHIFT = 0.15
_WANTED_COVERAGE = 0.6
_MOST_VIEWS = 30

_SIDES = {"left": (-1, 0), "right": (1, 0), "top": (0, -1), "bottom": (0, 1)}
_FIRST = "Hold the plate square on, at your usual working distance"
_TILT = "Tilt the plate by about 25 degrees, its {} edge further away"
_NEAR = "Bring the plate as near as you will measure"
_FAR = "Take the plate as far away as you will measure"
_EDGES = "Move the plate towards the edges of both views"
GOALS = (_FIRST, *map(_TILT.format, _SIDES), _NEAR, _FAR, _EDGES)


@dataclass(frozen=True)
class _Pose:
    tilt: Floats
    """Points in the picture to the board's far edge; its length is the angle."""
    nearness: float
    """The logarithm of the board's scale over that of the first view."""
    centre: Floats

    @property
    def goals(self) -> set[str]:
        reached = {_TILT.format(side): self.tilt @ towards > _LEAST_TILT for side, towards in _SIDES.items()}
        reached |= {_FIRST: True, _NEAR: self.nearness > _NEW_DISTANCE, _FAR: self.nearness < -_NEW_DISTANCE}
        return {goal for goal, done in reached.items() if done}

    def differs_from(self, other: "_Pose") -> bool:
        return bool(
            np.linalg.norm(self.tilt - other.tilt) > _NEW_TILT
            or abs(self.nearness - other.nearness) > _NEW_DISTANCE
            or np.linalg.norm(self.centre - other.centre) > _NEW_SHIFT
        )


def advise_view(taken: Sequence[BoardView], recent: Sequence[BoardView]) -> PoseAdvice:
    """All views show the board in every channel. `recent` are those of the last few frames, newest last."""
    poses = [_pose(view, taken[0]) for view in taken]
    reached = {goal for pose in poses for goal in pose.goals}
    if taken and min(map(_coverage, _by_channel(taken))) > _WANTED_COVERAGE:
        reached.add(_EDGES)
    missing = tuple(goal for goal in GOALS if goal not in reached)
    next_step = f"{missing[0]}." if missing else "There are enough views. Calibrate now."
    if not (taken and recent and len(taken) < _MOST_VIEWS):
        return PoseAdvice(False, next_step, missing)
    pose = _pose(recent[-1], taken[0])
    if not (pose.goals - reached or all(map(pose.differs_from, poses))):
        return PoseAdvice(False, next_step, missing)
    if not all(map(is_steady, _by_channel(recent))):
        return PoseAdvice(False, "Hold the plate still.", missing)
    return PoseAdvice(True, next_step, missing)


def _by_channel(views: Sequence[BoardView]) -> list[list[Detection]]:
    return [list(filter(None, channel)) for channel in zip(*(view.detections for view in views), strict=True)]


def _coverage(detections: Sequence[Detection]) -> float:
    hull = cv2.convexHull(np.concatenate([each.pixels for each in detections]).astype(np.float32))
    return cv2.contourArea(hull) / float(np.prod(detections[0].image_size))


def _pose(view: BoardView, first: BoardView) -> _Pose:
    reference, found = _by_channel([first, view])[0]
    # The first board, turned to the picture's axes, is the flat screen on which the others are seen.
    on_board = (reference.plate_points - reference.plate_points.mean(axis=0)) * first.pitch
    left, _, right = np.linalg.svd(on_board.T @ (reference.pixels - reference.pixels.mean(axis=0)))
    on_screen = apply_projection(fit_projection(reference.pixels, on_board @ left @ right), found.pixels)
    own = (found.plate_points - found.plate_points.mean(axis=0)) * view.pitch
    matrix = fit_projection(own, on_screen - on_screen.mean(axis=0))
    stretch = matrix[:2, :2] - np.outer(matrix[:2, 2], matrix[2, :2])
    directions, scales, on_own = np.linalg.svd(stretch)
    tilt = np.copysign(np.arccos(scales[1] / scales[0]), matrix[2, :2] @ on_own[1]) * directions[:, 1]
    return _Pose(tilt, float(np.log(scales[0])), found.pixels.mean(axis=0) / found.image_size)
