"""A design's first-order figures, for a look before a study."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from inspector.geometry.rays import dot
from inspector.simulation.optics.system import OpticalSystem
from inspector.simulation.optics.tracing import pixel_rays, project

_SURVEY = 41


@dataclass(frozen=True)
class DesignSummary:
    channels: int
    focal_length: float
    length: float
    """From the tip to the sensor."""
    field_degrees: tuple[float, float]
    """Of the first channel, along u and v."""
    baseline: float | None
    """Between the points nearest all rays of each of the first two channels."""

    @classmethod
    def of(cls, system: OpticalSystem) -> Self:
        grid = np.meshgrid(*(np.linspace(0, side - 1, _SURVEY) for side in system.sensor.size))
        pixels = np.stack(grid, axis=-1).reshape(-1, 2)
        bases, directions = pixel_rays(system, pixels)
        own = np.linalg.norm(project(system, np.nan_to_num(bases + directions)) - pixels[:, None], axis=-1) < 0.5
        centres = []
        for rays in (rays for rays in own.T if rays.sum() > 2):
            across = np.eye(3) - directions[rays, :, None] * directions[rays, None]
            centres.append(np.linalg.lstsq(across.sum(axis=0), dot(across, bases[rays, None]).sum(axis=0))[0])
        angles = np.degrees(np.arctan(directions[own[:, 0], :2] / directions[own[:, 0], 2:]))
        wide, high = np.ptp(angles, axis=0).tolist() if len(angles) else (0.0, 0.0)
        baseline = float(np.linalg.norm(centres[1] - centres[0])) if len(centres) > 1 else None
        return cls(system.channels, system.focal_length, -float(system.sensor.centre[2]), (wide, high), baseline)

    def __str__(self) -> str:
        views = f"{self.channels} channels, each" if self.channels > 1 else "One channel,"
        baseline = f", baseline {self.baseline:.3g} mm" if self.baseline else ""
        return (
            f"{views} about {self.field_degrees[0]:.0f} by {self.field_degrees[1]:.0f} degrees. "
            f"Focal length {self.focal_length:.3g} mm{baseline}, {self.length:.3g} mm from tip to sensor."
        )
