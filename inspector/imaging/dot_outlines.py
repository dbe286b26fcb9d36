"""Subpixel ellipses of dots, from their edges along rays. Rays spoilt by a scratch, dirt or glare are left out."""

from dataclasses import dataclass, fields

import numpy as np

from inspector.arrays import Floats, Mask
from inspector.imaging.blobs import determinants, symmetric_root
from inspector.imaging.pixels import image_size
from inspector.imaging.sampling import sample, unit_circle, within_frame

_SAMPLES = 12
_PASSES = 6
_SETTLED_PX = 0.1
_DEEPEST = 0.5
"""How far inside the outline a ray starts, in radii: short of a ring's hole."""
_PLATEAU = 0.12
"""Levels within this share of ink or paper count as ink or paper, which keeps their noise out of the edge."""
_BATCH_RAYS = 20_000


@dataclass(frozen=True)
class DotOutlines:
    centres: Floats
    axes: Floats
    """(N, 2, 2), symmetric: they map the unit circle to the outline."""
    contrast: Floats
    blur: Floats
    """The edge's Gaussian sigma, in radii."""
    roughness: Floats
    """The edge's typical distance from the ellipse, in radii."""
    intact: Floats
    """The share of the outline that lies on the ellipse."""

    @property
    def radii(self) -> Floats:
        return np.sqrt(np.abs(determinants(self.axes)))


@dataclass(frozen=True)
class _Paper:
    """The level that the ground would have under a dot."""

    at_middle: Floats
    rise: Floats
    """(N, rays): along each ray, in one radius."""


