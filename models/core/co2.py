"""CO₂ in any model that counts it: its price, its plan table and its metrics."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from models.core.frames import Frames, grouped
from models.core.metrics import Metric
from models.core.periods import ANY_PERIOD, PERIOD, PeriodTables
from models.core.tables import Table, amount, key, number

KG_PER_TONNE = 1000
CO2_PRICES = Table(
    "co2_prices",
    "What CO₂ costs. Without a row it is only counted.",
    (ANY_PERIOD, amount("price", "currency/t", "For a tonne of CO₂", price=True)),
    optional=True,
)


def emissions_table(description: str, source: str) -> Table:
    columns = key("source", source), PERIOD, amount("amount", "t", "CO₂"), number("cost", "currency", "Its cost")
    return Table("emissions", description, columns, summary=True)


def co2_prices(tables: PeriodTables) -> dict[str, float]:
    """For each open period. They are 0 while the constraints are built, which is done without prices."""
    given = tables[CO2_PRICES.name] if "price" in tables.data[CO2_PRICES.name].columns else {}
    return {period: given[period].price if period in given else 0.0 for period in tables.periods}


def co2_steers(data: Frames) -> bool:
    """Whether CO₂ has a price or a rule."""
    rules = data["rules"].filter("active", pl.col("measure").str.contains("(?i)emissions"))
    return bool(rules.height or data[CO2_PRICES.name].height)


def emission_rows(parts: Iterable[tuple[Any, ...]], prices: Mapping[str, float]) -> list[tuple[Any, ...]]:
    """Of the plan table, from any number of parts that each have a source, a period and tonnes."""
    totals = {at: sum(tonnes) for at, tonnes in grouped((part[:2], part[2]) for part in parts).items()}
    return [(*at, tonnes, tonnes * prices[at[1]]) for at, tonnes in totals.items() if tonnes]


def co2_metrics(plan: Frames) -> Iterator[Metric]:
    yield Metric("CO2", "t", plan.total("emissions", "amount"))
    for source, tonnes in sorted(plan.sums("emissions", "amount", "source").items()):
        yield Metric(f"CO2: {source}", "t", tonnes, headline=False)
