"""One copy of a design as a workshop might make it."""

import itertools
import math
from dataclasses import replace

import numpy as np

from inspector.arrays import Floats
from inspector.simulation.optics.design import AIR, Design, SurfaceDesign
from inspector.simulation.optics.system import OpticalSystem
from inspector.simulation.optics.tracing import layout_rays
from inspector.simulation.study.plan import Tolerances

_SAG_PER_RING_MM = 546.07e-6 / 2
"""Half a wave of the green light in which surfaces are tested."""


def manufacture(design: Design, tolerances: Tolerances, random: np.random.Generator) -> OpticalSystem:
    def draw(tolerance: float, count: int = 1) -> Floats:
        return random.uniform(-1, 1, count) * tolerance * tolerances.scale

    nominal = design.build()
    # Parts in one barrel share a diameter, so without its own a surface is tested over the widest footprint.
    widest = 2 * max(np.nanmax(np.linalg.norm(path[:, 1:-1, :2], axis=-1), initial=0) for path in layout_rays(nominal))
    surfaces: list[SurfaceDesign] = []
    glasses, figures = {}, []
    for element in _elements(design):
        shift, lean = draw(tolerances.element_decentre, 2), draw(tolerances.element_tilt, 2)
        for number in element:
            surface = design.surfaces[number]
            ring = _SAG_PER_RING_MM / ((surface.diameter or widest) / 2) ** 2
            lever = nominal.surfaces[number].vertex[2] - nominal.surfaces[element[0]].vertex[2]
            decentre = surface.decentre + shift + lever * np.radians([lean[1], -lean[0]])
            tilt = surface.tilt + lean
            if surface.radius:
                decentre += draw(tolerances.surface_decentre, 2)
            elif not surface.faces:
                tilt += draw(tolerances.flat_tilt, 2)
            curvature = nominal.surfaces[number].curvature + 2 * ring * draw(tolerances.radius_rings)[0]
            turn = draw(tolerances.prism_rotation)[0]
            faces = tuple(
                face.model_copy(
                    update={
                        "side": face.side + turn,
                        "wedge": face.wedge + draw(tolerances.flat_tilt)[0],
                        "pyramid": face.pyramid + draw(tolerances.pyramid)[0],
                    }
                )
                for face in surface.faces
            )
            if surface.glass != AIR:
                glass = design.glasses[surface.glass]
                index, abbe = draw(tolerances.index)[0], draw(tolerances.abbe_percent)[0] / 100
                glasses[str(number)] = glass.model_copy(
                    update={"index": glass.index + index, "abbe": glass.abbe * (1 + abbe)}
                )
            changes = {
                "radius": 1 / curvature if curvature and not faces else 0.0,
                # Surfaces in contact, as a stop on a lens, stay in contact.
                "thickness": surface.thickness and max(0.0, surface.thickness + draw(tolerances.thickness)[0]),
                "glass": AIR if surface.glass == AIR else str(number),
                "decentre": tuple(decentre),
                "tilt": tuple(tilt),
                "faces": faces,
            }
            surfaces.append(surface.model_copy(update=changes))
            saddle, angle = ring / 2 * draw(tolerances.irregularity_rings)[0], random.uniform(0, 2 * math.pi)
            figures.append((saddle * math.cos(angle), saddle * math.sin(angle)))
    made = design.model_copy(update={"surfaces": tuple(surfaces), "glasses": glasses}).build()
    figured = (replace(surface, astigmatism=figure) for surface, figure in zip(made.surfaces, figures, strict=True))
    return replace(made, surfaces=tuple(figured))


def _elements(design: Design) -> list[range]:
    """The runs of surfaces that glass joins, and that so move as one."""
    count = len(design.surfaces)
    ends = {number + 1 for number, surface in enumerate(design.surfaces) if surface.glass == AIR}
    return [range(*span) for span in itertools.pairwise(sorted({0, count, *ends}))]
