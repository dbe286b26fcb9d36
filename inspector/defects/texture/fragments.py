"""Joining the fragments in which a faint crack shows through a texture."""

import cv2
import numpy as np

from inspector.arrays import Floats, Image, Mask

FRAGMENT_SCORE = 2.5
_SURE_SCORE = 4.8
_GRAIN_LENGTH = 4.0
"""A fragment's score grows with the root of its length in these."""
_WIDEST_GAP = 14.0


def join_fragments(pieces: Mask, scores: Floats, on_line: Mask, start: tuple[int, int]) -> Image:
    """1 on the piece at `start`, the pieces that carry it on, and straight bridges between them.

    A doubtful piece serves as a stepping stone to a sure one, but never ends the crack: it may be texture.
    """
    count, numbers, boxes, _ = cv2.connectedComponentsWithStats(pieces.view(np.uint8))
    labels = np.asarray(numbers, np.int32)
    first = int(labels[start[::-1]])
    if not first:
        return np.zeros(pieces.shape, np.uint8)
    best = np.zeros(count, np.float32)
    np.maximum.at(best, labels[pieces & on_line], scores[pieces & on_line])
    waiting = best > FRAGMENT_SCORE
    waiting[first] = False
    is_sure = best * np.sqrt(np.maximum(np.hypot(*boxes[:, 2:4].T) / _GRAIN_LENGTH, 1)) > _SURE_SCORE

    reached = labels == first
    bridges = []
    while waiting.any():
        distances = cv2.distanceTransform((~reached).view(np.uint8), cv2.DIST_L2, 3)
        gap, _, nearest, _ = cv2.minMaxLoc(distances, waiting[labels].view(np.uint8))
        if gap > _WIDEST_GAP:
            break
        v, u = np.nonzero(reached)
        end = np.argmin(np.hypot(u - nearest[0], v - nearest[1]))
        bridges.append(((int(u[end]), int(v[end])), nearest))
        reached |= labels == labels[nearest[::-1]]
        waiting[labels[nearest[::-1]]] = False

    crack: Image = (labels == first).view(np.uint8)
    for near, far in reversed(bridges):
        if is_sure[labels[far[::-1]]]:
            is_sure[labels[near[::-1]]] = True
            crack[labels == labels[far[::-1]]] = 1
            cv2.line(crack, near, far, (1,))
    return crack
