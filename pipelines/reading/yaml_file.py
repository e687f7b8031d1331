"""Reads a YAML file with every scalar as text, so that `NO`, `on` and `007` stay names, and with line numbers."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from models.wording import shown, suggestion
from pipelines.project.errors import InputError, Problem, raise_unchained, refusal
from pipelines.reading import limits
from pipelines.reading.encoding import decoded

Location = tuple[str | int, ...]
SchemaT = TypeVar("SchemaT", bound=BaseModel)

_PLACES = ("elsewhere", "rows", "_lines")

MOST_DEPTH = 30
MOST_VALUES = 200_000
"""Counted with aliases expanded, so that a few lines of them cannot fill the memory."""


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _blank_sections_are_absent(cls, given: Any) -> Any:
        """`changes:` with nothing under it is no change, but a blank `where` must not come to mean every row."""
        if not isinstance(given, dict):
            return given
        sections = cls.model_fields.keys() - {"set", "where"}
        return {name: value for name, value in given.items() if value is not None or name not in sections}


@dataclass
class YamlFile:
    label: str
    text: str
    content: Any = None
    elsewhere: Mapping[Location, str] = field(default_factory=dict)
    """Parts of the content that are not from the file, and what to call them."""
    rows: Mapping[Location, str] = field(default_factory=dict)
    """Parts that are rows of a table, and the place of each."""
    warnings: Sequence[Problem] = ()
    """About how the file and that table were read."""
    _lines: dict[Location, int] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, label: str) -> "YamlFile":
        try:
            limits.require_size(label, path.stat().st_size, limits.YAML_BYTES)
            text, encoding, doubts = decoded(path.read_bytes(), label)
        except OSError as error:
            raise refusal(label, f"the file cannot be read: {error.strerror}.") from None
        message = f"the file is not UTF-8, and is read as {encoding}. Save it as UTF-8."
        return replace(cls.of(text, label), warnings=[Problem(one.place, message, blocking=False) for one in doubts])

    @classmethod
    def of(cls, text: str, label: str) -> "YamlFile":
        file = cls(label, text)
        try:
            root = yaml.compose(text, Loader=yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            raise_unchained(refusal(label + line, f"this is not valid YAML: {error.problem}."))
        except yaml.YAMLError as error:
            raise refusal(label, f"this is not valid YAML: {str(error).splitlines()[0]}.") from None
        except RecursionError:
            raise refusal(label, f"it is nested more than {MOST_DEPTH} levels deep.") from None
        file.content = file._convert(root, ()) if root else None
        return file

    def as_json(self) -> dict[str, Any]:
        places = {name: list(getattr(self, name).items()) for name in _PLACES}
        return {"label": self.label, "text": self.text, "content": self.content, **places}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "YamlFile":
        places = {name: {tuple(location): place for location, place in saved[name]} for name in _PLACES}
        return cls(**{**saved, **places})

    def place(self, *location: str | int) -> str:
        """The line of a value, or of the nearest one that holds it."""
        for start, name in self.elsewhere.items():
            if location[: len(start)] == start:
                rest = location[len(start) :]
                return name + "".join(f"[{step}]" if isinstance(step, int) else f", {step}" for step in rest)
        for length in (length for length in range(len(location), 0, -1) if location[:length] in self.rows):
            return self.rows[location[:length]]
        found: Location = ()
        for step in location:
            if (*found, step) in self._lines:
                found = (*found, step)
        return f"{self.label}, line {self._lines[found]}" if found else self.label

    def parse(self, schema: type[SchemaT], content: Any, *location: str | int) -> SchemaT:
        try:
            return schema.model_validate({} if content is None else content)
        except ValidationError as error:
            whole = schema.model_json_schema()
            known = {name for part in (whole, *whole.get("$defs", {}).values()) for name in part.get("properties", ())}
            problems = (Problem(self.place(*location, *one["loc"]), _reason(one, known)) for one in error.errors())
            raise_unchained(InputError(dict.fromkeys(problems)))

    def _convert(self, node: yaml.Node, location: Location) -> Any:
        self._lines.setdefault(location, node.start_mark.line + 1)
        if len(location) > MOST_DEPTH:
            raise refusal(self.place(*location), f"this is nested more than {MOST_DEPTH} levels deep.")
        if len(self._lines) > MOST_VALUES:
            raise refusal(self.label, f"it has more than {MOST_VALUES:,} values, counting each use of an alias.")
        if isinstance(node, yaml.ScalarNode):
            blank = not node.style and node.value in ("", "~", "null")
            return None if blank else unicodedata.normalize("NFC", node.value).strip()
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*location, at)) for at, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            here = f"{self.label}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise refusal(here, "a key must be a plain name.")
            name = unicodedata.normalize("NFC", key.value).strip()
            if name in mapping:
                first = self._lines[*location, name]
                raise refusal(here, f"{shown(name)} is given twice; the first is on line {first}.")
            self._lines[*location, name] = key.start_mark.line + 1
            mapping[name] = self._convert(value, (*location, name))
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise refusal(self.place(*location, "<<"), "`<<` takes the alias of a mapping.")
            mapping |= {name: value for name, value in defaults.items() if name not in mapping}
        return mapping


def as_written(value: Any) -> Any:
    """Python's values as they would be read from a YAML file, where every scalar is text."""
    if isinstance(value, Mapping):
        return {as_written(name): as_written(one) for name, one in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [as_written(one) for one in value]
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return None if value is None else unicodedata.normalize("NFC", text).strip()


def _reason(fault: ErrorDetails, known: set[str]) -> str:
    name = next((step for step in reversed(fault["loc"]) if isinstance(step, str)), "the file")
    if fault["type"] == "extra_forbidden":
        comma = " Write numbers with a decimal point, not a comma." if name.isdigit() else ""
        return f"{shown(name)} is not a setting here.{comma or suggestion(name, known - {name})}"
    if fault["type"] == "missing":
        return f"`{name}` is missing."
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] in ("model_type", "dict_type"):
        return f"`{name}` should hold settings written as `name: value`."
    given = "" if isinstance(fault["input"], dict | list) else f"; it is {shown(fault['input'])}"
    return f"`{name}`{fault['msg'].removeprefix('Input').split(', unable')[0]}{given}."
