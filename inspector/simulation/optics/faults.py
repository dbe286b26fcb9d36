"""Refusing a design in which light cannot reach the whole sensor."""

import numpy as np

from inspector.arrays import Floats, Mask
from inspector.errors import InspectorError
from inspector.geometry.rays import dot
from inspector.simulation.optics.system import OpticalSystem, Surface
from inspector.simulation.optics.tracing import trace_in, trace_out, within_rim

_AZIMUTHS = 48
_ANGLES = np.radians(np.concatenate([np.geomspace(1e-3, 1, 60, endpoint=False), np.arange(1, 89, 0.25)]))
_OVERLAP_MM = 1e-9


def check_rays(system: OpticalSystem) -> None:
    """Sweep chief rays from the axis to the sensor's edge, and name the surface that stops the first one."""
    around = (np.arange(_AZIMUTHS) + 0.5) * 2 * np.pi / _AZIMUTHS
    slopes = np.tan(_ANGLES)[:, None, None] * np.column_stack([np.cos(around), np.sin(around)])
    inward = trace_in(system, slopes)
    off_sensor = system.sensor.inset(system.sensor.to_pixels(inward[0][-1])) < 0
    needed = ~np.logical_or.accumulate(off_sensor, axis=0)
    if not needed.any():
        raise InspectorError("The ray along the axis misses the sensor. Check each 'tilt' and 'decentre'.")
    _check_path(system.surfaces[system.stop :], *inward, needed)
    _check_path(system.surfaces[system.stop :: -1], *trace_out(system, slopes, None), needed)
    reach = np.linalg.norm(inward[0][-1] - inward[0][-1][0], axis=-1)
    if ((np.diff(reach, axis=0) < 0) & needed[1:]).any():
        raise InspectorError(
            "The picture folds back on itself, so that one pixel sees two directions. Check the 'radius' of each "
            f"surface behind the stop, {system.surfaces[system.stop].label}."
        )
    if not off_sensor.any(axis=0).all():
        raise InspectorError(
            f"No chief ray reaches the sensor's edge. Check the 'thickness' of {system.surfaces[-1].label}, "
            "the sensor's 'pixel_um', or give its 'image_circle'."
        )


def _check_path(surfaces: tuple[Surface, ...], hits: list[Floats], directions: list[Floats], needed: Mask) -> None:
    faults = []
    for number, surface in enumerate(surfaces):
        missed = np.isnan(hits[number][..., 0])
        faults += [
            (missed, f"misses {surface.label}. Check its 'radius' and the thicknesses next to it"),
            (~within_rim(surface, hits[number]), f"misses {surface.label}, outside its rim. Widen its 'diameter'"),
            (
                np.isnan(directions[number][..., 0]),
                f"is totally reflected at {surface.label}. Make the surface less steep or lower the glass's index",
            ),
        ]
        if number:
            backward = dot(hits[number] - hits[number - 1], directions[number - 1]) < -_OVERLAP_MM
            neighbour = surfaces[number - 1].label
            faults.append((backward, f"misses {surface.label}, which cuts through {neighbour}. Set them further apart"))
    # The least steep ray that fails shows the cause; further out, others fail in its wake.
    failing = np.array([(fault & needed).any(axis=1) for fault, _ in faults])
    if failing.any():
        angle = int(failing.any(axis=0).argmax())
        raise InspectorError(
            f"A chief ray that the sensor needs, {np.degrees(_ANGLES[angle]):.0f} degrees off the axis at the stop, "
            f"{faults[failing[:, angle].argmax()][1]}."
        )
