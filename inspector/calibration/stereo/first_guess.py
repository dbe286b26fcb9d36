"""From nothing to a rough pinhole for each channel, and the boards' poses under any model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.calibration.stereo.adjustment import Adjustment
from inspector.errors import InspectorError
from inspector.geometry.homography import apply_projection, fit_projection
from inspector.geometry.poses import rotation_matrix, rotation_vector
from inspector.models.stereo.model import POSE, StereoModel
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import Box

FEWEST_POINTS = 6
_SAMPLE_PER_VIEW = 30
_SAMPLE_PER_CHANNEL = 500


@dataclass(frozen=True, eq=False)
class LoneChannel:
    """One channel calibrated by itself."""

    optics_values: Floats
    channel_from_board: dict[int, Floats]
    """A 4x4 matrix for each view that the channel saw well enough."""
    view_rms: dict[int, float]


def spans_a_plane(board: Floats) -> bool:
    """Whether these are enough points, and not all near one line, to give a pose."""
    if len(board) < FEWEST_POINTS:
        return False
    extents = _extents(board)
    return bool(extents[1] > 0.05 * extents[0])


def is_solid(board: Floats) -> bool:
    extents = _extents(board)
    return bool(len(extents) == 3 and extents[2] > 0.05 * extents[0])


def clean_sample(observations: Observations) -> Ints:
    """Rows spread over each view, without blunders: enough for the fits that lead up to the last."""
    chosen = []
    each = max(_SAMPLE_PER_VIEW, _SAMPLE_PER_CHANNEL // observations.view_count)
    for rows in view_channel_rows(observations):
        rows = rows[_plausible(observations.board[rows], observations.pixels[rows])]
        chosen.append(np.random.default_rng(0).permutation(rows)[:each])
    return np.sort(np.concatenate(chosen))


def fit_lone_channel(sample: Observations, channel: int, region: Box, heartbeat: Callable[[], None]) -> LoneChannel:
    groups = [rows for rows in view_channel_rows(sample) if sample.channel[rows[0]] == channel]
    groups = [rows for rows in groups if spans_a_plane(sample.board[rows])]
    if not groups:
        raise InspectorError(
            f"Channel {channel} sees no plate with {FEWEST_POINTS} or more points off one line. Add views that it sees."
        )
    own = sample.rows(np.concatenate(groups))
    views = np.unique(own.view)
    own = replace(own.renumbered(), channel=np.zeros_like(own.channel))
    corners = np.reshape(region, (2, 2)) - 0.5
    centre, span = corners.mean(axis=0), float(np.ptp(corners, axis=0).max())
    focal = _focal_length(own, centre, span)
    model = StereoModel.assemble("pinhole", np.zeros((1, POSE)), np.r_[focal, focal, centre, np.zeros(5)])

    adjustment, poses = Adjustment(own, heartbeat), board_poses(model, own)
    for fitted in (np.r_[4], np.r_[0, 1, 4], np.r_[:8]):
        fit = adjustment.fit(model, poses, fitted=POSE + fitted)
        model, poses = fit.model, fit.board_poses
    return LoneChannel(
        model.optics_values(0),
        dict(zip(views.tolist(), pose_matrices(poses), strict=True)),
        dict(zip(views.tolist(), fit.view_rms().tolist(), strict=True)),
    )


def board_poses(model: StereoModel, observations: Observations) -> Floats:
    """(views, 6) rough `rig_from_board`, each from the channel that sees most of that board."""
    poses = np.full((observations.view_count, POSE), np.nan)
    for rows in sorted(view_channel_rows(observations), key=len, reverse=True):
        view, channel = observations.view[rows[0]], int(observations.channel[rows[0]])
        if np.isfinite(poses[view, 0]):
            continue
        lines = model.channels[channel].optics.lines(model.optics_values(channel), observations.pixels[rows])
        traced = np.isfinite(lines).all(axis=1)
        board, lines = observations.rows(rows).board_3d[traced], lines[traced]
        if not spans_a_plane(board):
            continue
        # The solver's tolerances suit a board of about unit size.
        scale = _extents(board)[0]
        try:
            found, rotation, translation = cv2.solvePnP(
                board / scale, lines[:, 2:].copy(), np.eye(3), None, flags=cv2.SOLVEPNP_SQPNP
            )
        except cv2.error:
            continue
        if found:
            shift = scale * translation.ravel() + np.append(lines[:, :2].mean(axis=0), 0)
            local, channel_from_rig = pose_matrices(np.array([np.r_[rotation.ravel(), shift], model.poses[channel]]))
            poses[view] = pose_vectors(np.linalg.inv(channel_from_rig) @ local)
    for view in np.flatnonzero(np.isnan(poses[:, 0])):
        raise InspectorError(
            f"No pose of the plate fits {observations.name(int(view))}. Check its points, or leave that view out."
        )
    return poses


def pose_matrices(poses: Floats) -> Floats:
    """Poses (..., 6) as matrices (..., 4, 4)."""
    matrices = np.zeros((*poses.shape[:-1], 4, 4))
    matrices[..., :3, :3], matrices[..., :3, 3] = rotation_matrix(poses[..., :3]), poses[..., 3:]
    matrices[..., 3, 3] = 1
    return matrices


def pose_vectors(matrices: Floats) -> Floats:
    return np.concatenate([rotation_vector(matrices[..., :3, :3]), matrices[..., :3, 3]], axis=-1)


def view_channel_rows(observations: Observations) -> list[Ints]:
    """The rows of each view in each channel, in order of view."""
    keys = observations.view * observations.channel_count + observations.channel
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _extents(board: Floats) -> Floats:
    return np.asarray(np.linalg.svd(board - board.mean(axis=0), compute_uv=False) / np.sqrt(len(board)))


def _own_axes(board: Floats) -> Floats:
    """A solid target's points as they are; a flat one's as two coordinates in its plane."""
    centred = board - board.mean(axis=0)
    return np.asarray(centred if is_solid(board) else centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T)


def _plausible(board: Floats, pixels: Floats) -> Mask:
    """Points that a plain projection explains about as well as most others; distortion stays far below the limit."""
    plausible = np.ones(len(board), bool)
    if len(board) < 2 * FEWEST_POINTS or not spans_a_plane(board) or not spans_a_plane(pixels):
        return plausible
    points = _own_axes(board)
    for share in (0.7, 0.7, 0.7):
        errors = np.linalg.norm(
            apply_projection(fit_projection(points[plausible], pixels[plausible]), points) - pixels, axis=1
        )
        plausible = errors <= np.quantile(errors, share)
    return np.asarray(errors <= max(10 * np.median(errors), 0.03 * _extents(pixels)[0]))


def _focal_length(own: Observations, centre: Floats, span: float) -> float:
    """The focal length under which the boards' axes come out most nearly square and equally long."""
    focals = span * np.geomspace(0.2, 30, 120)
    costs = np.zeros(len(focals))
    for rows in view_channel_rows(own):
        axes = fit_projection(_own_axes(own.board[rows]), own.pixels[rows] - centre)[:, :-1]
        scales = np.column_stack([1 / focals, 1 / focals, np.ones(len(focals))])
        lengths = np.linalg.svd(axes * scales[:, :, None], compute_uv=False)
        costs += 1 - lengths[:, -1] / lengths[:, 0]
    return float(focals[np.argmin(costs)])
