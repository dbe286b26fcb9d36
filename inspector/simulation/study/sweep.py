"""Changing one value of a design, named by a key such as "surfaces.prism roof.faces.wedge"."""

from collections.abc import Iterator
from typing import Any

from inspector.errors import InspectorError
from inspector.simulation.optics.design import Design
from inspector.simulation.optics.design_file import DESIGN_FORMAT


def sweep_keys(design: Design) -> dict[str, float]:
    """The keys that a form offers, each with its present value."""
    keys = {"wavelength_nm": design.wavelength_nm, "sensor.pixel_um": design.sensor.pixel_um}
    names = [surface.name for surface in design.surfaces]
    for number, surface in enumerate(design.surfaces, 1):
        is_usable = names.count(surface.name) == 1 and surface.name and "." not in surface.name
        place = f"surfaces.{surface.name if is_usable and not surface.name.isdecimal() else number}"
        if surface.faces:
            keys = {f"{place}.faces.wedge": surface.faces[0].wedge} | keys
        keys[f"{place}.thickness"] = surface.thickness
        if surface.radius:
            keys[f"{place}.radius"] = surface.radius
    return keys | {f"glasses.{name}.index": glass.index for name, glass in design.glasses.items() if "." not in name}


def with_value(design: Design, key: str, value: float) -> Design:
    """In a list, a part of the key is an entry's name or its number from 1; without one, every entry is changed."""
    fields = design.model_dump(mode="json", exclude_none=True)
    places = list(_places(fields, key.split(".")))
    if not places:
        raise InspectorError(
            f"'sweep.key' is '{key}', which names no number of the design. "
            f"Write it as in '{next(iter(sweep_keys(design)))}', 'surfaces.2.thickness' or 'sensor.pixel_um'."
        )
    for holder, name in places:
        holder[name] = value
    return DESIGN_FORMAT.check(fields, f"With '{key}' at {value:g}", "Change 'sweep.values'.")


def _places(holder: Any, parts: list[str]) -> Iterator[tuple[Any, str | int]]:
    part, rest = parts[0], parts[1:]
    names: list[Any] = [part] if isinstance(holder, dict) and part in holder else []
    if isinstance(holder, list):
        names = [
            number
            for number, entry in enumerate(holder)
            if part == str(number + 1) or (isinstance(entry, dict) and entry.get("name") == part)
        ]
        for entry in () if names else holder:
            yield from _places(entry, parts)
    for name in names:
        if rest:
            yield from _places(holder[name], rest)
        elif type(holder[name]) in (int, float):
            yield holder, name
