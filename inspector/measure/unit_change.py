"""Keeping settings true when the unit changes."""

from dataclasses import replace

from inspector.measure.settings import InspectionSettings, Limits
from inspector.units import MILLIMETRES_PER


def settings_in_unit(settings: InspectionSettings, old: str, new: str) -> InspectionSettings:
    """The same lengths in another unit. Pixels convert to none, so there the limits are cleared: any defect fails."""
    if old == new:
        return settings
    millimetres = {str(unit): size for unit, size in MILLIMETRES_PER.items()}
    limits = settings.limits
    if old not in millimetres or new not in millimetres:
        return replace(settings, height=0.0, height_tolerance=0.0, limits=Limits())
    factor = millimetres[old] / millimetres[new]

    def scaled(limit: float | None, power: int = 1) -> float | None:
        return None if limit is None else limit * factor**power

    return replace(
        settings,
        height=settings.height * factor,
        height_tolerance=settings.height_tolerance * factor,
        limits=replace(
            limits,
            max_length=scaled(limits.max_length),
            max_width=scaled(limits.max_width),
            max_area=scaled(limits.max_area, 2),
            max_path_length=scaled(limits.max_path_length),
            min_length=limits.min_length * factor,
        ),
    )
