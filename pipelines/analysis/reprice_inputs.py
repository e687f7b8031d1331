"""One plan's inputs at another's prices."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from models.core.frames import Inputs
from models.core.rules import GROUPS, RULES
from models.core.tables import Column, Table, holding_key
from models.core.timeline import grown


def values_a_plan(column: Column) -> bool:
    """Prices, costs, distances and financial rates. Amounts, capacities and yields do not."""
    return (
        column.numeric
        and not (column.key or column.limit)
        and (column.price or column.rate or column.unit == "km" or column.unit.startswith("currency"))
    )


def repriced(old: Inputs[Any], new: Inputs[Any], *, dropping: bool = True) -> dict[str, pl.DataFrame]:
    """The old tables in which a price is now different, with the new prices.

    A row of nothing but prices, such as a lane's own freight, overrides another table's. Adding or dropping one is a
    change of price too. Without `dropping`, a price that is gone stays as it was. A rule with a penalty puts a price on
    a plan, so its limits and the groups that it names count as prices.
    """
    fined = [side[RULES.name].filter("active", pl.col("penalty") > 0).select(RULES.names) for side in (old, new)]
    regrouped = fined[1].height and not old[GROUPS.name].select(GROUPS.key).equals(new[GROUPS.name].select(GROUPS.key))
    frames = {one.name: new[one.name] for one in (RULES, GROUPS) if regrouped or not fined[0].equals(fined[1])}
    for name, table in old.tables.items():
        if any(map(values_a_plan, table.columns)) and old[name] is not new[name] and name != RULES.name:
            before = pl.concat([old[name].select(table.names), _idle_rows(table, old, new)])
            frame = _repriced(table, before, new[name].select(table.names), dropping)
            if not frame.equals(before):
                frames[name] = table.complete(frame)
    return frames


def _idle_rows(table: Table, old: Inputs[Any], new: Inputs[Any]) -> pl.DataFrame:
    """Where a missing row means the same as one of defaults, such a row for each new key, to take the new price."""
    amounts = [one for one in table.columns if not (one.key or values_a_plan(one))]
    if not (table.optional and amounts and all(one.numeric and one.default == 0 for one in amounts)):
        return table.frame()
    rows = new[table.name].join(old[table.name], on=table.key, how="anti", nulls_equal=True)
    for column in (one for one in table.columns if one.key and one.references):
        listing, name = column.references.split(".")
        rows = rows.filter(pl.col(column.name).is_in(old[listing][name].implode()))
    return table.complete(rows.select(table.key)).select(table.names)


def _repriced(table: Table, old: pl.DataFrame, new: pl.DataFrame, dropping: bool) -> pl.DataFrame:
    prices = [column.name for column in table.columns if values_a_plan(column)]
    if old.height == new.height and (not table.key or old.select(table.key).equals(new.select(table.key))):
        return old.with_columns(new[name] if dropping else new[name].fill_null(old[name]) for name in prices)
    overrides = table.optional and all(name in (*table.key, *prices, "basis") for name in table.names)
    before, after = ({tuple(row[name] for name in table.key): row for row in frame.to_dicts()} for frame in (old, new))
    rows = []
    for key in before | after:
        was, now = _holding(table, key, before), _holding(table, key, after)
        if was and now:
            rows.append(was | {name: now[name] for name in prices if dropping or now[name] is not None})
        elif was and not (overrides and dropping):
            rows.append(was)
        elif now and overrides:
            rows.append(now)
    return pl.DataFrame(rows, schema=table.schema)


def _holding(table: Table, key: tuple[Any, ...], rows: Mapping[Any, dict[str, Any]]) -> dict[str, Any] | None:
    """The key's own row, or one made from the row with a blank that stands for it, with any trends applied."""
    is_alone = key in rows or len(table.blank_keys) > 1 or table.stepped
    if is_alone or (general := rows.get(holding_key(table, key, rows))) is None:
        return rows.get(key)
    return grown(table, general | dict(zip(table.key, key, strict=True)))
