"""The tracer and the Zemax import against Optiland, which is large and so kept out of the test run.

Optiland is given each prescription's numbers, aims its own chief ray from every object point at the stop's centre, and
traces it to the sensor. Exits with 1 where the two disagree by over 1e-6 mm.
"""

import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from optiland.fileio import load_zemax_file, save_zemax_file
from optiland.materials import IdealMaterial
from optiland.optic import Optic
from optiland.rays import RealRays
from optiland.samples.objectives import CookeTriplet, DoubleGauss

from inspector.errors import InspectorError
from inspector.simulation.optics.boards import PlacedBoard
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.design_file import BUILT_IN_DESIGNS, load_design
from inspector.simulation.optics.tracing import project
from inspector.simulation.optics.zemax import with_zemax_lens
from inspector.storage.text_files import read_text

LIMIT_MM = 1e-6
TURN = np.array([-1, 1, -1])
"""Between our axes and Optiland's, whose z points at the sensor."""
D_LINE_UM = 0.5875618


def as_optiland(design, channel):
    optic = Optic()
    optic.surfaces.add(index=0, radius=np.inf, z=-100.0)
    depth = 0.0
    for number, surface in enumerate(design.surfaces, 1):
        about_x, about_y = surface.tilt
        if surface.faces:
            face = surface.faces[channel]
            about_y = -face.wedge * math.cos(math.radians(face.side))
        glass = design.glasses.get(surface.glass)
        optic.surfaces.add(
            index=number,
            radius=surface.radius or np.inf,
            material=IdealMaterial(glass.index_at(design.wavelength_nm) if glass else 1.0),
            is_stop=surface.stop,
            x=-surface.decentre[0],
            y=surface.decentre[1],
            z=depth,
            rx=-math.radians(about_x),
            ry=math.radians(about_y),
        )
        depth += surface.thickness
    optic.surfaces.add(index=len(design.surfaces) + 1, z=depth)
    return optic


def optiland_hits(optic, points, first_aims):
    """Where the chief rays land, by Newton's method on the point aimed at in the plane z = 0."""
    stop = optic.surfaces.stop_index
    centre = np.ravel(optic.surfaces[stop].geometry.cs.get_effective_transform()[0])[:2]

    def trace(aims):
        directions = np.column_stack([aims, np.zeros(len(aims))]) - points
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        ones = np.ones(len(points))
        optic.surfaces.trace(RealRays(*points.T.copy(), *directions.T.copy(), ones, D_LINE_UM * ones), skip=1)
        hits = [np.column_stack([optic.surfaces[k].x, optic.surfaces[k].y]) for k in (stop, -1)]
        return hits[0] - centre, hits[1]

    aims = first_aims
    for _ in range(12):
        miss = trace(aims)[0]
        slopes = np.stack([(trace(aims + step)[0] - miss) / 1e-6 for step in 1e-6 * np.eye(2)], axis=2)
        aims = aims - np.linalg.solve(slopes, miss[..., None])[..., 0]
    return trace(aims)[1]


def largest_gap(design, optics, boards, first_aims):
    points = np.vstack([board.place(board.points) for board in boards])
    pixels, gaps = project(design.build(), points), []
    for channel, optic in enumerate(optics):
        seen = np.isfinite(pixels[:, channel, 0])
        ours = -(pixels[seen, channel] - (np.array(design.sensor.size) - 1) / 2) * design.sensor.pixel_um / 1000
        theirs = optiland_hits(optic, points[seen] * TURN, first_aims(points[seen] * TURN, channel))
        gaps += np.linalg.norm(theirs * TURN[:2] - design.sensor.decentre - ours, axis=1).tolist()
    return len(gaps), np.max(gaps)


def endoscopes():
    boards = [PlacedBoard(0.3, 5, (20, 0)), PlacedBoard(1, 15, (0, 30)), PlacedBoard(2, 40)]
    designs = {name: load_design(name) for name in BUILT_IN_DESIGNS}
    fields = designs["large-pupil"].model_dump(mode="json")
    fields["surfaces"][2] |= {"tilt": (1.5, -1.0)}
    fields["surfaces"][6] |= {"tilt": (-2.0, 1.0), "decentre": (0.05, -0.08)}
    designs["large-pupil, misaligned, in blue light"] = Design(**fields | {"wavelength_nm": 450})

    def first_aims(points, channel):
        return points[:, :2] * 3.5 / (3.5 - points[:, 2:]) + [0.6 - 1.2 * channel, 0]

    for name, design in designs.items():
        yield name, *largest_gap(design, [as_optiland(design, channel) for channel in (0, 1)], boards, first_aims)


def zemax_lenses(folder):
    bare = Design(sensor={"size": (2000, 2000), "pixel_um": 10}, surfaces=[{"thickness": 1, "stop": True}])

    def saved(optic):
        with warnings.catch_warnings(action="ignore"):
            save_zemax_file(optic, str(folder / "lens.zmx"))
        return folder / "lens.zmx"

    tilted, modelled = CookeTriplet(), CookeTriplet()
    tilted.surfaces[2].geometry.cs.rx, tilted.surfaces[5].geometry.cs.x = 0.03, 0.4
    tilted.surfaces[6].geometry.cs.ry = -0.02
    modelled.updater.set_material(IdealMaterial(1.65), 1)
    for name, optic, reference in (
        ("Cooke triplet", CookeTriplet(), CookeTriplet()),
        ("double Gauss", DoubleGauss(), DoubleGauss()),
        ("triplet with a model glass", modelled, modelled),
        ("triplet with coordinate breaks", tilted, load_zemax_file(str(saved(tilted)))),
    ):
        design = with_zemax_lens(bare, saved(optic)).model_copy(update={"wavelength_nm": 1000 * D_LINE_UM})
        board = PlacedBoard(8, 1000)
        yield f"{name}, from .zmx", *largest_gap(design, [reference], [board], lambda points, _: 0 * points[:, :2])

    path = saved(CookeTriplet())
    text = read_text(path)
    for wrong in ("SK166", "QQQQQQQQ"):
        path.write_text(text.replace("SK16", wrong))
        try:
            sys.exit(f"The unknown glass {wrong} was read: {with_zemax_lens(bare, path).glasses}")
        except InspectorError as error:
            print("Refused:", error)


def main():
    with tempfile.TemporaryDirectory() as folder:
        results = [*endoscopes(), *zemax_lenses(Path(folder))]
    for name, rays, gap in results:
        print(f"{name}: {rays} rays, at most {gap:.1e} mm apart")
    sys.exit(0 if all(gap < LIMIT_MM for _, _, gap in results) else 1)


if __name__ == "__main__":
    main()
