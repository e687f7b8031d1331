"""Closes periods: from the logs of what happened to the facts that every scenario plans on from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.books import Books, Difference, rows_at
from models.core.frames import Frames, Inputs, filled
from models.core.past import CASH, LEDGER, PAID, STOCK_VALUE, Past
from models.core.periods import periods_of
from models.core.planning_years import FIRST, PlanningYears
from models.core.rules import PENALTY, conditions, folded
from models.core.stretches import Stretch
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
    frames = {
        table.name: settled.frames.get(table.name, table.frame()).select(table.names).sort(table.key)
        for table in model.outputs
    }
    assumed = {
        name: rows_at(model.plan_tables[name], settled.frames[name], keys) for name, keys in books.assumed.items()
    }
    guessed = (
        _ledger_of_some(model, data, settled.frames, {**assumed, **settled.assumed}) if assumed else ledger.clear()
    )
    paid = pl.DataFrame(books.prices, PAID, orient="row").group_by("kind", "item", "period", maintain_order=True).sum()
    return Past(tuple(periods), frames, ledger, settled.carried, guessed, paid), books.differences


def _ledger_of_some(
    model: Model[Any], data: Inputs[Any], plan: Mapping[str, pl.DataFrame], some: Mapping[str, pl.DataFrame]
) -> pl.DataFrame:
    return _ledger(model, data, {name: some.get(name, rows.clear()) for name, rows in plan.items()})


def stock_values_at(model: Model[Any], data: Inputs[Any], plan: Mapping[str, pl.DataFrame], last: str) -> pl.DataFrame:
    """The lines that a plan's stocks would have if the horizon ended with that period, and their reversal in the next."""
    periods, stocks = periods_of(data.whole), filled(model.year).stocks
    end = periods.index(last) + 1
    shorter = {**data.frames, "periods": data["periods"].filter(pl.col("period").is_in(periods[:end]))}
    lines = _ledger_of_some(
        model, replace(data.whole, frames=shorter), plan, {stocks: plan[stocks].filter(period=last)}
    )
    lines = lines.filter(pl.col("term").replace_strict(model.bases, default=CASH) == STOCK_VALUE)
    return pl.concat([lines, lines.with_columns(-pl.col("quantity", "amount"), period=pl.lit(periods[end]))])


def assumed_in(past: Past, ledger: pl.DataFrame) -> pl.DataFrame:
    """With what a plan settles for a year that is closed, such as a discount's refund, which no log has either."""
    settled = ledger.filter(pl.col("period").is_in(list(past.periods)), quantity=0)
    return pl.concat([past.assumed, settled.join(past.ledger, on=("term", "period", "item"), how="anti")])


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
    rules, years = {rule.name: rule for rule in (model.rules(data) if missed else ())}, PlanningYears(data)

    def period_of(row: Mapping[str, Any]) -> str:
        """A rule that is not about one period is settled at the end of its quarter or year, or else of the first year."""
        rule, index = rules[row["rule"]], dict(conditions(row["rule_index"]))
        if "period" in index:
            return index["period"]
        stretches = [one for one in rule.for_each if isinstance(one, Stretch)]
        within = list(years.of) if stretches else years.periods[FIRST]
        within = [period for period in within if all(one.of[period] == index[one] for one in stretches)]
        named = set(map(folded, rule.where.get("period", ())))
        return own[0] if len(own := [period for period in within if folded(period) in named]) == 1 else within[-1]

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
