"""Finding a chessboard."""

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.imaging.corners import Corners, find_saddles, refine_corners
from inspector.imaging.pixels import image_size
from inspector.imaging.sampling import Pyramid, sample_pattern, unit_circle, within_frame
from inspector.targets.lattice import FEWEST_POINTS, Lattice, grow, inverses, pitches, without_strays
from inspector.targets.seeds import find_lattices
from inspector.targets.sighting import Sighting

_QUADRANTS = np.array([[1, 1], [-1, -1], [1, -1], [-1, 1]])
_SQUARE = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_LONGEST_REACH = 0.4
"""How much of an edge places a corner, in pitches."""
_USUAL_REACH_PX = 14.0
_FRAME_MARGIN_PX = 3.0
_MOST_ASYMMETRY = 0.33
"""Of the median corner. Keyboards, grilles and cloth have lattices of saddles too, but lopsided ones."""


def find_chessboard(pyramid: Pyramid, halvings: int) -> Sighting | None:
    """Look for a lattice of saddles at one scale, then refine and complete it at full size."""
    pixels, edges = find_saddles(pyramid.level(halvings))
    for rough in find_lattices(pyramid.to_full(pixels, halvings), edges, _alike)[:2]:
        blur = _edge_blur(pyramid.full, rough)
        lattice = _complete(pyramid.full, rough, blur)
        if lattice is not None:
            return Sighting("chessboard", lattice, *_spots(pyramid.full, lattice), blur)
    return None


def corner_lightness(picture: Floats, lattice: Lattice) -> Floats:
    """The level at each corner itself, from 0 at the dark squares' to 1 at the bright ones'."""
    levels = sample_pattern(picture, lattice.pixels, lattice.maps.steps, np.vstack([[0, 0], 0.3 * _QUADRANTS]))
    return np.asarray((levels[:, 0] - levels[:, 1:].min(axis=1)) / (np.ptp(levels[:, 1:], axis=1) + 1e-12))


def _parity(cells: Ints) -> Ints:
    return np.asarray(1 - 2 * (cells.sum(axis=-1) % 2))


def _alike(form: Floats, forms: Floats, cells: Ints) -> Mask:
    """Both edges run along the lattice, and the colours swap at every step."""

    def handedness(edges: Floats) -> Floats:
        level = np.abs(edges[..., 0, :]) - np.abs(edges[..., 1, :])
        slant = level / (np.abs(edges).sum(axis=-2) + 1e-12)
        return np.where(
            (slant[..., 0] * slant[..., 1] < 0) & (np.abs(slant).min(axis=-1) > 0.25), np.sign(slant[..., 0]), 0
        )

    return np.asarray(handedness(form) * handedness(forms) * _parity(cells) > 0)


def _complete(picture: Floats, rough: Lattice, blur: float) -> Lattice | None:
    def refine(pixels: Floats, steps: Floats) -> Corners:
        lengths = np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1.0)
        reach = np.minimum(_LONGEST_REACH * lengths, max(_USUAL_REACH_PX, 7 * blur))
        return refine_corners(picture, pixels, steps * reach / lengths, (2.5 * blur + 1.5) / reach.min(axis=(1, 2)))

    corners = refine(rough.pixels, rough.maps.steps)
    contrast = float(np.median(corners.contrast * _parity(rough.cells)))
    if np.median(corners.asymmetry) > _MOST_ASYMMETRY:
        return None
    most_asymmetry = float(np.clip(4 * np.median(corners.asymmetry), 0.2, 0.6))

    def sound(cells: Ints, corners: Corners, steps: Floats) -> Mask:
        signs = _parity(cells) * np.sign(contrast)
        crossed = (corners.contrast * signs > 0.1 * abs(contrast)) & (corners.asymmetry < most_asymmetry)
        in_view = within_frame(corners.pixels, image_size(picture), _FRAME_MARGIN_PX + blur)
        return np.asarray(crossed & in_view & _between_squares(picture, corners.pixels, steps, signs))

    def locate(cells: Ints, pixels: Floats, steps: Floats) -> tuple[Floats, Mask]:
        # Beyond the board's edge most cells fail this quick test and need no refining.
        found = _between_squares(picture, pixels, steps, _parity(cells) * np.sign(contrast))
        corners = refine(pixels[found], steps[found])
        pixels = pixels.copy()
        pixels[found] = corners.pixels
        found[found] = sound(cells[found], corners, steps[found])
        return pixels, found

    stayed = pitches(rough.maps.steps, corners.pixels - rough.pixels) < 0.2
    lattice = Lattice(rough.cells, corners.pixels).where(stayed & sound(rough.cells, corners, rough.maps.steps))
    if len(lattice) < max(FEWEST_POINTS, len(rough) / 2):
        return None
    lattice = grow(lattice, locate)
    return None if _lies_on_squares(picture, lattice) else without_strays(lattice)


