"""One lens behind a prism: a pinhole, then Snell's law at the channel's own roof face and at the common front face.

All channels share one list of values. A face is z = distance + slope_x x + slope_y y. The front face lies `THICKNESS`
beyond the mean distance of the roof faces.
"""

from dataclasses import dataclass

import numpy as np

from inspector.arrays import Floats
from inspector.geometry.rays import meet_plane, normalised, refract
from inspector.models.stereo.optics import Optics, radial, unit_plane

DISTORTION = slice(4, 7)
PUPIL = slice(7, 10)
INDEX = 10
THICKNESS = 11
FRONT_SLOPES = slice(12, 14)
ROOFS = 14
"""From here on, slope_x, slope_y and distance of each channel's roof face."""


@dataclass(frozen=True)
class Prism(Optics):
    channel: int

    def lines(self, values: Floats, pixels: Floats) -> Floats:
        x, y = unit_plane(values, pixels)
        squared = x * x + y * y
        spread, pupil = 1 + radial(values[DISTORTION], squared), radial(values[PUPIL], squared)
        # Each coordinate is kept contiguous, which makes the tracing three times as fast.
        points = np.array([x * pupil, y * pupil, np.zeros_like(x)]).T
        directions = normalised(np.array([x * spread, y * spread, np.ones_like(x)]).T)
        roofs = values[ROOFS:].reshape(-1, 3)
        faces = (
            (roofs[self.channel, :2], roofs[self.channel, 2], 1 / values[INDEX]),
            (values[FRONT_SLOPES], roofs[:, 2].mean() + values[THICKNESS], values[INDEX]),
        )
        for face_slopes, distance, index_ratio in faces:
            normal = normalised(np.append(-face_slopes, 1.0))
            points = meet_plane(points, directions, np.array([0.0, 0.0, distance]), normal)
            directions = np.asfortranarray(refract(directions, normal, index_ratio))
        slopes = directions[:, :2] / directions[:, 2:]
        return np.hstack([points[:, :2] - slopes * points[:, 2:], slopes])
