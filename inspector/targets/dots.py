"""Finding a dot plate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from inspector.arrays import Floats, Ints, Mask
from inspector.imaging.blobs import determinants, find_blobs, symmetric_root
from inspector.imaging.dot_outlines import DotOutlines, trace_dots
from inspector.imaging.pixels import image_size
from inspector.imaging.sampling import Pyramid, sample_pattern, unit_circle, within_frame
from inspector.imaging.small_dots import deblurred_axes
from inspector.targets.dot_layouts import choose_layout
from inspector.targets.lattice import AROUND, FEWEST_POINTS, Lattice, grow, inverses, without_strays
from inspector.targets.seeds import find_lattices
from inspector.targets.sighting import Sighting

_LARGEST_MARKER = 2.8
_SMALLEST_MARKER = 1.25
"""Diameters of oversize dots, in ordinary ones."""
_LEAST_CONTRAST = 0.08
"""Of the median dot's."""
_LEAST_INTACT = 0.65
_STEPS_TO_NEIGHBOURS = np.array([[1, 0, 1, 1], [0, 1, 1, -1]])


def find_dots(pyramid: Pyramid, halvings: int) -> Sighting | None:
    """Look for a lattice of blobs at one scale, then trace and complete it at full size."""
    rough = [
        (lattice, dark)
        for (centres, axes), dark in zip(find_blobs(pyramid.level(halvings)), (True, False), strict=True)
        for lattice in find_lattices(pyramid.to_full(centres, halvings), axes * 2**halvings, _alike)
    ]
    for lattice, dark in sorted(rough, key=lambda found: -found[0].area)[:3]:
        tracer = _Tracer.of(pyramid.full, lattice, dark)
        if (traced := tracer.complete(lattice)) is not None:
            return _sighting(pyramid.full, traced, dark)
    return None


def _alike(form: Floats, forms: Floats, cells: Ints) -> Mask:
    relative = inverses(form) @ forms
    area = np.abs(determinants(relative))
    # The sum of squares is twice the area for a circle, and 2.5 times for an oval twice as long as wide.
    same_shape = np.square(relative).sum(axis=(-2, -1)) < 2.35 * area
    return np.asarray(same_shape & (area > 0.3) & (area < _LARGEST_MARKER**2))


def _axes(lattice: Lattice) -> Floats:
    return lattice.values[:, 2:6].reshape(-1, 2, 2)


def _usual_form(lattice: Lattice) -> Floats:
    """The outline of an ordinary dot, in lattice steps."""
    forms = inverses(lattice.maps.steps) @ _axes(lattice)
    return symmetric_root(np.median(forms @ forms.transpose(0, 2, 1), axis=0))


