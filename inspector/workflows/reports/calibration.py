"""The report of a calibration."""

from pathlib import Path

import numpy as np

from inspector.calibration.assessment import assess
from inspector.errors import InspectorError
from inspector.models.flat import Calibration
from inspector.station.setup import stored_setup
from inspector.storage.calibration_file import calibration_checksum
from inspector.storage.records.part import PartFilter
from inspector.storage.records.reader import Records
from inspector.storage.verifications import verifications_of
from inspector.workflows.reports.content import Chart, Finding, Grid, Report, Series, Text, facts, local_time

_MOST_POINTS = 1500
_ARROW_SHARE_OF_WIDTH = 0.012


def calibration_report(calibration: Calibration, name: str, workspace: Path) -> Report:
    """`workspace` tells when it was verified."""
    assessment, unit = assess(calibration), calibration.unit
    checksum = calibration_checksum(calibration)
    notes = verifications_of(workspace, checksum)[::-1]
    checks = [(local_time(note.time.timestamp()), "Holds" if note.holds else "Failed", note.headline) for note in notes]
    failed = [Finding(f"The last verification failed. {note.headline}", "poor") for note in notes[:1] if not note.holds]
    about: dict[str, object] = {
        "Calibration": name,
        "Checksum": checksum,
        "Camera serial": calibration.camera_serial,
        "Frame": "{} × {} px".format(*calibration.image_size),
        "Plate": calibration.pitch and f"{calibration.target or 'points'}, pitch {calibration.pitch:g} {unit}",
        "Plate's thickness": f"{calibration.plate_thickness:g} {unit}",
        "Method": calibration.method,
    }
    views = [
        (view.name or str(number), str(view.kept.sum()), str((~view.kept).sum()), f"{view.rms_px:.3f}")
        for number, view in enumerate(calibration.views, 1)
    ]
    blocks = (
        *failed,
        Finding(f"{assessment.headline}.", assessment.grade),
        *map(Text, assessment.advice),
        facts(about | dict(assessment.details)),
        _residual_map(calibration),
        Text("Each stroke is one point's miss. They should point every which way, without a pattern.", "note"),
        Text("Verifications", "heading"),
        Grid(("Time", "Result", "Finding"), checks) if checks else Text("None is on record in this workspace."),
        Text("Views", "heading"),
        Grid(("View", "Points kept", "Left out", "RMS (px)"), views),
    )
    return Report("Calibration report", blocks)


def stored_calibration_report(records: Records, choice: PartFilter, workspace: Path) -> Report:
    """Of the calibration that judged the newest part chosen, as it was then."""
    (part,) = records.newest(choice, 1)
    setup = stored_setup(records, part.setup)
    if setup.calibration is None:
        raise InspectorError(f"The recipe {part.recipe} measures in pixels, so it has no calibration to report.")
    name = f"{Path(setup.recipe.calibration or '').name}, as it judged part {part.number}"
    return calibration_report(setup.calibration, name, workspace)


def _residual_map(calibration: Calibration) -> Chart:
    pixels, residuals, kept = (
        np.concatenate([getattr(view, part) for view in calibration.views]) for part in ("pixels", "residuals", "kept")
    )
    width, height = calibration.image_size
    times = max(1.0, float(f"{_ARROW_SHARE_OF_WIDTH * width / max(calibration.rms_px, 0.005):.1g}"))
    shown = np.flatnonzero(kept)[:: len(pixels) // _MOST_POINTS + 1]
    starts = pixels[shown]
    strokes = np.stack([starts, starts + times * residuals[shown], starts * np.nan], axis=1).reshape(-1, 2)
    area = np.vstack([calibration.valid_area, calibration.valid_area[:1]])
    series = [
        Series(area[:, 0], area[:, 1], tone="good", name="Valid area"),
        Series(starts[:, 0], starts[:, 1], "dots", "muted"),
        Series(strokes[:, 0], strokes[:, 1]),
        Series(pixels[~kept, 0], pixels[~kept, 1], "crosses", "poor", "Left out"),
    ]
    title = f"Residuals, {times:,.0f} times enlarged"
    return Chart(title, "u (px)", "v (px)", series, area=(0, 0, width, height), height_share=0.48)