def _lies_on_squares(picture: Floats, lattice: Lattice) -> bool:
    """The squares' middles are a lattice of symmetric points too, but they are dark and bright in turn."""
    lightness, even = corner_lightness(picture, lattice), _parity(lattice.cells) > 0
    return bool(even.all() or not even.any() or abs(np.median(lightness[even]) - np.median(lightness[~even])) > 0.7)


def _between_squares(picture: Floats, pixels: Floats, steps: Floats, signs: Floats) -> Mask:
    """Whether both bright squares round each corner are brighter than both dark ones."""
    inside = np.array([[0.15, 0.15], [0.3, 0.12], [0.12, 0.3], [0.22, 0.22]])
    levels = sample_pattern(picture, pixels, steps, (_QUADRANTS[:, None] * inside).reshape(-1, 2))
    squares = levels.reshape(len(pixels), 4, len(inside)).mean(axis=2) * signs[:, None]
    return np.asarray(squares[:, :2].min(axis=1) - squares[:, 2:].max(axis=1) > 0.3 * np.ptp(squares, axis=1))


def _edge_blur(picture: Floats, lattice: Lattice) -> float:
    """The edges' Gaussian sigma in pixels, from the distance in which they rise through the middle half."""
    some = slice(None, None, len(lattice) // 60 + 1)
    steps = lattice.maps.steps[some]
    across = np.linspace(-0.25, 0.25, 101)
    levels = sample_pattern(picture, lattice.pixels[some], steps, np.column_stack([across, np.full(101, 0.4)]))
    share = np.sort(levels, axis=1)
    low, high = share[:, 10:11], share[:, -11:-10]
    rising = np.abs((levels - low) / (high - low + 1e-12) - 0.5) < 0.25
    spacing = (across[1] - across[0]) / np.linalg.norm(inverses(steps)[:, 0], axis=1)
    return float(np.median(rising.sum(axis=1) * spacing)) / 1.35


def _spots(picture: Floats, lattice: Lattice) -> tuple[Floats, Mask]:
    """The middles of the squares that have all four corners, and which hold a spot of the other colour."""
    rows = lattice.table.rows(lattice.cells[:, None] + _SQUARE)
    whole = np.all(rows >= 0, axis=1)
    if not whole.any():
        return np.empty((0, 2)), np.empty(0, bool)
    corners = lattice.pixels[rows[whole]]
    steps = corners.transpose(0, 2, 1) @ (_SQUARE - 0.5)
    circle = unit_circle(8)
    pattern = np.vstack([0.05 * circle, 0.32 * circle, 0.68 * circle[::2]])
    levels = sample_pattern(picture, corners.mean(axis=1), steps, pattern)
    middle, own, other = (np.median(part, axis=1) for part in np.split(levels, [8, 16], axis=1))
    return lattice.cells[whole] + 0.5, (middle - own) * np.sign(other - own) > 0.35 * np.abs(other - own)
