"""Rough placements from a vote: each seen edge point, taken for each taught one, implies a position and an angle."""

import math

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.models.lens import as_complex, as_points
from inspector.models.plane import PlaneMap
from inspector.parts.edges import Edges
from inspector.parts.model import PartModel
from inspector.parts.placement import Placement

_MOST_TAUGHT, _MOST_SEEN = 130, 3000
_MOST_BINS = 600
_ANGLE_BINS = 72
_POSITIONS, _ANGLES = 3, 3
_RIVAL_SHARE = 0.55
"""Of the winner's votes."""


def vote(model: PartModel, seen: Edges, plane: PlaneMap, cell: float) -> list[Placement]:
    """The likeliest first. `seen` is in the frame's pixels, and `cell` is a cell's side in the plane's unit."""
    seen, taught = seen.thinned(_MOST_SEEN), model.coarse_edges.thinned(_MOST_TAUGHT)
    # A tangent, unlike a normal, stays one under perspective.
    points, ahead = (as_complex(plane.to_world(as_points(seen.points + step))) for step in (0, 1j * seen.normals))
    mapped = np.isfinite(points + ahead)
    if not mapped.any():
        return []
    tangents = np.exp(1j * np.angle(ahead - points))[mapped]
    turns = (tangents[:, None].astype(np.complex64) / (1j * taught.normals).astype(np.complex64)).ravel()
    arms = np.tile((taught.points - model.centre).astype(np.complex64), len(tangents))
    origin = complex(points[mapped].mean())
    centres = ((points[mapped] - origin) / cell).astype(np.complex64).repeat(len(taught)) - turns * arms

    corner = complex(centres.real.min(), centres.imag.min())
    centres -= corner
    side = max(model.radius / 16, 1.5 * 2**model.halvings, max(centres.real.max(), centres.imag.max()) / _MOST_BINS)
    columns, rows = ((axis / side).astype(np.intp) for axis in (centres.real, centres.imag))
    width, height = int(columns.max()) + 1, int(rows.max()) + 1
    counts = np.bincount(rows * width + columns, minlength=width * height).reshape(height, width).astype(np.float32)
    # Wrong pairs make a broad hill, the right ones a spike on it.
    spikes = np.asarray(cv2.GaussianBlur(counts, (0, 0), 0.7) - cv2.GaussianBlur(counts, (0, 0), 3), np.float32)

    placements = []
    for peak in _peaks(spikes, cv2.dilate(spikes, np.ones((5, 5), np.uint8)), _POSITIONS):
        near = np.flatnonzero((np.abs(rows - peak // width) <= 1) & (np.abs(columns - peak % width) <= 1))
        bins = (np.angle(turns[near]) * (_ANGLE_BINS / math.tau) % _ANGLE_BINS).astype(int) % _ANGLE_BINS
        votes = np.bincount(bins, minlength=_ANGLE_BINS).astype(float)
        votes = 2 * votes + np.roll(votes, 1) + np.roll(votes, -1)
        for best in _peaks(votes, np.max([np.roll(votes, shift) for shift in range(-3, 4)], axis=0), _ANGLES):
            agreeing = near[(bins - best + 1) % _ANGLE_BINS <= 2]
            turn = cell * complex(np.exp(1j * float(np.angle(turns[agreeing].sum()))))
            centre = origin + cell * (complex(centres[agreeing].mean()) + corner)
            placements.append(Placement(plane, turn, centre - turn * model.centre))
    return placements


def _peaks(votes: Floats, highest_near: Image, most: int) -> list[int]:
    peaks = np.flatnonzero((votes >= highest_near) & (votes > max(_RIVAL_SHARE * votes.max(), 0)))
    return [int(peak) for peak in peaks[np.argsort(-votes.ravel()[peaks])][:most]]
