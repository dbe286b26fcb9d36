"""What a calibration needs of its views, and what is worth saying about its result."""

from collections.abc import Iterator

import cv2
import numpy as np

from inspector.arrays import Floats
from inspector.calibration.stereo.adjustment import Fit
from inspector.calibration.stereo.first_guess import FEWEST_POINTS, is_solid, spans_a_plane, view_channel_rows
from inspector.errors import InspectorError
from inspector.geometry.poses import rotation_matrix
from inspector.geometry.rays import dot
from inspector.models.stereo.observations import Observations
from inspector.models.stereo.rig import FrameLayout, Rig, board_points

FEWEST_VIEWS = 3
_LEAST_TILT_DEGREES = 5.0
_GOOD_TILT_DEGREES = 20.0
_GOOD_COVERAGE = 0.5
_HOPELESS_SHARE = 0.02
_LONGEST_FOCAL_FRAMES = 200


def require_channels(observations: Observations) -> None:
    present = np.unique(observations.channel).tolist()
    if len(present) < 2 or present != list(range(len(present))):
        raise InspectorError(
            f"A rig needs points from two or more channels, numbered from 0, but these are from channel "
            f"{', '.join(map(str, present[:8])) or 'none'}. Add the other channel's points."
        )
    if not (np.isfinite(observations.board).all() and np.isfinite(observations.pixels).all()):
        raise InspectorError("Some plate points or pixels are not numbers. Leave out the points that were not seen.")


def require_inside(observations: Observations, layout: FrameLayout) -> None:
    sizes = np.array(layout.image_sizes)[observations.channel]
    # Noise may carry a point at the very edge a little beyond it.
    for row in np.flatnonzero((np.abs(observations.pixels - sizes / 2) > 0.51 * sizes + 1).any(axis=1)):
        (u, v), (width, height) = observations.pixels[row], sizes[row]
        raise InspectorError(
            f"The pixel ({u:g}, {v:g}) of {observations.name(observations.view[row])} lies outside a frame of "
            f"{width}x{height}. Give the size of the whole frame, width first."
        )


def without_thin_views(observations: Observations) -> tuple[Observations, list[str]]:
    """Leave out the views whose pose no channel can give, with a reason for each."""
    usable = [
        observations.view[rows[0]]
        for rows in view_channel_rows(observations)
        if spans_a_plane(observations.board[rows]) and spans_a_plane(observations.pixels[rows])
    ]
    reasons = [
        f"Left out {observations.name(view)}: no channel sees {FEWEST_POINTS} of its points off one line."
        for view in np.setdiff1d(observations.view, usable)
    ]
    return observations.rows(np.isin(observations.view, usable)).renumbered(), reasons


def require_views(observations: Observations, dropped: list[str]) -> None:
    if observations.view_count < FEWEST_VIEWS and not _has_solid_target(observations):
        raise InspectorError(
            f"Too few views: {observations.view_count} usable, and a rig needs at least {FEWEST_VIEWS}. Take about 12, "
            f"with the plate tilted a different way in each. {' '.join(dropped[:2])}".strip()
        )


def tilt_spread(observations: Observations, rotations: Floats) -> float:
    """The widest angle between two boards, in degrees; a solid target counts as tilted enough."""
    if _has_solid_target(observations):
        return 90.0
    normals = rotations[:, :3, 2]
    return float(np.degrees(np.arccos(min(1.0, np.abs(normals @ normals.T).min()))))


def require_tilts(observations: Observations, rotations: Floats) -> None:
    if tilt_spread(observations, rotations) < _LEAST_TILT_DEGREES:
        raise InspectorError(
            "All views show the plate at one angle, which leaves distances unknown. Add views with the plate tilted "
            "by 20 to 30 degrees: left, right, up and down."
        )


def require_fit(fit: Fit, layout: FrameLayout) -> None:
    if not fit.solution.rms < _HOPELESS_SHARE * max(layout.image_sizes[0]):
        raise InspectorError(
            f"The {fit.model.name} model misses these points by {fit.solution.rms:.0f} px. Check that each pixel is "
            "paired with the right plate point, and that the channels of a view show the same moment."
        )


def require_perspective(focal_px: float, layout: FrameLayout) -> None:
    if focal_px > _LONGEST_FOCAL_FRAMES * max(map(max, layout.image_sizes)):
        raise InspectorError(
            "The plate looks no smaller where it is further away. Tilt it by 20 to 30 degrees in some views. "
            "If the lenses are telecentric, no stereo model here describes them."
        )


def require_unmirrored(rig: Rig) -> None:
    """A flexible model fits a mirrored channel too, as one that looks backwards."""
    seen = rig.observations.rows(rig.kept)
    points = board_points(seen, rig.board_poses)
    for channel, centre in enumerate(rig.centres):
        own = seen.channel == channel
        if np.nanmedian(dot(points[own] - centre, rig.model.rays(channel, seen.pixels[own])[1])) < 0:
            raise InspectorError(
                "One channel's picture is a mirror image of the other's, or its plate is numbered as one. "
                "Flip that channel's pictures, or switch its camera's mirroring off."
            )


def require_baseline(rig: Rig) -> None:
    if rig.baseline / rig.distance_range[0] < rig.pixel_angle * max(2.0, 3 * rig.rms_px):
        raise InspectorError(
            "Both channels look from the same place, so their rays are parallel and give no depth. Check that the "
            "left and right pictures come from different cameras."
        )


def warnings_about(rig: Rig, variance_factor: float) -> Iterator[str]:
    if not rig.converged:
        yield f"The fit of {rig.model.name} did not settle. Add views, or choose a simpler model."
    if rig.rms_px > 1 or variance_factor > 10:
        mend = "" if rig.comparison else "Let the model be chosen automatically, and "
        yield (
            f"The points miss the model by {rig.rms_px:.2f} px{' in a pattern' if variance_factor > 10 else ''}, "
            f"which widens every uncertainty. {mend}{'u' if mend else 'U'}se a flat, sharp plate that is held still."
        )
    spread = tilt_spread(rig.observations, rotation_matrix(rig.board_poses[:, :3]))
    if spread < _GOOD_TILT_DEGREES:
        yield f"The views differ in tilt by only {spread:.0f} degrees. Add some tilted by 20 to 30 degrees."
    for channel, (area, (left, top, right, bottom)) in enumerate(zip(rig.areas, rig.layout.regions, strict=True)):
        share = cv2.contourArea(area.astype(np.float32)) / ((right - left) * (bottom - top))
        if share < _GOOD_COVERAGE:
            yield f"The plates covered only {share:.0%} of channel {channel}'s picture. Add views near its edges."
    kept_shares = np.bincount(rig.observations.view, rig.kept) / np.bincount(rig.observations.view)
    for view in np.flatnonzero(kept_shares < 0.7):
        name = rig.observations.name(int(view))
        yield f"{1 - kept_shares[view]:.0%} of the points of {name} do not fit. Take it again."


def _has_solid_target(observations: Observations) -> bool:
    return any(is_solid(observations.board[observations.view == view]) for view in range(observations.view_count))
