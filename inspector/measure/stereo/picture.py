"""One moment as a rig saw it, prepared for matching."""

from collections.abc import Sequence

import cv2
import numpy as np

from inspector.arrays import Floats, Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size, to_grey
from inspector.models.stereo.rig import Rig

_DARK_SHARE = 0.25


class StereoPicture:
    """`frames` is one frame that holds all channels, or a frame for each, as the rig was calibrated."""

    def __init__(self, rig: Rig, frames: Sequence[Image]) -> None:
        expected = 1 if rig.layout.split else rig.channel_count
        if len(frames) != expected:
            wanted = "one frame that holds both views" if rig.layout.split else f"{expected} frames, one a camera"
            raise InspectorError(f"This rig needs {wanted}, but got {len(frames)}. Choose the rig that took them.")
        for frame, (width, height) in zip(frames, rig.layout.image_sizes, strict=False):
            if image_size(frame) != (width, height):
                found = "x".join(map(str, image_size(frame)))
                raise InspectorError(
                    f"The picture is {found} pixels, but the rig was calibrated at {width}x{height}. "
                    "Set the camera to that size, or calibrate again."
                )
        self.rig = rig
        self.frames = tuple(frames)
        self._levels: dict[tuple[int, int], Floats] = {}

    def frame(self, channel: int) -> Image:
        return self.frames[0 if self.rig.layout.split else channel]

    def log_brightness(self, channel: int, step: int) -> Floats:
        """The frame smoothed for sampling every `step` pixels. In logarithms, the views' exposures do not matter."""
        if (channel, step) not in self._levels:
            left, top, right, bottom = self.rig.layout.regions[channel]
            grey = np.nan_to_num(to_grey(self.frame(channel)).astype(np.float32)).clip(min=0)
            # The offset keeps the noise of shadows from counting as texture.
            offset = _DARK_SHARE * float(grey[top:bottom, left:right].mean()) + 1e-12
            smooth = grey if step == 1 else cv2.GaussianBlur(grey, (0, 0), step / 2)
            self._levels[channel, step] = np.log1p(smooth / offset)
        return self._levels[channel, step]
