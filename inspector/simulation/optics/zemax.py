"""A lens from a Zemax file, read by Optiland and set behind a design's prism."""

import contextlib
import math
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from inspector.errors import InspectorError
from inspector.simulation.optics.design import AIR, LINE_C_NM, LINE_D_NM, LINE_F_NM, Design
from inspector.simulation.optics.design_file import DESIGN_FORMAT
from inspector.storage.text_files import read_text

_MILLIMETRES_PER = {"MM": 1.0, "CM": 10.0, "IN": 25.4, "METER": 1000.0}
_HALF_TURN = np.array([-1.0, 1.0, -1.0])
"""Zemax's z points at the image, and ours at the object."""
_NO_DISPERSION = 1e6
_NUMBER = r"(\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)"
_MODEL_GLASS = re.compile(rf"^[ \t]*GLAS (?:___BLANK \S+|\S+ 1) \S+ {_NUMBER} {_NUMBER}.*", re.MULTILINE)


def with_zemax_lens(design: Design, path: Path) -> Design:
    """`design` with everything behind its prism replaced by the file's surfaces, at the file's main wavelength."""
    text = read_text(path, legacy_encoding="cp1252")
    blocks = _real_surfaces(path, text)
    unit = match[1] if (match := re.search(r"^UNIT\s+(\S+)", text, re.MULTILINE)) else "MM"
    if unit not in _MILLIMETRES_PER:
        raise InspectorError(f"{path} is in the unit '{unit[:20]}'. Save it in millimetres.")
    # Optiland would look a model glass up by its placeholder name, and find some other material.
    optic = _load(path, _MODEL_GLASS.sub("", text))
    roof = next((number for number, surface in enumerate(design.surfaces) if surface.faces), None)
    front_count = 0 if roof is None else roof + (1 if design.surfaces[roof].glass == AIR else 2)
    fields = design.model_dump()
    front = list(fields["surfaces"][:front_count])
    glasses = {surface["glass"]: fields["glasses"][surface["glass"]] for surface in front if surface["glass"] != AIR}

    lens = list(optic.surfaces)[1:]
    frames = [surface.geometry.cs.get_effective_transform() for surface in lens]
    scale = _MILLIMETRES_PER[unit]
    vertices = np.array([np.ravel(frame[0]) for frame in frames]) * _HALF_TURN * scale
    for number, surface in enumerate(lens[:-1]):
        x, y, z = -np.asarray(frames[number][1])[:, 2] * _HALF_TURN
        radius = float(surface.geometry.radius) * scale
        name, glass = _glass(path, blocks[number + 1], surface.material_post)
        glasses |= {name: glass} if glass else {}
        front.append(
            {
                "name": f"lens {number + 1}",
                "radius": _tidy(radius) if math.isfinite(radius) else 0.0,
                "thickness": _tidy(vertices[number, 2] - vertices[number + 1, 2]),
                "glass": name,
                "tilt": (_tidy(-math.degrees(math.asin(y))), _tidy(math.degrees(math.atan2(x, z)))),
                "decentre": tuple(map(_tidy, vertices[number, :2])),
                "stop": bool(surface.is_stop),
            }
        )
    if abs(np.asarray(frames[-1][1])[2, 2] - 1) > 1e-12 or math.isfinite(float(lens[-1].geometry.radius)):
        raise InspectorError(f"{path}: the image surface is tilted or curved. Make it flat and square to the axis.")
    fields["sensor"]["decentre"] = tuple(map(_tidy, vertices[-1, :2]))
    fields |= {"name": path.stem, "wavelength_nm": _tidy(1000 * optic.primary_wavelength)}
    return DESIGN_FORMAT.check(fields | {"surfaces": front, "glasses": glasses}, str(path))


def _real_surfaces(path: Path, text: str) -> list[str]:
    """The lines of each surface but the coordinate breaks. What would be traced as something else is refused."""
    surfaces = re.split(r"^SURF\s+\d+", text, flags=re.MULTILINE)[1:]
    if len(surfaces) < 3:
        raise InspectorError(
            f"{path} lists no lens surfaces. Choose a sequential .zmx file; .zos and .zar cannot be read."
        )
    for number, lines in enumerate(surfaces):
        kind = match[1] if (match := re.search(r"^\s*TYPE\s+(\S+)", lines, re.MULTILINE)) else "STANDARD"
        set_terms = re.findall(r"^\s*(CONI|PARM\s+\d+)\s+\S*?[1-9]", re.sub(r"[eE][-+]\d+", "", lines), re.MULTILINE)
        if kind == "COORDBRK":
            is_reversed = any(term.split() == ["PARM", "6"] for term in set_terms) and len(set_terms) > 2
            fault = "tilts and decentres in reverse order. Split it into one break for each" if is_reversed else ""
        elif re.search(r"^\s*GLAS\s+MIRROR\b", lines, re.MULTILINE):
            fault = "is a mirror. Unfold the design"
        elif set_terms or kind not in ("STANDARD", "EVENASPH"):
            fault = "is neither spherical nor flat. Trace the points in your own program and give them as [traced]"
        else:
            fault = ""
        if fault:
            raise InspectorError(f"{path}: surface {number} {fault}.")
    return [lines for lines in surfaces if not re.search(r"^\s*TYPE\s+COORDBRK", lines, re.MULTILINE)]


def _load(path: Path, text: str) -> Any:
    try:
        from optiland.fileio import load_zemax_file
    except ImportError as error:
        raise InspectorError(f"Reading {path} needs Optiland. Install Inspector with its 'optiland' extra.") from error
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.redirect_stdout(sys.stderr),
            warnings.catch_warnings(record=True) as doubts,
        ):
            warnings.simplefilter("always")
            copy = Path(folder) / "lens.zmx"
            copy.write_text(text, "utf-16")
            optic = load_zemax_file(str(copy))
    except (ValueError, KeyError, IndexError, TypeError) as error:
        raise InspectorError(f"{path} could not be read as a Zemax lens: {error}. Save it again as .zmx.") from error
    # Optiland takes the glass with the nearest name where it lacks the one asked for.
    for doubt in doubts:
        if "material" in doubt.category.__name__.lower():
            raise InspectorError(f"{path} names an unknown glass ({doubt.message}). Make it a model glass.")
    return optic


def _glass(path: Path, lines: str, material: Any) -> tuple[str, dict[str, float] | None]:
    """The name and figures of the glass in a surface's lines."""
    if model := _MODEL_GLASS.search(lines):
        index, abbe = (float(number.replace(",", ".")) for number in model.groups())
        return f"model {index:.7g} {abbe:.5g}".replace(".", "_"), {"index": index, "abbe": abbe or _NO_DISPERSION}
    if not (named := re.search(r"^\s*GLAS\s+(\S+)", lines, re.MULTILINE)):
        return AIR, None
    if not getattr(material, "name", ""):
        raise InspectorError(f"{path} names the unknown glass {named[1][:40]}. Make it a model glass.")
    index, blue, red = (float(np.ravel(material.n(line / 1000))[0]) for line in (LINE_D_NM, LINE_F_NM, LINE_C_NM))
    return named[1], {
        "index": _tidy(index),
        "abbe": _tidy((index - 1) / (blue - red)) if blue != red else _NO_DISPERSION,
    }


def _tidy(value: float) -> float:
    return round(float(value), 10) + 0.0
