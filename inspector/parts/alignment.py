"""Moving a placement until the taught edges lie on a picture's."""

from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats, Mask
from inspector.imaging.sampling import within_frame
from inspector.models.lens import as_points
from inspector.parts.edges import EdgePicture, Edges
from inspector.parts.placement import Placement

_FAINTEST_SHARE = 0.3
"""Of an edge's taught contrast."""
_SCALES = (1.0, 0.4, 0.15)
"""The misfit at which a point's weight halves, as a share of the reach, round by round."""


@dataclass(frozen=True)
class Match:
    """The arrays have an entry for each edge point."""

    placement: Placement
    edges: Edges
    offsets: Floats
    """From the taught edge to the seen one, along the normal, in the picture's steps."""
    found: Mask
    in_view: Mask

    @property
    def share(self) -> float:
        """Of the edges in view, those that were found. Strong ones count for more."""
        return float(self.edges.slopes @ self.found) / max(float(self.edges.slopes @ self.in_view), 1e-12)

    @property
    def closeness(self) -> float:
        """1 if every edge lies exactly in its place."""
        return float((self.found / (1 + np.square(self.offsets / 1.5))).mean())


def match_edges(picture: EdgePicture, edges: Edges, placement: Placement, reach: int, least_slope: float) -> Match:
    """`least_slope` is what noise cannot reach."""
    both = placement.to_image(np.concatenate([edges.points, edges.points + edges.normals * picture.step]))
    starts, ends = both[: len(edges)], both[len(edges) :]
    in_view = within_frame(as_points(starts), placement.plane.image_size, picture.step)
    crossings = picture.crossings(starts, ends - starts, reach)
    gain = float(crossings.levels @ in_view) / max(float(edges.levels @ in_view), 1e-12)
    found = in_view & (crossings.slopes > np.maximum(_FAINTEST_SHARE * gain * edges.slopes, least_slope))
    return Match(placement, edges, crossings.offsets, found, in_view)


def align(
    picture: EdgePicture, edges: Edges, placement: Placement, reaches: tuple[int, ...], least_slope: float
) -> Match:
    """A robust rigid fit for each reach but the last, with which the result is matched."""
    for reach in reaches[:-1]:
        match = match_edges(picture, edges, placement, reach, least_slope)
        if np.count_nonzero(match.found) < 6:
            return match
        placement = _improved(match, reach, picture.step)
    return match_edges(picture, edges, placement, reaches[-1], least_slope)


def _improved(match: Match, reach: int, step: int) -> Placement:
    edges, offsets = match.edges[match.found], match.offsets[match.found]
    pivot = complex(edges.points.mean())
    arms = edges.points - pivot
    radius = float(np.abs(arms).max()) + 1
    rows = np.column_stack([edges.normals.real, edges.normals.imag, (arms.conj() * edges.normals).imag / radius])
    move = np.zeros(3)
    for scale in _SCALES:
        weighted = rows.T / (1 + np.square((offsets - rows @ move) / (scale * reach)))
        # The damping holds still what no edge fixes, such as a plain disc's angle.
        move = np.linalg.solve(weighted @ rows + 0.1 * np.eye(3), weighted @ offsets)
    return match.placement.moved(pivot, move[2] * step / radius, complex(*move[:2]) * step)
