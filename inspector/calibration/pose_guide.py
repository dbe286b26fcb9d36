"""Guiding a capture of several views: is this pose steady and new, and which is still missing?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats
from inspector.geometry.homography import fit_projection
from inspector.targets.detection import Detection
from inspector.targets.guidance import motion_between

STEADY_FRAMES = 3

_STEADY_SHARE_OF_DIAGONAL = 0.001
_MIN_TILT = np.radians(15)
_NEW_TILT = np.radians(10)
_NEW_SHIFT = 0.12
_NEW_SCALE = 0.2
_CORNER_REACH = 0.25
_SIDES = {"left": (-1, 0), "right": (1, 0), "top": (0, -1), "bottom": (0, 1)}
_CORNERS = {"top left": (0, 0), "top right": (1, 0), "bottom right": (1, 1), "bottom left": (0, 1)}
_FIRST = "Lay the plate flat where the parts will lie"
_TILT = "Tilt the plate by about 25 degrees, its {} edge away from the camera"
_MOVE = "Move the plate into the {} corner of the picture"
_GOALS = (_FIRST, *map(_TILT.format, _SIDES), *map(_MOVE.format, _CORNERS))


@dataclass(frozen=True)
class PoseAdvice:
    take: bool
    """Keep the newest detection as a view."""
    message: str
    missing: tuple[str, ...]
    """What the views taken so far still lack, as instructions. Empty when there are enough."""

    @property
    def progress(self) -> float:
        return 1 - len(self.missing) / len(_GOALS)


@dataclass(frozen=True)
class _Pose:
    centre: Floats
    """In shares of the frame's width and height."""
    log_scale: float
    tilt: Floats
    """Points in the picture to the plate's far edge; its length is the angle."""
    goals: frozenset[str]


def advise_pose(taken: Sequence[Detection], recent: Sequence[Detection]) -> PoseAdvice:
    """`recent` holds the detections of the last `STEADY_FRAMES` frames, newest last; empty it when the plate is lost.

    The first view defines the measuring plane, so let the user take that one: a steady plate may be in a hand.
    """
    poses = [_pose(detection) for detection in taken]
    missing = tuple(goal for goal in _GOALS if not any(goal in pose.goals for pose in poses))
    next_step = f"{missing[0]}." if missing else "There are enough views. Calibrate now."
    if not recent:
        return PoseAdvice(False, next_step, missing)
    pose = _pose(recent[-1])
    if not (pose.goals.intersection(missing) or (missing and all(_differs(pose, other) for other in poses))):
        return PoseAdvice(False, next_step, missing)
    if not is_steady(recent):
        return PoseAdvice(False, "Hold the plate still.", missing)
    return PoseAdvice(True, f"View {len(taken) + 1} taken." if taken else next_step, missing)


def is_steady(recent: Sequence[Detection]) -> bool:
    if len(recent) < STEADY_FRAMES:
        return False
    limit = _STEADY_SHARE_OF_DIAGONAL * float(np.hypot(*recent[-1].image_size))
    return all(motion_between(earlier, recent[-1]) < limit for earlier in recent[-STEADY_FRAMES:-1])


def _differs(pose: _Pose, other: _Pose) -> bool:
    return bool(
        np.linalg.norm(pose.tilt - other.tilt) > _NEW_TILT
        or np.linalg.norm(pose.centre - other.centre) > _NEW_SHIFT
        or abs(pose.log_scale - other.log_scale) > _NEW_SCALE
    )


def _pose(detection: Detection) -> _Pose:
    """Tilt is read from foreshortening, which needs no focal length."""
    homography = fit_projection(detection.plate_points - detection.plate_points.mean(axis=0), detection.pixels)
    jacobian = homography[:2, :2] - np.outer(homography[:2, 2], homography[2, :2])
    axes, (longest, shortest), _ = np.linalg.svd(jacobian)
    recedes = homography[2, :2] @ np.linalg.solve(jacobian, axes[:, 1])
    tilt = np.copysign(np.arccos(shortest / longest), recedes) * axes[:, 1]
    shares = detection.pixels / detection.image_size
    goals = {_FIRST}
    goals.update(_TILT.format(side) for side, towards in _SIDES.items() if tilt @ towards > _MIN_TILT)
    goals.update(
        _MOVE.format(name) for name, at in _CORNERS.items() if np.abs(shares - at).max(axis=1).min() < _CORNER_REACH
    )
    return _Pose(shares.mean(axis=0), float(np.log(longest)), tilt, frozenset(goals))
