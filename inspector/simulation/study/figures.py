"""The charts of a stereo study."""

from collections.abc import Sequence

import numpy as np

from inspector.arrays import Floats
from inspector.models.stereo.names import ModelName
from inspector.simulation.optics.system import OpticalSystem, Surface
from inspector.simulation.optics.tracing import layout_rays
from inspector.simulation.study.plan import Factor
from inspector.simulation.study.report import Chart, Figure, Series, joined
from inspector.simulation.study.results import CaseResult, FactorResult, ModelResult, StudyResult
from inspector.simulation.study.volume import AXES, QUANTITIES

FACTOR_WORDS: dict[Factor, str] = {
    "nominal": "the model itself",
    "tolerances": "manufacturing tolerances",
    "calibration-noise": "calibration noise",
    "measurement-noise": "measurement noise",
    "board-error": "board inaccuracy",
    "temperature": "a change of temperature",
    "wavelength": "a change of wavelength",
    "prism-thickness": "a wrong prism thickness",
}
_COLOURS: tuple[ModelName, ...] = (
    "prism-pupil",
    "polynomial-pupil",
    "prism-radial",
    "prism",
    "pinhole",
    "polynomial",
    "pinhole-inverse",
    "pinhole-pupil",
)
_MOST_TRIALS_DRAWN = 50
_RIM_ALLOWANCE = 1.15


def study_figures(result: StudyResult) -> tuple[Figure, ...]:
    best = result.ranked[0]
    figures = [_sweep_figure(result)] if result.study.sweep else []
    if tried := [model for model in best.models if len(model.factors) > 1]:
        figures.append(_interval_figure("All factors", tried))
    figures.append(_interval_figure("Every model, without noise", best.models, ["nominal"]))
    closest = sorted(best.models, key=lambda model: model.systematic)
    for title, models in (
        ("Systematic error, closest models", closest[:3]),
        ("Systematic error, other models", closest[3:]),
    ):
        if models:
            figures.append(_distance_figure(title, models, "nominal", best))
    for factor in dict.fromkeys(factor for model in tried for factor in model.factors if factor != "nominal"):
        figures.append(_distance_figure(f"With {FACTOR_WORDS[factor]}", tried, factor, best))
    if best.case.design:
        figures.append(layout_figure(best.case.design.build()))
    return tuple(figures)


