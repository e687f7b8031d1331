"""The one JSON document that a command prints with `--json`."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any

from pipelines.project.problems import Problem

if TYPE_CHECKING:
    import polars as pl


@dataclass
class Document:
    """What a command has come to so far. It is filled as the command goes, so that a fault loses none of it."""

    parts: dict[str, Any] = field(default_factory=dict)
    """Lists, in which a frame stands for its rows."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    published: dict[str, set[str]] = field(default_factory=dict)
    """For each study, the scenarios that this command has put in the warehouse."""

    def text(self, exit_status: int) -> str:
        """Strict JSON in ASCII, which reads the same in every code page."""
        problems = [asdict(one) | {"place": one.place or None} for one in dict.fromkeys(self.problems)]
        content = {"exit_status": exit_status, **self.parts, "problems": problems, "notes": self.notes}
        return json.dumps(_plain(content), allow_nan=False)


_OPEN: list[Document] = []


def current() -> Document:
    """The document that will be printed. Without `--json`, it is one that nobody reads."""
    return _OPEN[-1] if _OPEN else Document()


@contextmanager
def filling(document: Document) -> Iterator[None]:
    _OPEN.append(document)
    try:
        yield
    finally:
        _OPEN.pop()


def put(warnings: Iterable[str] = (), **frames: "pl.DataFrame") -> None:
    """Each frame becomes a list of rows under its name."""
    current().parts |= frames
    current().problems += [Problem("", one, blocking=False) for one in warnings]


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dicts"):
        return _plain(value.to_dicts())
    if isinstance(value, Mapping):
        return {name: _plain(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, datetime):
        # The warehouse's times are in UTC, without saying so.
        return value.replace(tzinfo=value.tzinfo or UTC).isoformat()
    return value.isoformat() if isinstance(value, date) else value
