"""Keeping settings true when the unit changes."""

from dataclasses import replace

from inspector.measure.settings import InspectionSettings, Limits
from inspector.units import unit_factor


def settings_in_unit(settings: InspectionSettings, old: str, new: str) -> InspectionSettings:
    """The same lengths in another unit. Pixels convert to none, so there the limits and gauges are cleared."""
    if old == new:
        return settings
    limits = settings.limits
    if (factor := unit_factor(old, new)) is None:
        return replace(settings, height=0.0, height_tolerance=0.0, limits=Limits(), gauges=())

    def scaled(limit: float | None, power: int = 1) -> float | None:
        return None if limit is None else limit * factor**power

    return replace(
        settings,
        height=settings.height * factor,
        height_tolerance=settings.height_tolerance * factor,
        gauges=tuple(
            gauge
            if gauge.kind == "angle"
            else replace(gauge, nominal=gauge.nominal * factor, lower=scaled(gauge.lower), upper=scaled(gauge.upper))
            for gauge in settings.gauges
        ),
        limits=replace(
            limits,
            max_length=scaled(limits.max_length),
            max_width=scaled(limits.max_width),
            max_area=scaled(limits.max_area, 2),
            max_path_length=scaled(limits.max_path_length),
            min_length=limits.min_length * factor,
        ),
    )
