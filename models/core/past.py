"""The closed periods of a year, as facts that a scenario plans on from."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

LEDGER = {
    **dict.fromkeys(("term", "period", "item"), pl.String()),
    **dict.fromkeys(("quantity", "amount"), pl.Float64()),
}
"""A plan's money, line by line. The amounts are signed as the objective's terms are.

A line that costs nothing is listed too, so that a price which starts or ends at 0 is seen as a change of price.
"""
CASH, ASSUMED, PENALTY, STOCK_VALUE = BASES = "cash", "assumed", "penalty", "stock value"
"""What a line's money is. Only cash can match a company's books."""
PLACES = ("site", "origin", "destination", "item", "supplier")
"""What a line is for, as a variance is broken down."""
PAID = {
    **dict.fromkeys(("kind", "item", "period"), pl.String()),
    **dict.fromkeys(("quantity", "paid", "studied"), pl.Float64()),
}
"""What the logs state money for: that money, and what it would have been at the study's prices."""
WOOD, FREIGHT = "wood", "freight"


@dataclass(frozen=True, eq=False)
class Past:
    periods: tuple[str, ...] = ()
    frames: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """The plan tables' rows for those periods. A table without periods has the choices that are already made."""
    ledger: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LEDGER))
    carried: Mapping[Any, float] = field(default_factory=dict)
    """Whatever else the model needs to know of them."""
    assumed: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LEDGER))
    """The part of the ledger that stands in for what no log tells."""
    paid: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=PAID))

    def __bool__(self) -> bool:
        return bool(self.periods)

    @cached_property
    def terms(self) -> dict[str, float]:
        paid = self.ledger.filter(pl.col("amount") != 0)
        return {str(term): float(rows["amount"].sum()) for (term,), rows in paid.group_by("term")}

    @cached_property
    def fingerprint(self) -> str:
        frames = (frame.write_csv() for frame in (*self.frames.values(), self.ledger))
        return hashlib.sha256(repr((self.periods, *frames, sorted(self.carried.items()))).encode()).hexdigest()

    def sums(self, table: str, column: str, *by: str, last: bool = False) -> defaultdict[Any, float]:
        """Totals over the closed periods, or of the last one alone, keyed as in `Frames.sums`."""
        totals = defaultdict[Any, float](float)
        if self:
            rows = self.frames[table].filter(period=self.periods[-1]) if last else self.frames[table]
            for *at, value in rows.select(*by, column).rows():
                totals[at[0] if len(by) == 1 else tuple(at)] += value
        return totals

    def rows(self, table: str) -> list[tuple[Any, ...]]:
        return self.frames[table].rows() if self else []

    def before(self, plan: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        """A plan for the open periods, with the closed ones in front of it."""
        return {
            name: pl.concat([self.frames[name], rows]) if self and "period" in rows.columns else rows
            for name, rows in plan.items()
        }

    def after(self, plan: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        """What a plan for the whole horizon has beyond the closed periods."""
        return {
            name: rows.filter(~pl.col("period").is_in(self.periods)) if self and "period" in rows.columns else rows
            for name, rows in plan.items()
        }

    def marked(self, table: str, key: Sequence[str], rows: pl.DataFrame) -> pl.DataFrame:
        """A plan's rows with `is_actual`."""
        if "period" in key:
            return rows.with_columns(
                is_actual=pl.col("period").is_in(pl.Series(self.periods, dtype=pl.String).implode())
            )
        made = {row[: len(key)] for row in self.rows(table)}
        return rows.with_columns(
            is_actual=pl.Series([row in made for row in rows.select(key).rows()], dtype=pl.Boolean)
        )


NO_PAST = Past()


def item_of(columns: str, **unless: str) -> pl.Expr:
    """What a line of the ledger is for, as `column=value, …`. `columns` has spaces between the names.

    Each of the further columns is left out where it has the value given, which is its default.
    """
    cells = {name: pl.col(name).cast(pl.String) for name in (*columns.split(), *unless)}
    cells |= {name: pl.when(cells[name] != usual).then(cells[name]) for name, usual in unless.items()}
    return pl.concat_str((pl.lit(f"{name}=") + cell for name, cell in cells.items()), separator=", ", ignore_nulls=True)


def label(*names: str) -> pl.Expr:
    """From a line's item, the first of these that it has."""
    return pl.coalesce(pl.col("item").str.extract(rf"(?s)(?:^|, ){name}=(.*?)(?:, [a-z_]+=|$)") for name in names)


def lines(
    term: str, rows: pl.DataFrame, by: str | pl.Expr, quantity: str | pl.Expr, amount: str | pl.Expr
) -> pl.DataFrame:
    """A plan table as lines of the ledger. `by` is each line's item, or the columns that make it up."""
    item = item_of(by) if isinstance(by, str) else by
    named = rows.with_columns(term=pl.lit(term), item=item, quantity=quantity, amount=amount)
    return named.select(pl.col(name).cast(kind) for name, kind in LEDGER.items())