@dataclass(frozen=True)
class _Tracer:
    picture: Floats
    dark: bool
    form: Floats
    rays: int

    @classmethod
    def of(cls, picture: Floats, rough: Lattice, dark: bool) -> Self:
        radius = float(np.sqrt(np.median(determinants(_axes(rough)))))
        return cls(picture, dark, _usual_form(rough), 8 * int(np.clip(round(0.7 * radius), 2, 16)))

    def complete(self, rough: Lattice) -> Lattice | None:
        """Trace the rough dots, then look in the picture itself for those that no threshold showed."""
        if not self._are_dots(rough):
            return None
        dots = self._trace(rough.pixels, _axes(rough), rough.maps.steps)
        usual = float(np.median(dots.contrast)), float(np.median(dots.roughness))
        lattice = Lattice(rough.cells, _values(dots)).where(self._sound(dots, *usual))
        if len(lattice) < max(FEWEST_POINTS, len(rough) / 2):
            return None
        form = _usual_form(lattice)

        def locate(cells: Ints, pixels: Floats, steps: Floats) -> tuple[Floats, Mask]:
            values, found = np.zeros((len(cells), lattice.values.shape[1])), np.zeros(len(cells), bool)
            seen = within_frame(pixels, image_size(self.picture))
            # Beyond the plate's edge most cells fail this quick test and need no tracing.
            seen[seen] = self._rough_contrast(pixels[seen], steps[seen] @ form) > _LEAST_CONTRAST / 2 * usual[0]
            dots = self._trace(pixels[seen], steps[seen] @ form, steps[seen])
            values[seen] = _values(dots)
            found[seen] = self._sound(dots, *usual) & _alike(form, inverses(steps[seen]) @ dots.axes, cells)
            return values, found

        return without_strays(_without_misshapen(grow(lattice, locate), form))

    def _trace(self, pixels: Floats, axes: Floats, steps: Floats) -> DotOutlines:
        pitch = _pitch_in_radii(self.form)
        size = np.sqrt(np.abs(determinants(axes) / determinants(steps @ self.form)))
        return trace_dots(
            self.picture, pixels, axes, np.maximum(0.6 * (pitch - 1 - size) / size, 0.08), self.dark, self.rays
        )

    def _rough_contrast(self, pixels: Floats, axes: Floats) -> Floats:
        outside = min(1.6, _pitch_in_radii(self.form) / 2)
        levels = sample_pattern(self.picture, pixels, axes, np.vstack([0.6 * unit_circle(8), outside * unit_circle(8)]))
        return np.asarray((levels[:, 8:].mean(axis=1) - levels[:, :8].mean(axis=1)) * (1 if self.dark else -1))

    def _sound(self, dots: DotOutlines, contrast: float, roughness: float) -> Mask:
        smooth = dots.roughness < np.minimum(np.maximum(4 * roughness, 0.015 + 0.1 / dots.radii), 0.12)
        return np.asarray(
            smooth & (dots.intact >= _LEAST_INTACT) & (dots.contrast > max(_LEAST_CONTRAST * contrast, 0))
        )

    def _are_dots(self, rough: Lattice) -> bool:
        """Not so for a chessboard's squares, or the gaps between dots: both reach out toward their neighbours."""
        some = slice(None, None, len(rough) // 100 + 1)
        pixels, steps = rough.pixels[some], rough.maps.steps[some]
        lengths = np.linalg.norm(inverses(self.form) @ _STEPS_TO_NEIGHBOURS, axis=0)
        toward = _STEPS_TO_NEIGHBOURS.T[np.argsort(lengths)[:2]] / np.sort(lengths)[:2, None]
        between = np.array([[1, 1], [1, -1]]) @ toward
        between /= np.linalg.norm(between @ inverses(self.form).T, axis=1, keepdims=True)
        radii = np.linspace(0.6, min(1.8, lengths.min() / 2), 12)

        def profile(directions: Floats) -> Floats:
            pattern = (np.vstack([directions, -directions])[:, None] * radii[:, None]).reshape(-1, 2)
            levels = sample_pattern(self.picture, pixels, steps, pattern).reshape(len(pixels), 4, -1)
            return np.asarray(levels.mean(axis=(0, 1)) * (1 if self.dark else -1))

        along, across = profile(toward), profile(between)
        contrast = across[-1] - across[0]
        return bool(contrast > 0 and (across - along).max() < 0.3 * contrast)


def _without_misshapen(lattice: Lattice, usual_form: Floats) -> Lattice:
    """Drop dots whose outline differs from their neighbours': glare or dirt has taken a side, and moved the centre."""
    forms = inverses(lattice.maps.steps @ usual_form) @ _axes(lattice)
    shapes = symmetric_root(forms @ forms.transpose(0, 2, 1))
    rows = lattice.table.rows(lattice.cells[:, None] + AROUND)
    around = np.sort(np.where(rows[..., None, None] >= 0, shapes[rows], np.eye(2)), axis=1)[:, 3:5].mean(axis=1)
    sizes = np.sqrt(determinants(shapes) / determinants(around))
    shapes /= np.where(sizes > _SMALLEST_MARKER, sizes, 1)[:, None, None]
    differences = np.linalg.norm(shapes - around, axis=(1, 2))
    return lattice.where(differences < max(0.15, 8 * np.median(differences)))


def _values(dots: DotOutlines) -> Floats:
    return np.column_stack([dots.centres, dots.axes.reshape(-1, 4), dots.contrast, dots.blur])


def _sighting(picture: Floats, lattice: Lattice, dark: bool) -> Sighting:
    axes, contrast = _axes(lattice), lattice.values[:, 6]
    blur_px = float(np.median(lattice.values[:, 7] * np.sqrt(determinants(axes))))
    forms = inverses(lattice.maps.steps) @ axes

    circle = unit_circle(8)
    levels = sample_pattern(picture, lattice.pixels, axes, np.vstack([0.12 * circle, 0.68 * circle]))
    levels *= 1 if dark else -1
    # Against the lightest of the rim, which a scratch or glare across the dot would lighten too.
    hole = (levels[:, :8].mean(axis=1) - np.sort(levels[:, 8:], axis=1)[:, -2]) / contrast
    # Blur darkens the middle of every small dot and sharpening lightens it, so rings are told from the rest.
    rings = (hole > max(0.3 + np.quantile(hole, 0.3), 0.05)) & (contrast > 0.25 * np.median(contrast))
    sizes = np.sqrt(np.abs(determinants(forms)))
    rows = lattice.table.rows(lattice.cells[:, None] + AROUND)
    oversize = sizes > _SMALLEST_MARKER * np.where(rows >= 0, sizes[rows], 0).max(axis=1)

    choice = choose_layout(*_sharp_form(picture, lattice, ~rings & ~oversize, blur_px))
    centres = Lattice(lattice.cells, lattice.pixels - _perspective_bias(lattice, forms))
    places = lattice.cells.astype(float)
    return Sighting(
        "dots", centres, places, rings, blur_px, choice.layout, choice.basis, lattice.cells[oversize], choice.warnings
    )


def _sharp_form(picture: Floats, lattice: Lattice, ordinary: Mask, blur_px: float) -> tuple[Floats, float]:
    """An ordinary dot's outline without blur, in lattice steps, and the doubt on its ovality."""
    form = _usual_form(lattice)
    from_middle = np.linalg.norm(lattice.pixels - np.median(lattice.pixels, axis=0), axis=1)
    some = np.argsort(np.where(ordinary, from_middle, np.inf))[: min(30, int(ordinary.sum()))]
    steps = lattice.maps.steps[some]
    axes = steps.mean(axis=0) @ form
    traced = np.linalg.svd(axes, compute_uv=False)
    slant = float(np.log(traced[0] / traced[1]))
    # Overexposure and spreading ink move an outline by about the blur, which changes an oval's proportions.
    doubt = 0.35 * blur_px * float(1 / traced[1] - 1 / traced[0])
    if blur_px < 0.2 * traced[1] or slant < 0.02:
        return form, doubt
    back = inverses(steps.mean(axis=0))
    sharp = deblurred_axes(picture, lattice.pixels[some], steps @ back, axes, min(2.2, _pitch_in_radii(form) / 2))
    return back @ sharp, doubt + 0.3 * abs(np.log(np.linalg.cond(sharp)) - slant)


def _pitch_in_radii(form: Floats) -> float:
    return float(np.linalg.norm(inverses(form) @ _STEPS_TO_NEIGHBOURS, axis=0).min())


def _perspective_bias(lattice: Lattice, forms: Floats) -> Floats:
    """From the image of each dot's centre to the centroid of its image.

    For a map with steps J and second derivatives H, and a dot whose points have covariance C in lattice steps, this
    is H:C / 2 + J C grad(log det J): the map bends the dot, and magnifies its nearer side.
    """
    steps, bends = lattice.maps.steps, lattice.maps.bends
    covariance = forms @ forms.transpose(0, 2, 1) / 4
    growth = np.einsum("nia,naij->nj", inverses(steps), bends)
    return np.asarray(
        np.einsum("naij,nij->na", bends, covariance) / 2 + (steps @ covariance @ growth[..., None])[..., 0]
    )
