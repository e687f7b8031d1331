"""The form of a draw's `history`, which is a source of dated values."""

from typing import Any, Literal

from pydantic import ValidationError, model_validator

from pipelines.reading.grid import heading_key
from pipelines.reading.mapping.source_spec import Source, as_list

HISTORY = "history"
"""The start of their names among a study's sources and readings. The draw's number follows."""
_BY_COLUMN = ("columns", "constants", "rename", "units", "factor", "combine")


class History(Source):
    against: Literal["mean", "start"] = "mean"
    """What a value is set against, to give a factor or an amount to add."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_file(cls, given: Any) -> Any:
        if isinstance(given, dict) and (misplaced := given.keys() & {"seasons", "block"}):
            raise ValueError(f"`{min(misplaced)}` holds for every history, so it belongs directly under `futures`.")
        return {"file": given} if isinstance(given, str) else given


def with_value_named(draw: Any) -> Any:
    """A draw as it is written, in which the series may go by the name of the column that it moves."""
    for operation, given in draw.items() if isinstance(draw, dict) else ():
        if isinstance(given, dict) and isinstance(source := given.get(HISTORY), dict):
            names = {heading_key(str(one)): "value" for one in as_list(draw.get("column"))} | {"date": "period"}
            parts = {
                part: {names.get(name, name): one for name, one in source[part].items()}
                for part in _BY_COLUMN
                if isinstance(source.get(part), dict)
            }
            return draw | {operation: given | {HISTORY: source | parts}}
    return draw


def history_sources(futures: Any) -> dict[str, list[Source]]:
    """From the section `futures` as it is written. What is malformed there is reported when the study is validated."""
    found: dict[str, list[Source]] = {}
    for at, draw in enumerate(as_list(futures.get("draws")) if isinstance(futures, dict) else (), 1):
        for given in with_value_named(draw).values() if isinstance(draw, dict) else ():
            if isinstance(given, dict) and HISTORY in given:
                try:
                    found[f"{HISTORY}.{at}"] = [History.model_validate(given[HISTORY])]
                except ValidationError:
                    continue
    return found
