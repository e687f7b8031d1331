"""Closes periods: from the logs of what happened to the facts that every scenario plans on from."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from models.core.books import Books, Difference
from models.core.frames import Frames, Inputs, filled
from models.core.past import LEDGER, Past
from models.core.periods import periods_of
from models.core.rules import PENALTY, conditions
from models.model import Model


def closed(
    model: Model[Any], data: Inputs[Any], logs: Mapping[str, pl.DataFrame], periods: Sequence[str]
) -> tuple[Past, list[Difference]]:
    """`data` are the study's own tables. No scenario changes what has happened, nor what it cost."""
    year, data = filled(model.year), data.in_key_order
    books = Books(year.logs, {log.name: log.matched(data, logs[log.name]) for log in year.logs}, periods)
    settled = year.settle(data, books)
    # What is chosen once for the year is paid for in the plan.
    ledger = _ledger(model, data, _dated(settled.frames))
    frames = {table.name: settled.frames[table.name].select(table.names).sort(table.key) for table in model.outputs}
    return Past(tuple(periods), frames, ledger, settled.carried), books.differences


def _dated(plan: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    return {name: rows if "period" in rows.columns else rows.clear() for name, rows in plan.items()}


def _ledger(model: Model[Any], data: Inputs[Any], plan: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    found = pl.concat(filled(model.year).ledger(data, Frames(model.plan_tables, plan)))
    return found.filter((pl.col("quantity") != 0) | (pl.col("amount") != 0)).sort("term", "period", "item")


def dated_ledger(model: Model[Any], data: Inputs[Any], plan: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """The lines of a plan for the whole horizon, without what is chosen once for the year and without rules' penalties.

    What the plan still settles for the closed periods is on their lines.
    """
    owed = {name: rows.clear() for name, rows in plan.items()}
    owed |= filled(model.year).accruals(data, Frames(model.plan_tables, plan))
    lines = (_ledger(model, data.whole, own) for own in (_dated(data.past.after(plan)), owed))
    return pl.concat([data.past.ledger, *lines])


def ledger_of(
    model: Model[Any], data: Inputs[Any], plan: Mapping[str, pl.DataFrame], rule_results: pl.DataFrame | None
) -> pl.DataFrame:
    """The lines of a plan for the whole horizon, which sum to its objective."""
    missed = [] if rule_results is None else rule_results.filter(pl.col("penalty") != 0).to_dicts()
    periods, where = periods_of(data.whole), data.lookup("rules", "where")

    def period_of(row: Mapping[str, Any]) -> str:
        """A rule that is not about one period is settled at the end of the year."""
        named = {name for cell in (row["rule_index"], where[row["rule"]]) for _, name in conditions(cell)}
        return next(iter(own)) if len(own := named & set(periods)) == 1 else periods[-1]

    penalties = [
        (
            PENALTY,
            period_of(row),
            f"rule={row['rule']}, {row['rule_index']}".rstrip(", "),
            row["missed"],
            model.sign * row["penalty"],
        )
        for row in missed
    ]
    planned = _ledger(model, data.whole, data.past.after(plan))
    return pl.concat([data.past.ledger, planned, pl.DataFrame(penalties, schema=LEDGER, orient="row")])
