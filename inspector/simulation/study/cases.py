"""A study's cases: each design, with each calibration procedure, at each value of a sweep."""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from inspector.arrays import Floats, Size
from inspector.errors import InspectorError
from inspector.models.stereo.observations import Observations
from inspector.progress import Progress, no_progress
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.design_file import design_path, load_design
from inspector.simulation.optics.faults import check_rays
from inspector.simulation.study.plan import Procedure, Study, TracedPoints
from inspector.simulation.study.sightings import board_views, sight_boards, sight_volume
from inspector.simulation.study.sweep import with_value
from inspector.simulation.study.volume import Volume
from inspector.storage.stereo_tables import read_observations
from inspector.storage.tables import read_table
from inspector.version import __version__

PROCEDURE_WORDS: dict[Procedure, str] = {
    "standard": "tilted boards",
    "translation": "pure translation",
    "own": "your own poses",
}


@dataclass(frozen=True, eq=False)
class Case:
    study: Study
    series: str
    """Its name without the swept value."""
    image_size: Size
    observations: Observations
    """Of the calibration boards, without noise."""
    volume: Volume
    pixels: Floats
    """(N, channels, 2) of the volume's points, without noise."""
    design: Design | None = None
    procedure: Procedure = "standard"
    swept: float | None = None

    @property
    def name(self) -> str:
        sweep = self.study.sweep
        return f"{self.series}, {sweep.key} = {self.swept:g}" if sweep else self.series

    @property
    def fingerprint(self) -> str:
        """The same for every case whose trials give the same numbers."""
        shared = self.study.model_dump_json(exclude={"design", "models", "trials", "sweep"})
        digest = hashlib.sha256(f"{__version__} {self.procedure} {shared}".encode())
        if self.design:
            digest.update(self.design.model_dump_json().encode())
        else:
            seen = self.observations
            for table in (seen.view, seen.channel, seen.board, seen.pixels, self.volume.points, self.pixels):
                digest.update(table.tobytes())
        return digest.hexdigest()[:16]


def build_cases(study: Study, folder: Path, progress: Progress = no_progress) -> list[Case]:
    """Trace or read everything, so that a fault shows before any work is done. Files are looked for in `folder`."""
    if study.traced:
        return [_traced_case(study, study.traced, folder)]
    cases = []
    for name, design, swept in _designs(study, folder):
        progress(0.0, "Tracing rays")
        try:
            cases += _design_cases(study, name, design, swept)
        except InspectorError as error:
            value = f", with '{study.sweep.key}' at {swept:g}" if study.sweep else ""
            raise InspectorError(f"{name}{value}: {error}") from error
    return cases


def _designs(study: Study, folder: Path) -> Iterator[tuple[str, Design, float | None]]:
    designs = {source: load_design(design_path(source, folder)) for source in study.design}
    names = [design.name for design in designs.values()]
    values = dict.fromkeys(study.sweep.values) if study.sweep else [None]
    for (source, design), swept in itertools.product(designs.items(), values):
        name = design.name if names.count(design.name) == 1 else source
        yield name, with_value(design, study.sweep.key, swept) if study.sweep and swept is not None else design, swept


def _design_cases(study: Study, name: str, design: Design, swept: float | None) -> list[Case]:
    system = design.build()
    check_rays(system)
    if system.channels < 2:
        raise InspectorError("One channel cannot measure in 3D. Give a surface in front of the stop its prism 'faces'.")
    volume, pixels = sight_volume(system, study.test)
    procedures = study.calibration.procedures
    return [
        Case(
            study,
            name if procedures == ("standard",) else f"{name}, {PROCEDURE_WORDS[procedure]}",
            system.sensor.size,
            sight_boards(system, board_views(study.calibration, procedure)),
            volume,
            pixels,
            design,
            procedure,
            swept,
        )
        for procedure in procedures
    ]


def _traced_case(study: Study, traced: TracedPoints, folder: Path) -> Case:
    observations, _ = read_observations(folder / traced.calibration, "mm")
    columns = [f"{axis}{channel}" for channel in range(observations.channel_count) for axis in "uv"]
    pairs = read_table(folder / traced.test, columns)
    pairs.require_unit(columns, "px")
    pixels = pairs.points(*columns).reshape(len(pairs), -1, 2)
    truth = read_table(folder / (traced.truth or traced.test), ["x", "y", "z"])
    truth.require_unit("xyz", "mm")
    if len(truth) != len(pixels):
        raise InspectorError(
            f"{truth.path} has {len(truth)} rows and {folder / traced.test} has {len(pixels)}. Match them row for row."
        )
    try:
        volume = Volume.of(np.asarray(truth.points("x", "y", "z")), study.test.segment)
    except InspectorError as error:
        raise InspectorError(f"{truth.path}: {error}") from error
    return Case(
        study, f"Points traced in {Path(traced.calibration).name}", traced.image_size, observations, volume, pixels
    )
