"""Spares the offers that a scenario keeps from `carry_prices` and from drawn futures, since their prices are signed."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.kept import Kept
from models.core.periods import by_period
from models.core.rule_constraints import is_within
from models.model import Model


def with_signed_prices(
    model: Model[Any], data: Frames, moved: Mapping[str, pl.DataFrame], kept: Kept | None
) -> dict[str, pl.DataFrame]:
    """`moved` are tables of `data` at the factors. Each kept offer gets a row of its own there, as it is in `data`."""
    found = dict(moved)
    for one in (one for one in model.commitments if kept and one.is_an_offer and one.table in kept.rows):
        assert kept
        key = model.plan_tables[one.table].key
        held = [at for at in kept.rows[one.table] if is_within(dict(zip(key, at, strict=True)), kept.where_in(key))]
        for name in {cell.partition(".")[0] for cell in one.basis} & found.keys():
            table, rows = data.tables[name], by_period(data, name)
            own = table.complete(
                table.frame(rows[at]._replace(period=at[key.index("period")]) for at in held if at in rows)
            )
            found[name] = pl.concat([found[name].join(own, on=table.key, how="anti"), own])
    return found
