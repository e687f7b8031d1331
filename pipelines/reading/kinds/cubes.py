"""A table as statistics offices keep it: a value for each combination of some variables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod

import polars as pl

from pipelines.reading import limits
from pipelines.reading.grid import Grid, heading_key

VALUE = "value"


@dataclass(frozen=True)
class Variable:
    name: str
    labels: Sequence[str]
    codes: Sequence[str] = ()
    alias: str = ""
    """Another name that a source may call it by."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of the values under each label."""
    totals: Collection[str] = ()
    """The labels that stand for the sum of others."""


def require_room(label: str, variables: Sequence[Variable]) -> int:
    """The number of values, of which the last variable's change fastest."""
    count = prod(len(one.labels) for one in variables)
    limits.require_shape(label, count, len(variables) + 1)
    return count


def cube_grid(
    label: str, kind: str, variables: Sequence[Variable], values: pl.Series, wanted: Collection[str], unit: str = ""
) -> Grid:
    """One row for each value. If the wanted headings are labels of a variable, that variable goes across the top."""
    written = [one.name for one in variables]
    variables = [replace(one, name=one.alias or one.name) if written.count(one.name) > 1 else one for one in variables]
    names = {heading_key(name) for one in variables for name in (one.name, one.alias)} | {VALUE}
    asked = set(wanted) - names
    is_named = [heading_key(one.name) in wanted or heading_key(one.alias) in wanted for one in variables]
    hits = [
        len(asked & set(map(heading_key, one.labels))) * (not named)
        for one, named in zip(variables, is_named, strict=True)
    ]
    across = variables[hits.index(max(hits))] if any(hits) else None
    stride, picks = len(values), []
    for one in variables:
        stride //= max(len(one.labels), 1)
        picks.append((one, pl.int_range(len(values), eager=True) // max(stride, 1) % max(len(one.labels), 1)))
    figures = [(VALUE, values)]
    if across:
        limits.require_shape(label, 1, len(across.labels))
        _, pick = picks.pop(hits.index(max(hits)))
        picks = [(one, own.filter(pick == 0)) for one, own in picks]
        figures = [(name, values.filter(pick == at)) for at, name in enumerate(across.labels)]
    units = {name: across.units.get(name, unit) if across else unit for name, _ in figures}
    columns, totals, units_at = list[tuple[str, pl.Series]](), dict[int, Collection[str]](), None
    for one, pick in picks:
        totals[len(columns)] = one.totals
        columns.append((one.name, pl.Series(one.labels, dtype=pl.String).gather(pick)))
        if len(one.codes) == len(one.labels) and list(one.codes) != list(one.labels):
            columns.append((f"{one.name} code", pl.Series(one.codes, dtype=pl.String).gather(pick)))
        if one.units:
            units, units_at = {}, len(columns)
            columns.append(("unit", pl.Series([one.units.get(name, unit) for name in one.labels]).gather(pick)))
    grid = Grid.headed(label, [*columns, *figures], unit="row", kind=kind, usual_decimal=".", totals=totals)
    aliases = {heading_key(one.alias): heading_key(one.name) for one in variables if one.alias}
    return replace(grid, aliases=aliases, units_at=units_at, units={name: own for name, own in units.items() if own})
