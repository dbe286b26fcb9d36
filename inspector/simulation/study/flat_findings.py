"""A flat station's report."""

import math
from collections.abc import Iterator

import numpy as np

from inspector.simulation.study.flat_prediction import GOOD_SHARE, MARGINAL_SHARE, FlatPrediction, Gauging
from inspector.simulation.study.flat_station import FlatStation
from inspector.simulation.study.report import (
    Chart,
    Figure,
    Grade,
    Report,
    Series,
    TextTable,
    digits,
    joined,
    settings_rows,
)

_SOURCES = {
    "edges": ("Finding the edges", "Raise the contrast, lessen the noise, or let the part fill more of the picture."),
    "calibration": ("Calibration", "Use a plate with more dots that fills the picture."),
    "height": (
        "The part's height",
        "Hold the part's height more closely, stand further off, or use a telecentric lens.",
    ),
    "plate": ("The plate's tolerance", "Use a more exact plate, or have this one measured."),
}
_VERDICTS: dict[Gauging, tuple[Grade, str]] = {
    "yes": ("good", "can be gauged"),
    "marginal": ("warning", "can only just be gauged"),
    "no": ("error", "cannot be gauged"),
}
_FULL_COVERAGE = 0.75
_SOFT_CORNERS = 1.5


def flat_report(prediction: FlatPrediction) -> Report:
    station = prediction.station
    grade, verdict = _VERDICTS[prediction.gauging]
    reason = prediction.obstacle or (
        f"Expect ±{digits(prediction.uncertainty)} mm (95 %), which is {digits(100 * prediction.share)} % of the "
        f"tolerance; up to {100 * GOOD_SHARE:g} % is good and over {100 * MARGINAL_SHARE:g} % is too much."
    )
    rows = [
        ("Field of view", " × ".join(digits(side, 3) for side in station.field) + " mm"),
        ("One pixel", f"{digits(station.pixel_size, 3)} mm"),
        ("Blur, typical and worst", f"{digits(station.blur_px())} and {digits(station.blur_px(worst=True))} px"),
        ("Smallest defect that can be sized", f"{digits(prediction.smallest)} mm" if prediction.smallest else "none"),
        ("Plate", f"{len(station.plate_points)} dots in view, {station.pitch:g} mm apart"),
    ]
    figures = [field_figure(station)]
    if prediction.errors:
        rows += [
            (f"Uncertainty of {station.size:g} mm (95 %)", f"±{digits(prediction.uncertainty)} mm"),
            ("Scatter from part to part (RMS)", f"{digits(prediction.scatter)} mm"),
        ]
        figures.insert(0, _budget_figure(prediction))
    return Report(
        "Flat station",
        grade,
        f"{station.size:g} ± {station.tolerance:g} mm {verdict}. {reason}",
        tuple(_findings(prediction)),
        (TextTable("What to expect", ("Figure", "Value"), tuple(rows)),),
        tuple(figures),
        TextTable("What was simulated", ("Setting", "Value"), tuple(settings_rows(station.model_dump(mode="json")))),
    )


def _findings(prediction: FlatPrediction) -> Iterator[str]:
    station, budget = prediction.station, prediction.budget
    if budget:
        largest = max(budget, key=budget.__getitem__)
        name, mend = _SOURCES[largest]
        yield f"The largest error, ±{digits(budget[largest])} mm, comes from {name.lower()}. {mend}"
        if prediction.gauging != "yes":
            yield f"The tightest tolerance that it gauges well is ±{digits(prediction.uncertainty / GOOD_SHARE)} mm."
    if prediction.coverage < _FULL_COVERAGE:
        yield f"The plate covers {100 * prediction.coverage:.0f} % of the picture. Sizes outside it are flagged."
    if station.blur_px(worst=True) > _SOFT_CORNERS * station.blur_px():
        yield "Parts of the picture are out of focus. Close the aperture, or lessen the tilt."
    yield "This holds for crisp marks on a plain surface, with the plate calibrated at the part's height."


def _budget_figure(prediction: FlatPrediction) -> Figure:
    bounds = {_SOURCES[name][0]: bound for name, bound in prediction.budget.items()}
    bounds |= {"All together": prediction.uncertainty, "Good enough": GOOD_SHARE * prediction.station.tolerance}
    colours = [0] * len(prediction.budget) + [1, 2]
    bars = tuple(
        Series(np.array([0, 1000 * bound]), np.full(2, -place, float), colour, style="bar")
        for place, (bound, colour) in enumerate(zip(bounds.values(), colours, strict=True))
    )
    caption = f"What 95 % of the errors in {prediction.station.size:g} mm stay within, for each source."
    return Figure("Sources of error", caption, (Chart("Error (µm)", "", bars, tuple(bounds)),))


def field_figure(station: FlatStation) -> Figure:
    frame, dots = station.frame_points(15), station.plate_points
    outline = np.vstack([frame[0], frame[:, -1], frame[-1, ::-1], frame[::-1, 0]])
    above = (
        Series(outline[:, 0], -outline[:, 1], 0, "Field of view"),
        Series(dots[:, 0], -dots[:, 1], 1, "Plate", "dots"),
    )
    tilt = math.radians(station.tilt)
    lens = station.distance * np.array([math.sin(tilt), math.cos(tilt)])
    ends = np.column_stack([-frame[[0, 7, -1], 7, 1], np.zeros(3)])
    along = lens / station.distance
    starts = ends + along * (station.distance - ends @ along)[:, None] if station.magnification else [lens] * 3
    rays = joined(
        (np.array([start[0], end[0]]), np.array([start[1], end[1]])) for start, end in zip(starts, ends, strict=True)
    )
    side = (Series(*rays, 0), Series(ends[:, 0], ends[:, 1], None, "Part"))
    charts = (
        Chart("Across the picture (mm)", "Up the picture (mm)", above, to_scale=True),
        Chart("Up the picture (mm)", "Above the part (mm)", side, to_scale=True),
    )
    return Figure("Layout", "From above, and from the side.", charts, 2)
