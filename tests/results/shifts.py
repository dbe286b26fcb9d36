"""Workspaces with records: brackets that a station really inspected, and parts with dictated readings."""

import contextlib
import csv
import io
from dataclasses import replace
from datetime import datetime

import numpy as np
import pypdfium2

from inspector.cli.main import main
from inspector.measure.gauges.gauge import Feature, Gauge
from inspector.measure.results import Budget, Defect, GaugeResult, Uncertainty
from inspector.measure.settings import InspectionSettings, Limits
from inspector.measure.verdicts import judge, judge_interval, with_finding
from inspector.simulation.brackets import Bracket, edge_chip
from inspector.simulation.shapes import Oval, Scratch
from inspector.sources.image_files import encode_image
from inspector.station.recipe import RECIPE_FORMAT, Recipe, Trigger
from inspector.storage.calibration_file import save_calibration
from inspector.storage.part_file import save_taught_part
from inspector.storage.records.part import Part
from inspector.storage.records.writer import RecordWriter
from inspector.workflows.station.recipes import save_recipe
from tests.parts.specimens import Bench

SIX_O_CLOCK = datetime(2025, 3, 3, 6).timestamp()
BORE = Gauge("Bore", "diameter", (Feature("circle", (50, 50), (70, 50)),), 40.0, 39.0, 41.0)
LIDS = InspectionSettings(limits=Limits(max_length=10.0), gauges=(BORE,))
DOUBT = 0.1
BRACKET_LIMITS = {"width": (22, 0.1), "bore": (8, 0.06), "chamfer": (135, 0.5)}
_AS_FAST_AS_IT_CAN = Trigger(kind="timer", interval_s=0)


def dictated(bore=40.0, pits=(), settings=LIDS):
    """The record of a part whose gauges all read `bore`, with round pits of these diameters."""
    inspection = judge(
        [_pit(size, (20.0 * number, 30.0)) for number, size in enumerate(pits, 1)], settings.limits, "px"
    )
    readings = []
    for gauge in settings.gauges:
        verdict = judge_interval(bore, DOUBT, gauge.lower, gauge.upper)
        reason = "" if verdict == "pass" else f"{gauge.name} is {bore} px."
        readings.append(GaugeResult(gauge, "px", verdict, bore, DOUBT, reason))
        inspection = with_finding(inspection, verdict, reason)
    return replace(inspection, gauges=tuple(readings)).record()


def _pit(size, place):
    box = tuple(round(centre + side * size / 2) for side in (-1, 1) for centre in place)
    sizes = (size, size, np.pi * size**2 / 4, size)
    return Defect(np.empty((0, 2)), place, box, place, *sizes, Uncertainty(*[DOUBT] * 4), Budget(DOUBT, 0, 0, 0, 0))


def store(workspace, inspections, name="Lid", settings=LIDS, start=SIX_O_CLOCK, step_s=60, picture=None, **labels):
    """Saves the recipe too, and returns its file."""
    recipe = Recipe(name=name, source="usb:0", unit="px", inspection=settings, trigger=_AS_FAST_AS_IT_CAN)
    with RecordWriter(workspace) as writer:
        setup = writer.add_setup(name, {"recipe": RECIPE_FORMAT.dump(recipe).encode()})
        for number, inspection in enumerate(inspections):
            writer.add(Part(start + number * step_s, setup, name, inspection, **labels), picture)
    return save_recipe(workspace / "recipes", recipe, replace=True)


def bracket_settings(bench: Bench):
    limits = {name: (nominal, nominal - play, nominal + play) for name, (nominal, play) in BRACKET_LIMITS.items()}
    gauges = (gauge for gauge in bench.settings.gauges if gauge.name in limits)
    limited = tuple(Gauge(gauge.name.title(), gauge.kind, gauge.features, *limits[gauge.name]) for gauge in gauges)
    return replace(bench.settings, gauges=limited)


def run_brackets(workspace, bench: Bench, brackets, batch="B-1", seed=0):
    """`inspector run` on a picture of each bracket, in any pose. Returns the recipe's file."""
    random, folder = np.random.default_rng(seed), workspace / f"belt-{seed}"
    folder.mkdir(parents=True)
    for number, bracket in enumerate(brackets):
        picture = bench.picture(bracket.scene().moved(*bench.pose(random)), random)
        (folder / f"{number}.png").write_bytes(encode_image(picture, ".png"))
    save_calibration(workspace / "camera.json", bench.calibration)
    save_taught_part(workspace / "bracket.part", bench.part)
    files = {"source": str(folder), "calibration": "../camera.json", "taught_part": "../bracket.part"}
    recipe = Recipe(name="Bracket", unit="mm", inspection=bracket_settings(bench), trigger=_AS_FAST_AS_IT_CAN, **files)
    path = save_recipe(workspace / "recipes", recipe, replace=True)
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
        main(["run", str(path), "--workspace", str(workspace), "--batch", batch])
    return path


def a_shift(count, seed=0):
    """Brackets from a press whose die scratches one place now and then."""

    random = np.random.default_rng(seed)
    for _ in range(count):
        marks = (
            Scratch(random.uniform(2, 5), 0.4, centre=tuple(random.normal((4, 0.5), 0.5)), angle_degrees=30),
            Oval(1.0, 0.8, centre=(random.uniform(-16, 4), random.uniform(6, 9)), contrast=-0.25),
            edge_chip(random.uniform(-14, 8), 1.0),
        )
        present = random.random(3) < (0.06, 0.03, 0.02)
        yield Bracket(random.normal(8.01, 0.014), marks=tuple(m for m, on in zip(marks, present, strict=True) if on))


def pdf_pages(path):
    """The text of each page, as another program's PDF reader finds it."""
    with pypdfium2.PdfDocument(path) as document:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def csv_rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))
