"""The report of one stored part."""

import hashlib
from pathlib import Path

from inspector.errors import InspectorError
from inspector.measure.results import FLAG_TEXT, Uncertainty
from inspector.station.setup import Setup, stored_setup
from inspector.storage.calibration_file import calibration_checksum
from inspector.storage.records.part import Part
from inspector.storage.records.reader import Records
from inspector.units import format_size
from inspector.workflows.reports.content import (
    VERDICT_TONES,
    Block,
    Finding,
    Grid,
    Picture,
    Report,
    Text,
    facts,
    local_time,
)
from inspector.workflows.results.pictures import marked, part_picture
from inspector.workflows.results.sizes import describe_limits

_PICTURE_PX = (1400, 1000)
_MOST_DEFECTS = 200
_CHECKSUM_DIGITS = 12


def part_report(records: Records, number: int) -> Report:
    part = records.part(number)
    if part is None:
        raise InspectorError(f"No part {number} is stored in this workspace. 'inspector results' lists the numbers.")
    picture, setup = part_picture(part), stored_setup(records, part.setup)
    blocks: list[Block] = [
        Finding(f"{part.verdict.upper()}. {part.reason}".strip(), VERDICT_TONES[part.verdict]),
        part_facts(part),
        Text(why_no_picture(part), "note") if picture is None else Picture(marked(part, picture, setup, _PICTURE_PX)),
    ]
    for title, grid in (("Gauges", gauge_grid(part)), ("Defects", defect_grid(part))):
        blocks += [Text(title, "heading"), grid] if grid.rows else []
    if (count := len(part.inspection["defects"])) > _MOST_DEFECTS:
        blocks.append(Text(f"These are the longest {_MOST_DEFECTS} of {count} defects.", "note"))
    notes = ["± is the half-width of a 95 % interval.", *part.inspection.get("notes", ())]
    blocks += [Text(" ".join(notes), "note"), Text("Judged by", "heading")]
    return Report(f"Part {part.number}", [*blocks, facts(setup_facts(setup))])


def part_facts(part: Part) -> Grid:
    time = local_time(part.time, zone=True)
    return facts(
        {"Time": time, "Recipe": part.recipe, "Batch": part.batch, "Serial": part.serial, "Source": part.source}
    )


def why_no_picture(part: Part) -> str:
    if part.verdict == "pass":
        return "Pictures of parts that pass are not kept."
    return "There is no picture: none came, or it has made way for newer ones."


def gauge_grid(part: Part) -> Grid:
    """Those that did not pass come first."""
    rows = [
        (
            gauge["name"],
            gauge["verdict"].title(),
            "–" if gauge["value"] is None else format_size(gauge["value"], gauge["uncertainty"], gauge["unit"]),
            f"{gauge['nominal']:.7g}",
            describe_limits(gauge["lower"], gauge["upper"]),
        )
        for gauge in sorted(part.inspection.get("gauges", ()), key=lambda gauge: gauge["verdict"] == "pass")
    ]
    return Grid(("Gauge", "Verdict", "Measured", "Nominal", "Limits"), rows)


def defect_grid(part: Part) -> Grid:
    rows = [
        (
            str(number),
            defect["verdict"].title(),
            *(format_size(defect[size], defect["uncertainty"][size], "").strip() for size in Uncertainty._fields),
            ", ".join(FLAG_TEXT.get(flag, flag) for flag in defect["flags"]),
        )
        for number, defect in enumerate(part.inspection["defects"][:_MOST_DEFECTS], 1)
    ]
    unit = part.inspection["unit"]
    sizes = (f"Length ({unit})", f"Width ({unit})", f"Area ({unit}²)", f"Path ({unit})")
    return Grid(("No.", "Verdict", *sizes, "Note"), rows)


def setup_facts(setup: Setup) -> dict[str, object]:
    """Checksums tell two versions of one file apart."""
    recipe, limits, unit = setup.recipe, setup.settings.limits, setup.recipe.unit
    allowed = [
        f"{size.replace('_', ' ')} up to {limit:g} {unit}{'²' * (size == 'area')}"
        for size, limit in limits.maxima.items()
    ]
    allowed += [f"at most {limits.max_count}"] if limits.max_count is not None else []
    ignored = f"; marks under {limits.min_length:g} {unit} do not count" if limits.min_length else ""
    checksum = setup.calibration and calibration_checksum(setup.calibration)[:_CHECKSUM_DIGITS]
    return {
        "Recipe": f"{recipe.name} ({hashlib.sha256(setup.documents['recipe']).hexdigest()[:_CHECKSUM_DIGITS]})",
        "Calibration": f"{Path(recipe.calibration or '').name} ({checksum})"
        if checksum
        else "none: sizes are in pixels",
        "Taught part": recipe.taught_part and Path(recipe.taught_part).name,
        "Defects allowed": (", ".join(allowed) or "none") + ignored
        if setup.settings.find_defects
        else "not looked for",
    }