def layout_figure(system: OpticalSystem) -> Figure:
    """A cut along the sensor's middle row, with the object on the left."""
    channels = layout_rays(system, reach=-0.45 * system.sensor.centre[2])
    stations = np.concatenate(channels)[:, 1:]
    heights = _RIM_ALLOWANCE * np.nanmax(np.abs(stations[..., 0]), axis=0, initial=0)
    lines: list[Floats] = []
    first = 0
    for number, surface in enumerate(system.surfaces):
        if surface.index_behind != 1 and number < len(system.surfaces) - 1:
            continue
        # The surfaces of one piece of glass are drawn to one height, and joined at the rim.
        height = max(heights[first : number + 1].max(), 0.35 * heights.max())
        profiles = [_profile(one, height) for one in system.surfaces[first : number + 1]]
        if first == number == system.stop:
            profiles[0][len(profiles[0]) * 2 // 5 : len(profiles[0]) * 3 // 5] = np.nan
        lines += [*profiles, *(np.array([profile[end] for profile in profiles]) for end in (0, -1))]
        first = number + 1
    half_sensor = system.sensor.size[0] * system.sensor.pixel / 2
    sensor = system.sensor.centre + np.array([[-half_sensor, 0, 0], [half_sensor, 0, 0]])
    parts = [
        Series(*joined((-path[:, 2], path[:, 0]) for path in paths), channel, f"Channel {channel}", "thin")
        for channel, paths in enumerate(channels)
    ]
    parts += [
        Series(*joined((-line[:, 2], line[:, 0]) for line in lines), None),
        Series(-sensor[:, 2], sensor[:, 0], 2, "Sensor", "bar"),
    ]
    caption = f"Chief rays from the object, on the left, to the sensor. Focal length {system.focal_length:.3g} mm."
    return Figure("Ray layout", caption, (Chart("Behind the tip (mm)", "x (mm)", tuple(parts), to_scale=True),))


def _profile(surface: Surface, height: float) -> Floats:
    reach = min(surface.diameter / 2 if surface.diameter else height, 1 / max(abs(surface.curvature), 1e-12))
    across = np.linspace(-reach, reach, 41)[:, None] * [1, 0, 0]
    normals = surface.roof.normals[surface.roof.face_at(across)] if surface.roof else surface.axis[None]
    bend = surface.curvature * across[:, 0]
    sag = bend * across[:, 0] / (1 + np.sqrt(np.maximum(1 - bend**2, 0))) + across[:, 0] * normals[:, 0] / normals[:, 2]
    return np.asarray(surface.vertex + across - sag[:, None] * [0, 0, 1])


def _distance_figure(title: str, models: Sequence[ModelResult], factor: Factor, case: CaseResult) -> Figure:
    charts = []
    for statistic, word in enumerate(("Mean", "Deviation"), 1):
        for quantity in QUANTITIES:
            series = []
            for model in (model for model in models if factor in model.factors):
                zones = model.factors[factor].by_distance(quantity)
                lines = joined((zones[0], 1000 * row) for row in zones[statistic][:_MOST_TRIALS_DRAWN])
                colour = _COLOURS.index(model.model)
                series.append(Series(*lines, colour, model.model, "thin" if len(zones[statistic]) > 3 else "line"))
            unit = "of area (0.001 mm²)" if quantity == "area" else f"along {quantity} (µm)"
            charts.append(Chart("Distance (mm)", f"{word} {unit}", tuple(series)))
    caption = (
        f"The error of {case.case.volume.segment:g} mm segments, and of the right triangles that they span, across "
        "the field at each distance." + ("" if factor == "nominal" else " A line for each trial.")
    )
    return Figure(title, caption, tuple(charts), len(QUANTITIES))


def _interval_figure(title: str, models: Sequence[ModelResult], only: Sequence[Factor] = ()) -> Figure:
    factors = only or [factor for factor in FACTOR_WORDS if any(factor in model.factors for model in models)]
    rows: list[tuple[str, ModelName, FactorResult]] = [
        (model.model if only else factor, model.model, model.factors[factor])
        for factor in factors
        for model in models
        if factor in model.factors
    ]
    charts = []
    for axis in AXES:
        series = []
        for place, (_, model, result) in enumerate(rows):
            overall, worst, colour = result.overall[axis], result.worst[axis], _COLOURS.index(model)
            level = np.full(2, -place, float)
            series += [
                Series(1000 * np.array([overall.low, overall.high]), level, colour, model, "bar"),
                Series(np.array([1000 * overall.mean]), level[:1], None, style="dots"),
            ]
            if len(result.outcomes) > 1:
                series.append(Series(1000 * np.array([worst.low, worst.high]), level - 0.3, colour))
        charts.append(Chart(f"Error along {axis} (µm)", "", tuple(series), tuple(row[0] for row in rows)))
    caption = "A bar holds 95 % of the segments' errors over the working volume, and its dot is their mean."
    return Figure(title, caption + ("" if only else " The line below it is the worst trial."), tuple(charts), len(AXES))


def _sweep_figure(result: StudyResult) -> Figure:
    assert result.study.sweep is not None
    charts = []
    for worst, label in ((False, "All trials (µm)"), (True, "Worst trial (µm)")):
        series = []
        for colour, name in enumerate(dict.fromkeys(one.case.series for one in result.cases)):
            points = sorted((one.case.swept, one.best.merit(worst)) for one in result.cases if one.case.series == name)
            values, merits = np.array(points).T
            series += [Series(values, 1000 * merits, colour, name), Series(values, 1000 * merits, colour, style="dots")]
        charts.append(Chart(result.study.sweep.key, label, tuple(series)))
    return Figure("Sweep", "The best model's 95 % bound along its worst axis. Lower is better.", tuple(charts), 2)
