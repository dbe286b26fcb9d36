"""Versioned JSON and TOML files, checked against a pydantic model and refused in plain words."""

import difflib
import json
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar, get_args, get_type_hints

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from inspector.errors import InspectorError
from inspector.storage.atomic import write_atomically
from inspector.storage.text_files import read_text

_PROBLEMS_SHOWN = 3


class Section(BaseModel):
    """Base of a document and of its parts. A misspelt key is refused, since ignoring it could drop a limit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Content = TypeVar("Content", bound=Section)


@dataclass(frozen=True)
class DocumentFormat(Generic[Content]):
    """One kind of file. It adds and checks the keys `format` and `version`, which the model leaves out.

    People write TOML by hand, so there both keys may be missing, and the version is then 1.
    """

    kind: str
    """As in "this is not a calibration file"."""
    model: type[Content]
    syntax: Literal["json", "toml"] = "json"
    version: int = 1

    @property
    def tag(self) -> str:
        return f"inspector-{self.kind}"

    def read(self, path: Path) -> Content:
        return self.parse(read_text(path), str(path))

    def write(self, path: Path, content: Content) -> None:
        write_atomically(path, self.dump(content))

    def dump(self, content: Content) -> str:
        fields = content.model_dump(mode="json", by_alias=True, exclude_none=self.syntax == "toml")
        fields = {"format": self.tag, "version": self.version, **fields}
        if self.syntax == "toml":
            return tomli_w.dumps(fields)
        # A line for each key keeps the head readable above thousands of points.
        lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in fields.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def parse(self, text: str, source: str) -> Content:
        """`source` names the text in messages."""
        fields = self._decode(text, source)
        self._check_identity(fields, source)
        return self.check(fields, source)

    def check(self, fields: dict[str, Any], source: str, mend: str = "") -> Content:
        """Validate fields that came from a file, or were changed by a program."""
        try:
            return self.model.model_validate(fields)
        except ValidationError as error:
            # A misspelt key explains the missing one, so it comes first.
            errors = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            problems = " ".join(_explain(problem, self.model) for problem in errors[:_PROBLEMS_SHOWN])
            raise InspectorError(f"{source}: {problems} {mend or self._mend}") from error
        except InspectorError as error:
            raise InspectorError(f"{source}: {error}") from error

    @property
    def _mend(self) -> str:
        if self.syntax == "toml":
            return "Correct the file."
        return f"Restore it from a backup, or make the {self.kind} again."

    def _decode(self, text: str, source: str) -> dict[str, Any]:
        try:
            fields = tomllib.loads(text) if self.syntax == "toml" else json.loads(text, object_pairs_hook=_unique_keys)
        except tomllib.TOMLDecodeError as error:
            raise InspectorError(
                f"{source} is not valid TOML: {error}. Write numbers with a decimal point, text in straight quotes, "
                "and Windows paths in single quotes."
            ) from error
        except (ValueError, RecursionError) as error:
            raise InspectorError(f"{source} is damaged or is not a {self.kind} file ({error}). {self._mend}") from error
        return fields if isinstance(fields, dict) else {}

    def _check_identity(self, fields: dict[str, Any], source: str) -> None:
        by_hand = self.syntax == "toml"
        tag = fields.pop("format", self.tag if by_hand else None)
        if tag != self.tag:
            is_ours = isinstance(tag, str) and tag.startswith("inspector-")
            other = f"a {tag.removeprefix('inspector-')[:40]} file, " if is_ours else ""
            raise InspectorError(f"{source} is {other}not an Inspector {self.kind} file. Choose a {self.kind} file.")
        version = fields.pop("version", 1 if by_hand else None)
        if type(version) not in (int, float) or not version >= 1:
            raise InspectorError(f"{source}: 'version' must be a whole number from 1. {self._mend}")
        if version > self.version:
            raise InspectorError(
                f"{source} was written by a newer Inspector (format version {version}; this one reads up to "
                f"{self.version}). Update Inspector to open it."
            )


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"'{key[:40]}' stands twice")
        fields[key] = value
    return fields


def _explain(problem: ErrorDetails, model: type[BaseModel]) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in problem["loc"])[1:]
    if problem["type"] == "missing":
        return f"'{place}' is missing."
    if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"'{place}' is not a known key{_suggestion(problem['loc'], model)}"
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not place:
        return f"{message}."
    value = problem["input"]
    found = f", not {repr(value)[:40]}" if isinstance(value, str | int | float) else ""
    if message.startswith("Input should"):
        return f"'{place}' {message.removeprefix('Input ').split(', unable')[0]}{found}."
    return f"'{place}': {message}."


def _suggestion(location: tuple[int | str, ...], model: type[BaseModel]) -> str:
    sections = [_keys(model)]
    for part in map(str, location[:-1]):
        annotations = [section[part] for section in sections if part in section]
        sections = [inner for annotation in annotations for inner in _sections_in(annotation)] or sections
    known = [name for section in sections for name in section]
    close = difflib.get_close_matches(str(location[-1]).lower(), known, n=1)
    return f"; did you mean '{close[0]}'?" if close else f" (known there: {', '.join(known)})."


def _sections_in(annotation: object) -> Iterator[dict[str, object]]:
    if isinstance(annotation, type) and (issubclass(annotation, BaseModel) or is_dataclass(annotation)):
        yield _keys(annotation)
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _keys(section: type) -> dict[str, object]:
    """Each key of a model or dataclass, with its type."""
    if issubclass(section, BaseModel):
        return {field.alias or name: field.annotation for name, field in section.model_fields.items()}
    return get_type_hints(section)
