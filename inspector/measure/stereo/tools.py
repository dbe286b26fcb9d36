"""The measuring tools: from matched spots to a size with its 95 % interval and advice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from scipy.linalg import block_diag

from inspector.arrays import Floats
from inspector.errors import InspectorError
from inspector.measure.stereo import shapes
from inspector.measure.stereo.epipolar import Distances
from inspector.measure.stereo.matching import Match, match_point
from inspector.measure.stereo.picture import StereoPicture
from inspector.models.stereo.rig import Rig
from inspector.models.stereo.triangulation import Triangulation, triangulate
from inspector.progress import Progress, no_progress
from inspector.units import format_size

ToolName: TypeAlias = Literal["length", "path", "point-to-line", "depth", "area", "profile"]

_DRAWS = 4000
_PROFILE_STEPS = 41
_CLOSER_LOOK = np.array([-3, -2, -1, 1, 2, 3]) / 4
"""Further steps round the deepest, in steps."""
_WANTED_SHARE = 0.04
_RANGE_SLACK = 1.15


@dataclass(frozen=True)
class Tool:
    title: str
    prompts: tuple[str, ...]
    """What to click, for each point that is needed."""
    more: str = ""
    """The prompt for further points, where the tool takes any number."""


_SURFACE = tuple(
    f"Click the {nth} of three spots on the sound surface around it." for nth in ("first", "second", "third")
)
TOOLS: dict[ToolName, Tool] = {
    "length": Tool("Length", ("Click one end.", "Click the other end.")),
    "path": Tool("Path", ("Click where the path starts.", "Click the next spot on it."), "Click on, or press Finish."),
    "point-to-line": Tool(
        "Point to line", ("Click a spot on the line.", "Click a second spot on the line.", "Click the point.")
    ),
    "depth": Tool("Depth", (*_SURFACE, "Click the deepest or highest spot.")),
    "area": Tool(
        "Area",
        ("Click a corner of the outline.", "Click the next corner.", "Click the next corner."),
        "Click on round the outline, or press Finish.",
    ),
    "profile": Tool("Profile", (*_SURFACE, "Click where the profile starts.", "Click where it ends.")),
}


@dataclass(frozen=True, eq=False)
class Profile:
    """Depths along a line; NaN where the picture gave no sure match."""

    positions: Floats
    depths: Floats
    uncertainties: Floats
    deepest: Floats
    """(channels, 2) the pixels of the spot furthest from the surface."""


@dataclass(frozen=True, eq=False)
class Measurement:
    tool: ToolName
    value: float
    """A depth is positive into the surface and negative above it."""
    uncertainty: float
    """The half-width of a 95 % interval."""
    unit: str
    distance: float
    """From the rig to the middle of the spots."""
    advice: tuple[str, ...] = ()
    profile: Profile | None = None

    @property
    def text(self) -> str:
        if self.tool in ("depth", "profile"):
            return f"{format_size(abs(self.value), self.uncertainty, self.unit)} {'high' if self.value < 0 else 'deep'}"
        return format_size(self.value, self.uncertainty, self.unit)


def measure(
    picture: StereoPicture, tool: ToolName, matches: Sequence[Match], progress: Progress = no_progress
) -> Measurement:
    """The size that `tool` takes from the spots, given in the order of its prompts."""
    rig = picture.rig
    found = _checked_points(rig, tool, matches)
    viewpoint = rig.centres.mean(axis=0)
    if tool == "profile":
        return _profile(picture, matches, found.points, progress)
    sizes: dict[ToolName, Callable[[Floats], Floats]] = {
        "length": shapes.path_length,
        "path": shapes.path_length,
        "point-to-line": shapes.distance_to_line,
        "depth": lambda points: shapes.depths(points, viewpoint)[..., 0],
        "area": shapes.area,
    }
    value, uncertainty = _with_uncertainty(sizes[tool], found, matches)
    return _measurement(tool, float(value), float(uncertainty), found, matches)


def _checked_points(rig: Rig, tool: ToolName, matches: Sequence[Match]) -> Triangulation:
    if tool not in TOOLS:
        raise InspectorError(f"There is no tool '{tool}'. Choose from {', '.join(TOOLS)}.")
    needed, open_ended = len(TOOLS[tool].prompts), bool(TOOLS[tool].more)
    if len(matches) < needed or (len(matches) > needed and not open_ended):
        raise InspectorError(f"{TOOLS[tool].title} takes {needed}{' or more' * open_ended} spots, not {len(matches)}.")
    for number, match in enumerate(matches, 1):
        if match.refusal:
            raise InspectorError(f"Spot {number} has no sure match. {match.refusal}")
    found = _triangulated(rig, matches)
    points = found.require_points()
    few_pixels = 5 * rig.pixel_angle * float(rig.distances(points).mean())
    line = points[-2:] if tool == "profile" else points[:2]
    if tool in ("point-to-line", "profile") and shapes.path_length(line) < few_pixels:
        raise InspectorError("The two spots of the line are too close together. Click them further apart.")
    if tool in ("depth", "profile"):
        longest = max(float(shapes.path_length(points[pair])) for pair in ([0, 1], [1, 2], [0, 2]))
        if 2 * shapes.area(points[:3]) <= longest * max(few_pixels, 0.05 * longest):
            raise InspectorError("The three surface spots lie on one line. Click them as a wide triangle.")
    if tool == "area" and shapes.crosses_itself(points):
        raise InspectorError("The outline crosses itself. Click its corners in order, once round.")
    return found


def _triangulated(rig: Rig, matches: Sequence[Match]) -> Triangulation:
    return triangulate(rig, np.array([match.pixels for match in matches]))


def _with_uncertainty(
    size: Callable[[Floats], Floats], found: Triangulation, matches: Sequence[Match]
) -> tuple[Floats, Floats]:
    """By drawing the points from their joint covariance: a short length across noisy depths is far from linear."""
    rig, points = found.rig, found.points
    own = found.by_pixels @ np.array([match.covariance for match in matches]) @ found.by_pixels.mT
    by_calibration = found.by_calibration.reshape(points.size, -1)
    by_pitch = (points - rig.centres.mean(axis=0)).ravel() * rig.plate_tolerance / 1.96
    covariance = block_diag(*own) + by_calibration @ rig.covariance @ by_calibration.T + np.outer(by_pitch, by_pitch)
    variances, axes = np.linalg.eigh(covariance)
    draws = np.random.default_rng(0).standard_normal((_DRAWS, points.size)) * np.sqrt(variances.clip(min=0)) @ axes.T
    value = size(points)
    return value, np.quantile(np.abs(size(points + draws.reshape(_DRAWS, -1, 3)) - value), 0.95, axis=0)


def _profile(picture: StereoPicture, matches: Sequence[Match], points: Floats, progress: Progress) -> Measurement:
    rig, channel, (start, end) = picture.rig, matches[3].channel, points[3:]
    length, distances = float(shapes.path_length(points[3:])), rig.distances(points[3:])
    within = (max(distances.min() - length, distances.min() / 2), distances.max() + length)
    steps: dict[float, Match | None] = {}

    def depths_of(points: Floats) -> Floats:
        return shapes.depths(points, rig.centres.mean(axis=0))

    def follow(shares: Floats) -> dict[float, Match]:
        pixels = rig.model.project(channel, start + np.outer(shares, end - start))
        for share, pixel in zip(shares.tolist(), pixels, strict=True):
            progress(len(steps) / (_PROFILE_STEPS + len(_CLOSER_LOOK)), "Following the profile")
            steps[share] = _sure_match(picture, pixel, channel, within)
        return {share: match for share, match in sorted(steps.items()) if match}

    sure = follow(np.linspace(0, 1, _PROFILE_STEPS))
    if len(sure) < _PROFILE_STEPS / 2:
        raise InspectorError("Most of this line has no sure match. Draw it over more texture, away from glare.")
    rough = depths_of(_triangulated(rig, [*matches[:3], *sure.values()]).points)
    sure = follow(np.clip(list(sure)[np.abs(rough).argmax()] + _CLOSER_LOOK / (_PROFILE_STEPS - 1), 0, 1))

    used, shares = [*matches[:3], *sure.values()], np.array(sorted(steps))
    found, known = _triangulated(rig, used), np.isin(shares, list(sure))
    positions, (depths, uncertainties) = shares * length, np.full((2, len(shares)), np.nan)
    depths[known], uncertainties[known] = _with_uncertainty(depths_of, found, used)
    # A ray meets a deep spot to one side of the line that was drawn, so each position is taken from the spot itself.
    positions[known] = (found.points[3:] - start) @ (end - start) / length
    deepest = int(np.nanargmax(np.abs(depths)))
    result = _measurement("profile", float(depths[deepest]), float(uncertainties[deepest]), found, used)
    gaps = len(steps) - len(sure)
    advice = (f"{gaps} of {len(steps)} steps had no sure match, and a deeper spot may lie there.",) if gaps else ()
    profile = Profile(positions, depths, uncertainties, sure[shares[deepest]].pixels)
    return replace(result, advice=(*advice, *result.advice), profile=profile)


def _sure_match(picture: StereoPicture, pixel: Floats, channel: int, within: Distances) -> Match | None:
    try:
        match = match_point(picture, pixel, channel, 0.0, within)
        _triangulated(picture.rig, [match]).require_points()
    except InspectorError:
        return None
    return None if match.refusal else match


def _measurement(
    tool: ToolName, value: float, uncertainty: float, found: Triangulation, matches: Sequence[Match]
) -> Measurement:
    rig = found.rig
    result = Measurement(
        tool, value, uncertainty, rig.unit + "²" * (tool == "area"), float(rig.distances(found.points).mean())
    )
    return replace(result, advice=tuple(_advice(result, found, matches)))


def _advice(result: Measurement, found: Triangulation, matches: Sequence[Match]) -> Iterator[str]:
    rig = found.rig
    (near, far), distances = rig.distance_range, rig.distances(found.points)
    if distances.max() > far * _RANGE_SLACK:
        yield "Move closer: this is further away than the rig was calibrated, so the error may be larger than shown."
    elif distances.min() < near / _RANGE_SLACK:
        yield "Move back: this is nearer than the rig was calibrated, so the error may be larger than shown."
    elif result.uncertainty > _WANTED_SHARE * abs(result.value):
        if result.distance > 1.3 * near:
            yield "Move closer for a surer size: at half the distance, depths are four times as sure."
        else:
            yield "For a surer size, zoom in before you click, and click on sharp texture."
    if not all(
        rig.is_calibrated_at(channel, match.pixels[channel][None])[0]
        for match in matches
        for channel in (match.channel, match.other)
    ):
        yield "A spot lies outside the calibrated area, so the error may be larger than shown. Bring it to the middle."
    if any(match.by_hand for match in matches):
        yield "A match was placed by hand: the size is right only if both marks are on the same spot."
