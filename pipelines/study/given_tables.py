"""The tables that a caller of `what_if` gives as frames, in place of the study's own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.tables import Table
from models.model import Model
from models.wording import listed, shown, suggestion
from pipelines.project.errors import Problem, UsageError
from pipelines.reading.files import ACTUALS
from pipelines.reading.grid import Grid, heading_key
from pipelines.reading.kinds.frames import READ_FROM, as_polars, frame_grid
from pipelines.study.definition.spec import StudySpec


def given_grids(
    study: str, model: Model[Any], spec: StudySpec, frames: Mapping[str, object], *, with_actuals: bool
) -> dict[str, Grid]:
    """`frames` are named as `sources` names tables. The grids are under the names of the tables as they are written."""
    logs = model.year.logs if model.year and with_actuals else ()
    tables, grids = model.tables | {f"{ACTUALS}.{log.name}": log.written for log in logs}, {}
    for name, given in frames.items():
        if name not in tables:
            hint = suggestion(name, tables) or f" It has {listed(tables, 60)}."
            raise UsageError(f"{study} has no table {shown(name)}.{hint}")
        label = f"tables[{shown(name)}]"
        frame = as_polars(given, label)
        doubts = [Problem(label, doubt, blocking=False) for doubt in _superseded(model, spec, tables[name], frame)]
        grids[tables[name].name] = replace(frame_grid(frame, tables[name], label), doubts=doubts)
    return grids


def _superseded(model: Model[Any], spec: StudySpec, table: Table, frame: pl.DataFrame) -> Iterator[str]:
    """A frame that was read straight from the table's file lacks the numbers that the study puts over the file's."""
    if READ_FROM in frame.columns:
        return
    others = {name: "a source" for source in spec.sources.get(table.name, ()) for name in source.fill}
    if spec.roll and spec.roll.opening_from and model.year and table.name in (one.table for one in model.year.openings):
        others["opening"] = f"edition {shown(spec.roll.opening_from.edition)}"
    if spec.roll and spec.roll.opening_from and (carry := model.carry_over):
        names = table.key[:1] if table.name in carry.rows else carry.cells.get(table.name, ())
        others |= dict.fromkeys(names, f"edition {shown(spec.roll.opening_from.edition)}")
    for name in (one for one in map(heading_key, frame.columns) if one in others):
        yield (
            f"its column {shown(name)} is used as it is, whereas the study fills it from {others[name]}. "
            "To get those numbers, start from `rows`, or leave the column out."
        )
