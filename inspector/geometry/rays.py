"""Rays meeting planes and spheres, and Snell's law.

A ray is a point and a unit direction, each (..., 3); all arguments broadcast. A ray that cannot go on becomes NaN.
"""

import numpy as np

from inspector.arrays import Floats


def dot(first: Floats, second: Floats) -> Floats:
    """Scalar products along the last axis, (...)."""
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1] + first[..., 2] * second[..., 2]


def normalised(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None]


def refract(directions: Floats, normals: Floats, index_ratio: float | Floats) -> Floats:
    """Unit directions after a surface; NaN where the ray is totally reflected.

    `normals` are unit vectors on either side of the surface. `index_ratio` is the refractive index that the ray
    leaves over the one that it enters.
    """
    cosine_in = dot(directions, normals)
    with np.errstate(invalid="ignore"):
        cosine_out = np.sqrt(1 - index_ratio**2 * (1 - cosine_in**2))
    along_normal = np.copysign(cosine_out, cosine_in) - index_ratio * cosine_in
    bent: Floats = np.asarray(index_ratio)[..., None] * directions + along_normal[..., None] * normals
    return bent


def meet_plane(points: Floats, directions: Floats, plane_point: Floats, normal: Floats) -> Floats:
    """Where the lines cross a plane, ahead or behind; NaN for a line parallel to it."""
    approach = dot(directions, normal)
    travel = dot(plane_point - points, normal) / np.where(approach == 0, np.nan, approach)
    return points + travel[..., None] * directions


def meet_sphere(
    points: Floats, directions: Floats, vertex: Floats, axis: Floats, curvature: float
) -> tuple[Floats, Floats]:
    """Where the lines cross the half of a sphere around `vertex`, and the unit normals there; NaN for a miss.

    The centre lies 1 / `curvature` from the vertex along the unit vector `axis`; a curvature of 0 gives a plane.
    """
    offsets = points - vertex
    along_axis = dot(directions, axis)
    approach = along_axis - curvature * dot(offsets, directions)
    gap = curvature * dot(offsets, offsets) - 2 * dot(offsets, axis)
    with np.errstate(invalid="ignore", divide="ignore"):
        # This form of the quadratic's root stays exact as the curvature goes to 0.
        travel = gap / (approach + np.copysign(np.sqrt(approach**2 - curvature * gap), along_axis))
        offsets = offsets + travel[..., None] * directions
        normals = axis - curvature * offsets
        on_near_half = np.where(dot(normals, axis) > 0, 1.0, np.nan)[..., None]
        return (vertex + offsets) * on_near_half, normals * on_near_half
