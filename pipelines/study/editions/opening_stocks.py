"""Takes a rolled study's opening stocks from the closing ones of a stored plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.periods import periods_of
from models.core.tables import ROW, Table, index_of
from models.core.year import Opening
from models.model import Model
from models.wording import figure, row_words, shown
from pipelines.project.errors import Problem
from pipelines.project.folder import ProjectFolder
from pipelines.reading.grid import Reading
from pipelines.reading.periods.spans import span_of
from pipelines.study.definition.spec import OpeningSpec
from pipelines.study.editions.stored_plan import stored_plan

_CHECK = "The opening stocks are the closing ones of a plan that cannot change."
_SLACK = timedelta(days=3)
"""By so much a year of weeks may begin before or after the calendar's."""


def with_openings(
    project: ProjectFolder,
    study: str,
    model: Model[Any],
    spec: OpeningSpec,
    readings: Mapping[str, Reading],
    horizon: Sequence[str],
    place: str,
    given: Collection[str] = (),
) -> tuple[dict[str, Reading], list[Problem]]:
    """A table that is `given` by a caller keeps any opening stocks that it has."""
    found, doubts = dict(readings), []
    try:
        if model.year is None:
            raise ValueError(f"the model {model.name} has no stocks to carry over.")
        source = spec.edition, spec.scenario
        with stored_plan(project, spec.study or study, model.name, source, "to take the opening stocks from") as plan:
            theirs = periods_of(Frames(model.tables, {"periods": plan.inputs("periods")}))
            last = _period_before(horizon[0], theirs)
            stocks = plan.rows(model.plan_tables[model.year.stocks]).filter(period=last)
            for priced in (model.plan_tables[one.costs] for one in model.year.openings if one.costs):
                stocks = stocks.join(plan.rows(priced).select(*priced.key, "unit_cost"), on=priced.key, how="left")
            if (end := span_of(last)) and (start := span_of(horizon[0])) and start.first - end.next.first > _SLACK:
                doubts.append(
                    f"the opening stocks of {horizon[0]} are those of {last}, with nothing for the time between."
                )
            if not plan.is_frozen:
                doubts.append(
                    f"edition {shown(spec.edition)} is not frozen, so a later run may change the opening stocks."
                )
    except ValueError as fault:
        return found, [Problem(place, str(fault))]
    for opening in model.year.openings:
        table, reading = model.tables[opening.table], readings[opening.table]
        is_own = table.name in given and reading.origin.headings.keys() & {"opening", "opening_cost"}
        if reading.frame is not None and not is_own:
            frame, lost = _opened(table, reading.frame, opening, stocks)
            kept = f"the closing stocks of {last} in scenario {shown(spec.scenario)} of edition {shown(spec.edition)}"
            places = dict.fromkeys(frame[ROW].drop_nulls(), kept + f" of {spec.study}" * bool(spec.study))
            filled = dict.fromkeys(["opening", *["opening_cost"] * bool(opening.costs)], places)
            origin = replace(reading.origin, filled={**reading.origin.filled, **filled})
            found[table.name] = replace(reading, frame=frame, origin=origin)
            doubts += [
                f"{table.name} has no row for {row_words(index_of(table.key, at))}, so its closing stock of {figure(amount)} is not carried over."
                for *at, amount in lost.rows()
            ]
    return found, [Problem(place, doubt, blocking=False, check=_CHECK) for doubt in doubts]


def _period_before(first: str, theirs: Sequence[str]) -> str:
    ends = {name: span.next.first for name in theirs if (span := span_of(name))}
    if (start := span_of(first)) is None or len(ends) < len(theirs):
        return theirs[-1]
    if before := [name for name, end in ends.items() if end <= start.first + _SLACK]:
        return max(before, key=ends.__getitem__)
    raise ValueError(f"that plan is for {theirs[0]} to {theirs[-1]}, so it has no stocks from before {first}.")


def _opened(
    table: Table, rows: pl.DataFrame, opening: Opening, stocks: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table, and the stocks that it has no place for."""
    names = (pl.col(own).alias(name) for own, name in zip(opening.key, table.key, strict=True))
    # A solver may pass a store's capacity by a hair, which validation would refuse.
    cells = {"opening": pl.col("amount").round(6)}
    cells |= {"opening_cost": pl.col("unit_cost").round(6).clip(lower_bound=0)} if opening.costs else {}
    closing = stocks.filter(opening.rows).select(*names, **cells).filter(pl.col("opening") > 0)
    new = closing.join(rows, on=table.key, how="anti").sort(table.key)
    known = rows.drop(*cells).join(closing, on=table.key, how="left", maintain_order="left")
    frame = known.with_columns(pl.col("opening").fill_null(0.0)).select(rows.columns)
    return (pl.concat([frame, table.complete(new)], how="diagonal"), new.clear()) if opening.appends else (frame, new)
