"""Reprojection errors of a flat calibration and their derivatives, for the least-squares engine.

The shared parameters are the lens's centre, the pixels' aspect, the lens terms and the convergence, which is the
lens's scale over the focal length. A view's block is a pose or a free projective matrix. Either acts on the view's
points after they were centred and scaled, which keeps the normal equations well conditioned.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from inspector.arrays import Floats
from inspector.geometry.homography import homogeneous, normalising_matrix
from inspector.geometry.poses import cross_matrix, nearest_rotation, rotation_and_turns, rotation_vector
from inspector.models.flat import View
from inspector.models.lens import TERMS, Bend, Lens, as_complex, as_points
from inspector.models.plane import PARAMETER_COUNT

CENTRE = slice(0, 2)
ASPECT = 2
COEFFICIENTS = slice(3, 3 + len(TERMS))
CONVERGENCE = COEFFICIENTS.stop
SHARED_COUNT = CONVERGENCE + 1
POSE_SIZE = 6
"""A rotation vector, the image of the view's centroid, and the logarithm of the magnification there."""


class Reprojection:
    """Views of known points; `scale` is the lens's scale along u, in pixels."""

    def __init__(self, views: Sequence[View], scale: float) -> None:
        self.scale = scale
        self.counts = [len(view.pixels) for view in views]
        self.spans = [slice(*span) for span in pairwise([0, *np.cumsum(self.counts).tolist()])]
        self.pixels = np.concatenate([view.pixels for view in views])
        self.solid = np.array([view.world.shape[1] == 3 for view in views])
        self.columns = [0, 1, 2, 3] if self.solid.any() else [0, 1, 3]
        """The columns of a 3x4 matrix that the points say something about."""
        world = np.zeros((len(self.pixels), 3))
        for view, span in zip(views, self.spans, strict=True):
            world[span, : view.world.shape[1]] = view.world
        self.normalisers = np.array([normalising_matrix(world[span]) for span in self.spans])
        extended = homogeneous(world).T
        self.known = np.hstack(
            [
                normaliser[self.columns] @ extended[:, span]
                for normaliser, span in zip(self.normalisers, self.spans, strict=True)
            ]
        )
        """(3 or 4, N): the normalised homogeneous points."""
        self._entries = np.array([4 * row + column for row in range(3) for column in self.columns])

    def lens(self, shared: Floats) -> Lens:
        u, v, aspect = shared[:3].tolist()
        return Lens((u, v), (self.scale, self.scale * aspect), shared[COEFFICIENTS])

    def __call__(self, shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        matrices, matrix_slopes = self._matrices(shared, blocks)
        count = len(self.pixels)
        mapped = np.empty((3, count))
        for matrix, span in zip(matrices[:, :, self.columns], self.spans, strict=True):
            mapped[:, span] = matrix @ self.known[:, span]
        nearness = np.where(mapped[2] > 0, 1 / mapped[2], np.nan)
        x, y = mapped[:2] * nearness
        bend = Bend(shared[COEFFICIENTS], x + 1j * y)
        by_x, by_y = bend.axis_slopes()
        by_row = np.array([by_x, by_y, -(by_x * x + by_y * y)])
        by_entry = as_points(by_row[:, None] * (self.known * nearness)).reshape(-1, 2 * count)

        jacobian = np.empty((SHARED_COUNT + blocks.shape[1], count), complex)
        bend.term_slopes(jacobian[COEFFICIENTS])
        rows = as_points(jacobian).reshape(-1, 2 * count)
        for slopes, span in zip(matrix_slopes[:, :, self._entries], self.spans, strict=True):
            doubled = slice(2 * span.start, 2 * span.stop)
            np.matmul(slopes, by_entry[:, doubled], out=rows[CONVERGENCE:, doubled])
        scales = np.empty(count, complex)
        scales.fill(self.scale * complex(1, shared[ASPECT]))
        rows[COEFFICIENTS.start :] *= scales.view(float)
        jacobian[0], jacobian[1], jacobian[ASPECT] = 1, 1j, 1j * self.scale * bend.value.imag
        reached = as_complex(as_points(bend.value) * as_points(scales)) + complex(*shared[CENTRE])
        return as_points(reached) - self.pixels, as_points(jacobian)

    def matrices(self, shared: Floats, blocks: Floats) -> Floats:
        """(V, 3, 4): from each view's normalised points to ideal points."""
        return self._matrices(shared, blocks)[0]

    def projective_blocks(self, matrices: Floats) -> Floats:
        return matrices.reshape(-1, 12)[:, self._entries[:-1]]

    def pose_blocks(self, matrices: Floats, convergence: float) -> Floats:
        """The poses nearest to `matrices`."""
        axes = matrices[:, :, :3] / np.array([[1], [1], [convergence]])
        magnification = np.sqrt((axes[:, :, :2] ** 2).sum(axis=(1, 2)) / 2)
        axes /= magnification[:, None, None]
        axes[:, :, 2:] = cross_matrix(axes[:, :, 0]) @ axes[:, :, 1:2]
        return np.column_stack([rotation_vector(nearest_rotation(axes)), matrices[:, :2, 3], np.log(magnification)])

    def first_camera(self, shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        """The first view's matrix (3, 4) for its own points, and how a calibration's parameters follow the fit's."""
        (matrix,), (slopes,) = self._matrices(shared, blocks[:1])
        change = np.zeros((PARAMETER_COUNT, SHARED_COUNT + blocks.shape[1]))
        change[0, 0] = change[1, 1] = 1
        change[3, ASPECT] = self.scale
        change[4:-12, COEFFICIENTS] = np.eye(len(TERMS))
        change[-12:, CONVERGENCE:] = (slopes.reshape(-1, 3, 4) @ self.normalisers[0]).reshape(-1, 12).T
        return matrix @ self.normalisers[0], change

    def _matrices(self, shared: Floats, blocks: Floats) -> tuple[Floats, Floats]:
        """Matrices (V, 3, 4), and their entries' derivatives (V, 1 + B, 12) by the convergence and the block."""
        views, size = blocks.shape
        matrices, slopes = np.zeros((views, 3, 4)), np.zeros((views, 1 + size, 3, 4))
        matrices[:, 2, 3] = 1
        if size == POSE_SIZE:
            rotations, turns = rotation_and_turns(blocks[:, :3])
            axes = rotations * np.exp(blocks[:, 5, None, None])
            rows = np.array([[1], [1], [shared[CONVERGENCE]]])
            matrices[:, :, :3] = slopes[:, 6, :, :3] = axes * rows
            matrices[:, :2, 3] = blocks[:, 3:5]
            slopes[:, 0, 2, :3] = axes[:, 2]
            slopes[:, 1:4, :, :3] = cross_matrix(turns.swapaxes(1, 2)) @ axes[:, None] * rows
            slopes[:, 4, 0, 3] = slopes[:, 5, 1, 3] = 1
        else:
            matrices.reshape(views, 12)[:, self._entries[:-1]] = blocks
            slopes.reshape(views, -1, 12)[:, np.arange(1, 1 + size), self._entries[:-1]] = 1
        return matrices, slopes.reshape(views, -1, 12)