def trace_dots(picture: Floats, centres: Floats, axes: Floats, room: Floats, dark: bool, rays: int) -> DotOutlines:
    """Refine rough ellipses. `room` (N,) is the clear ground round each dot, in its radii."""
    count = len(centres)
    dots = DotOutlines(
        centres.astype(float), axes.astype(float), np.zeros(count), np.ones(count), *np.zeros((2, count))
    )
    for batch in np.array_split(np.arange(count), count * rays // _BATCH_RAYS + 1):
        for _ in range(_PASSES):
            if len(batch) == 0:
                break
            radii = np.sqrt(np.abs(determinants(dots.axes[batch])))
            reach = np.minimum(np.minimum(room[batch], 1.0), 3 * dots.blur[batch] + 1.5 / radii)
            traced = _trace(picture, dots.centres[batch], dots.axes[batch], reach, dark, rays)
            moved = np.abs(traced.centres - dots.centres[batch]).max(axis=1)
            moved += np.abs(traced.axes - dots.axes[batch]).max(axis=(1, 2)) / 3
            too_coarse = reach > 1.7 * (3 * traced.blur + 1.5 / radii)
            for field in fields(dots):
                getattr(dots, field.name)[batch] = getattr(traced, field.name)
            batch = batch[((moved > _SETTLED_PX) | too_coarse) & (traced.contrast > 0)]
    return dots


def _trace(picture: Floats, centres: Floats, axes: Floats, reach: Floats, dark: bool, rays: int) -> DotOutlines:
    circle = unit_circle(rays).astype(np.float32)
    depth = np.minimum(reach, _DEEPEST)
    distances = np.linspace(1 - depth, 1 + reach, _SAMPLES, dtype=np.float32)[:, :, None]
    spokes = axes.astype(np.float32) @ circle.T
    u, v = (centres[:, axis, None].astype(np.float32) + distances * spokes[:, axis] for axis in (0, 1))
    levels = sample(picture, u.reshape(-1, rays), v.reshape(-1, rays)).reshape(u.shape)
    width, height = image_size(picture)
    in_view = (u[-3] >= 0) & (u[-3] <= width - 1) & (v[-3] >= 0) & (v[-3] <= height - 1)

    ink, paper, clean = _ink_and_paper(levels, distances, circle, in_view, depth < reach)
    span = paper.at_middle + paper.rise - ink
    contrast = span.mean(axis=1) * (1 if dark else -1)
    share = np.clip(
        (paper.at_middle + paper.rise * distances - levels) / np.where(np.abs(span) > 1e-12, span, np.float32(1)), 0, 1
    )
    cover = np.clip((share - _PLATEAU) / (1 - 2 * _PLATEAU), 0, 1)
    step = (depth + reach) / (_SAMPLES - 1)
    offsets = (cover.sum(axis=0) - (cover[0] + cover[-1]) / 2) * step[:, None] - depth[:, None]
    # Across a Gaussian edge, share * (1 - share) integrates to sigma / sqrt(pi).
    blur = np.sqrt(np.pi) * step * _median((share * (1 - share)).sum(axis=0))

    x, y = circle.T.astype(float)
    harmonics = np.column_stack([np.ones(rays), x, y, x * x - y * y, 2 * x * y])
    radii = np.sqrt(np.abs(determinants(axes)))
    usable = clean & (cover[0] > 0.5) & (cover[-1] < 0.5)
    terms, on_outline, roughness = _fit_robustly(offsets, harmonics, usable, 0.1 / radii + 0.004)
    terms = np.clip(terms, -0.3, 0.5)
    stretch = np.exp(np.clip(terms[:, 0], -0.3, 0.4))[:, None, None] * (
        np.eye(2) + terms[:, [3, 4, 4, 3]].reshape(-1, 2, 2) * [[1, 1], [1, -1]]
    )
    centres, axes = centres + (axes @ terms[:, 1:3, None])[..., 0], axes @ stretch
    axes = symmetric_root(axes @ axes.transpose(0, 2, 1))
    whole = within_frame(centres, (width, height), np.linalg.norm(axes, axis=2) - 0.5)
    return DotOutlines(centres, axes, contrast, blur, roughness, on_outline.mean(axis=1) * whole)


def _ink_and_paper(
    levels: Floats, distances: Floats, circle: Floats, in_view: Mask, small: Mask
) -> tuple[Floats, _Paper, Mask]:
    """The ink's level (N, rays) at the outline and the paper's, both sloping with the light, and rays that agree."""
    inner, outer = (levels[0] + levels[1]) / 2, (levels[-1] + levels[-2]) / 2
    slope = np.column_stack([np.ones(len(circle)), circle])
    allowed = 0.05 * np.abs(outer.mean(axis=1) - inner.mean(axis=1))
    paper_terms, clear, _ = _fit_robustly(outer, slope, in_view, allowed)
    ink_terms, solid, _ = _fit_robustly(inner, slope, in_view, 2 * allowed)
    paper_terms[:, 1:] /= distances[-2:].mean(axis=0)
    ink_terms[:, 1:] /= distances[:2].mean(axis=0)
    # Blur reaches the middle of a small dot, where a slope cannot be told from a shift.
    darker = np.clip(ink_terms[:, :1] / np.maximum(paper_terms[:, :1], 1e-12), 0, 1)
    ink_terms[small, 1:] = (darker * paper_terms[:, 1:])[small]
    paper = _Paper(paper_terms[:, :1].astype(np.float32), (paper_terms[:, 1:] @ circle.T).astype(np.float32))
    return (ink_terms @ slope.T).astype(np.float32), paper, clear & solid


def _fit_robustly(values: Floats, basis: Floats, usable: Mask, allowed: Floats) -> tuple[Floats, Mask, Floats]:
    """For each row: the terms of the orthogonal `basis` (K, P), the values that fit, and their median miss."""
    terms = values @ (basis / np.square(basis).sum(axis=0))
    kept = usable.copy()
    misses = np.abs(values - terms @ basis.T)
    typical = _median(misses)
    rows = np.flatnonzero(~usable.all(axis=1) | (misses.max(axis=1) > np.maximum(allowed, 4.5 * typical)))
    if len(rows) == 0:
        return terms, kept, typical
    size = basis.shape[1]
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    values, usable, allowed = values[rows], usable[rows], allowed[rows, None]
    weights = usable.astype(float)
    for _ in range(4):
        normal = (weights @ products).reshape(-1, size, size) + 1e-6 * np.eye(size)
        terms[rows] = np.linalg.solve(normal, ((weights * values) @ basis)[..., None])[..., 0]
        misses = np.abs(values - terms[rows] @ basis.T)
        typical[rows] = _median(misses)
        limit = np.maximum(allowed, 4.5 * typical[rows, None]) + 1e-12
        weights = usable * np.square(np.maximum(1 - np.square(misses / limit), 0))
    kept[rows] = weights > 0
    return terms, kept, typical


def _median(rows: Floats) -> Floats:
    """Of each row; several times quicker than `np.median` on short rows."""
    return np.sort(rows, axis=1)[:, rows.shape[1] // 2]
