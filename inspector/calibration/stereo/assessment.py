"""A rig in a technician's words."""

import numpy as np

from inspector.arrays import Floats
from inspector.models.stereo.rig import Rig, board_points
from inspector.models.stereo.triangulation import triangulate
from inspector.units import supported_decimals


def headline(rig: Rig) -> str:
    """How well a point is known beside others where the boards usually were, if it is matched as well as theirs."""
    points = board_points(rig.observations.rows(rig.kept), rig.board_poses)
    points = points[np.argsort(np.abs(rig.distances(points) - np.median(rig.distances(points))))[:100]]
    pixels = np.stack([rig.model.project(channel, points) for channel in range(rig.channel_count)], axis=1)
    found = triangulate(rig, pixels)
    good = np.isfinite(found.by_pixels).all(axis=(1, 2))
    if good.sum() < 3:
        return "The channels hardly see the same space"
    shifts = _without_rigid_motion(found.points[good], found.by_calibration[good])
    variances = (rig.noise_px**2 * found.by_pixels[good] ** 2).sum(axis=(1, 2))
    error = 1.96 * float(np.sqrt(np.median(variances + (shifts @ rig.covariance * shifts).sum(axis=(1, 2)))))
    distance = float(np.median(rig.distances(points)))
    return f"Points within {error:.{supported_decimals(error)}f} {rig.unit} at {_rounded(distance)} {rig.unit} away"


def details(rig: Rig) -> list[tuple[str, str]]:
    near, far = rig.distance_range
    kept = int(rig.kept.sum())
    rows = [
        ("Model", rig.model.name),
        ("Views", f"{rig.observations.view_count}, with {kept} points kept and {len(rig.kept) - kept} rejected"),
        ("Residual", f"{rig.rms_px:.3f} px RMS"),
        ("Baseline", f"{_rounded(rig.baseline, 4)} {rig.unit}"),
        ("Calibrated from", f"{_rounded(near)} to {_rounded(far)} {rig.unit} away"),
    ]
    if rig.model.name == "prism-pupil":
        rows.append(("Prism thickness", f"{_rounded(rig.model.prism_thickness or 0)} {rig.unit}"))
    return rows


COMPARISON_HEADINGS = ("Model", "Values", "Fit px", "Held-out px")


def comparison_rows(rig: Rig) -> list[tuple[str, str, str, str]]:
    """The models that could be fitted, with a star on the one kept."""
    return [
        (
            score.model + " *" * (score.model == rig.model.name),
            str(score.parameters),
            f"{score.rms_px:.4f}",
            "-" if score.held_out_px is None else f"{score.held_out_px:.4f}",
        )
        for score in rig.comparison
        if score.rms_px is not None
    ]


def _without_rigid_motion(points: Floats, shifts: Floats) -> Floats:
    """Shifts (N, 3, K) of points (N, 3), less what moves them all as one body and so changes no size."""
    turns = np.cross((points - points.mean(axis=0))[:, None], np.eye(3))
    motions = np.dstack([turns, np.broadcast_to(np.eye(3), turns.shape)]).reshape(-1, 6)
    flat = shifts.reshape(len(motions), -1)
    return np.reshape(flat - motions @ np.linalg.lstsq(motions, flat)[0], shifts.shape)


def _rounded(length: float, digits: int = 3) -> str:
    return np.format_float_positional(length, digits, unique=False, fractional=False, trim="-")
