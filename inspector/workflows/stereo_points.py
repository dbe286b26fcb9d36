"""Triangulating a table of matching pixels."""

import math
from pathlib import Path

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.errors import InspectorError
from inspector.models.stereo.rig import Rig
from inspector.models.stereo.triangulation import Problem, triangulate
from inspector.storage.stereo_tables import read_matches

_ROWS_AT_ONCE = 5000
_LINES_NAMED = 5
_UNCERTAINTY_HEADINGS = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz", "miss_px")


def triangulate_table(
    rig: Rig, path: Path, with_uncertainty: bool = False, noise_px: float | None = None
) -> tuple[tuple[str, ...], Floats, list[str]]:
    """Headings, a row for each row, and warnings. A row without a point is NaN; a table without any is refused."""
    if noise_px is not None and not 0 <= noise_px < math.inf:
        raise InspectorError(f"The noise cannot be {noise_px:g} px. Give a deviation of 0 or more.")
    pixels, lines = read_matches(path, rig.channel_count)
    parts = []
    for start in range(0, len(pixels), _ROWS_AT_ONCE):
        found = triangulate(rig, pixels[start : start + _ROWS_AT_ONCE])
        columns = [found.points]
        if with_uncertainty:
            columns += [found.covariance(noise_px)[:, *np.triu_indices(3)], found.miss_px[:, None]]
        parts.append((np.hstack(columns), found.problems, found.miss_px))
    rows, problems, misses = (np.concatenate(part) for part in zip(*parts, strict=True))

    warnings = [
        f"{_lines(path, lines, problems == problem)}: {Problem(problem).message}"
        for problem in np.unique(problems[problems != Problem.NONE])
    ]
    if (problems != Problem.NONE).all():
        raise InspectorError(" ".join(warnings))
    apart = misses > max(2.0, 6 * (rig.noise_px if noise_px is None else noise_px))
    if apart.any():
        warnings.append(
            f"{_lines(path, lines, apart)}: the rays pass each other by up to {np.nanmax(misses):.0f} px. "
            "Check that the pixels show the same spot."
        )
    outside = np.zeros(len(pixels), bool)
    for channel in range(rig.channel_count):
        used = np.isfinite(pixels[:, channel]).all(axis=1) & (problems == Problem.NONE)
        outside[used] |= ~rig.is_calibrated_at(channel, pixels[used, channel])
    if outside.any():
        warnings.append(
            f"{_lines(path, lines, outside)}: outside the part of the picture that the plates covered, "
            "so less certain. Calibrate with the plate there too."
        )
    return ("x", "y", "z", *(_UNCERTAINTY_HEADINGS if with_uncertainty else ())), rows, warnings


def _lines(path: Path, lines: Ints, chosen: Mask) -> str:
    named, count = ", ".join(map(str, lines[chosen][:_LINES_NAMED])), int(chosen.sum())
    more = f" and {count - _LINES_NAMED} more" if count > _LINES_NAMED else ""
    return f"{path}, line{'s' * (count > 1)} {named}{more}"
