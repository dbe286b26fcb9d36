"""Reading the lens from the calibration files of OpenCV, ROS and mrcal."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml

from inspector.arrays import Floats, Size
from inspector.errors import InspectorError
from inspector.models.lens import TERMS, Lens
from inspector.storage.lens_export import STAND_IN_NOTE
from inspector.storage.text_files import read_text

_TERM_COUNTS = (4, 5, 8, 12, 14)
_KNOWN_MODELS = {"plumb_bob", "rational_polynomial", "LENSMODEL_PINHOLE"} | {
    f"LENSMODEL_OPENCV{count}" for count in _TERM_COUNTS
}
_MATRIX_NAME = re.compile(r"[km]_?(\d|l|r|left|right)?|.*(cam.*mat|intrinsic|mtx).*")
_DISTORTION_NAME = re.compile(r"d_?(\d|l|r|left|right)?|.*dist(?!ance|.*model).*")
_MAX_CHARACTERS = 20_000_000


@dataclass(frozen=True)
class ImportedLens:
    lens: Lens
    """Its scale is the focal length."""
    image_size: Size | None
    """None where the file does not say."""


@dataclass
class _Findings:
    """What the files hold, in their order."""

    matrices: list[Floats] = field(default_factory=list)
    distortions: list[Floats] = field(default_factory=list)
    sizes: list[Size] = field(default_factory=list)


def read_lens(paths: Sequence[Path], camera: int | None = None) -> ImportedLens:
    """The lens in `paths`: one file, or a matrix file and a distortion file. `camera` (from 1) picks one of a pair."""
    found = _Findings()
    for path in paths:
        try:
            _read_file(path, found)
        except (
            ValueError,
            TypeError,
            LookupError,
            SyntaxError,
            OverflowError,
            RecursionError,
            yaml.YAMLError,
        ) as error:
            raise InspectorError(
                f"{path} is damaged or is not a calibration of OpenCV, ROS or mrcal. Save it again from that tool."
            ) from error
    names, count = ", ".join(map(str, paths)), len(found.matrices)
    if count == 0 or len(found.distortions) != count:
        lacking = "camera matrix" if count < max(1, len(found.distortions)) else "distortion coefficients"
        raise InspectorError(f"{names}: no {lacking} found. If another file holds that part, give both files.")
    if (camera is None and count > 1) or not 1 <= (camera or 1) <= count:
        raise InspectorError(f"{names}: {count} camera(s) found. Choose one, from 1 to {count}, with --lens-camera.")
    index = (camera or 1) - 1
    size = found.sizes[min(index, len(found.sizes) - 1)] if found.sizes else None
    return _checked_lens(names, found.matrices[index], found.distortions[index], size)


def _checked_lens(names: str, matrix: Floats, distortion: Floats, size: Size | None) -> ImportedLens:
    fu, skew, u, lower, fv, v, *last_row = matrix.tolist()
    if not (np.isfinite([*matrix, *distortion]).all() and fu > 0 and fv > 0 and [lower, *last_row] == [0, 0, 0, 1]):
        raise InspectorError(f"{names}: the camera matrix is not of the form fu 0 u, 0 fv v, 0 0 1. Check the file.")
    if skew != 0:
        raise InspectorError(f"{names}: a lens model with skew is not supported. Calibrate from the plate instead.")
    if len(distortion) not in _TERM_COUNTS:
        raise InspectorError(f"{names} has {len(distortion)} distortion terms, not one of {_TERM_COUNTS}. Check it.")
    if distortion[len(TERMS) :].any():
        _require_known_model(names, "tilted sensor" if distortion[12:].any() else "thin prism")
    return ImportedLens(Lens((u, v), (fu, fv), distortion[: len(TERMS)]), size)


def _read_file(path: Path, found: _Findings) -> None:
    text = read_text(path, legacy_encoding="cp1252").strip()
    if len(text) > _MAX_CHARACTERS:
        raise InspectorError(f"{path} is too large to be a lens calibration. Choose another file.")
    if STAND_IN_NOTE in text:
        raise InspectorError(f"{path} was exported without a known focal length. Calibrate from the plate instead.")
    if text.startswith("<"):
        nodes = [(node.tag, node.findtext("data", node.text)) for node in ElementTree.fromstring(text)]
    elif re.search(r"['\"]lensmodel['\"]\s*:", text):
        nodes = _mrcal_nodes(path, text)
    elif re.search(r"^\[image\]", text, re.MULTILINE):
        nodes = _ini_nodes(text)
    else:
        nodes = _yaml_nodes(text)
    nodes = [(name.lower(), value) for name, value in nodes]
    values = dict(nodes)
    if str(values.get("fisheye_model", "0")).strip() not in ("0", "false"):
        _require_known_model(path, "fisheye")
    _require_known_model(path, str(values.get("distortion_model", "plumb_bob")).strip())
    for name, value in nodes:
        if _DISTORTION_NAME.fullmatch(name):
            found.distortions.append(_numbers(value))
        elif _MATRIX_NAME.fullmatch(name) and len(matrix := _numbers(value)) == 9:
            found.matrices.append(matrix)
    for keys in (["image_width", "image_height"], ["width", "height"], ["image_size"], ["imagesize"]):
        if all(key in values for key in keys):
            width, height = np.concatenate([_numbers(values[key]) for key in keys])
            found.sizes.append((int(width), int(height)))
            break


def _require_known_model(path: Path | str, model: str) -> None:
    if model not in _KNOWN_MODELS:
        raise InspectorError(
            f"{path} uses the lens model {model[:80]}, which Inspector does not have. "
            "Convert it to OpenCV's standard model, or calibrate from the plate."
        )


def _numbers(value: Any) -> Floats:
    if isinstance(value, dict):
        value = value["data"]
    rows = value.split() if isinstance(value, str) else value
    return np.array([float(cell) for row in rows for cell in (row if isinstance(row, list) else [row])])


def _yaml_nodes(text: str) -> list[tuple[str, Any]]:
    # OpenCV's "%YAML:1.0" is no valid directive. The base loader builds only text, lists and maps, whatever the tags.
    return list(dict(yaml.load(re.sub(r"\A%YAML.*", "", text), yaml.BaseLoader)).items())


def _ini_nodes(text: str) -> list[tuple[str, Any]]:
    """ROS's INI form: a line of words names the numbers on the lines below it."""
    nodes: list[tuple[str, list[str]]] = []
    for line in text.splitlines():
        line = re.split("[#;]", line)[0].strip()
        if line[:1].isalpha():
            nodes.append((line, []))
        elif line and not line.startswith("["):
            nodes[-1][1].extend(line.split())
    return list(nodes)


def _mrcal_nodes(path: Path, text: str) -> list[tuple[str, Any]]:
    model = ast.literal_eval(text)
    _require_known_model(path, model["lensmodel"])
    fu, fv, u, v, *distortion = model["intrinsics"]
    matrix = [fu, 0, u, 0, fv, v, 0, 0, 1]
    return [("camera_matrix", matrix), ("distortion", distortion or [0] * 4), ("image_size", model["imagersize"])]
