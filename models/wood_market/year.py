"""The wood market through its year."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.books import Log
from models.core.carried_prices import Factors, factor_of
from models.core.frames import Frames
from models.core.past import FREIGHT, WOOD, item_of, label, lines
from models.core.periods import by_period
from models.core.year import AsItWas, Give, Hold, Opening, Paid, Year
from models.wood_market.business.discounts import Discounts, accruals
from models.wood_market.business.gates import for_demand
from models.wood_market.closed_periods.actuals import settle
from models.wood_market.closed_periods.purchases import with_suppliers
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import offers_of
from models.wood_market.rows import EnergyValuesRow, HeatDemandRow, PlanFuelMixRow, PlanMarketSalesRow, PlanPurchasesRow
from models.wood_market.tables import AREA, BY_PRODUCT, PLAN, PULP_MILL, SAWMILL, TERMINAL, TRUCK, UNNAMED

_LANE = item_of("origin destination assortment", mode=TRUCK)
_OUTLET = item_of("site assortment", outlet=str(PLAN["disposals"].column("outlet").default))
_PAID = (
    Paid("transport", "haul", _LANE),
    Paid("storage", "stock", item_of("site assortment")),
    Paid("fossil_fuel", "fossil", item_of("site fuel"), renamed={"plant": "site"}),
    Paid("disposal", "dispose", _OUTLET, renamed={"mill": "site"}),
)


def _priced(rows: pl.DataFrame, data: Data, table: str, name: str) -> pl.DataFrame:
    prices = [(*at, row.price) for at, row in by_period(data, table).items()]
    schema = {name: pl.String, "period": pl.String, "price": pl.Float64}
    return rows.join(pl.DataFrame(prices, schema=schema, orient="row"), on=[name, "period"])


def _ledger(data: Data, plan: Frames) -> Iterator[pl.DataFrame]:
    yield lines("raw_material", plan["purchases"], item_of("site assortment", supplier=UNNAMED), "amount", "cost")
    yield lines("sales", plan["sales"], "site assortment", "amount", -pl.col("revenue"))
    for term, table in (
        ("chipping", "chipping"),
        ("storage", "stocks"),
        ("shortfall_penalty", "shortfalls"),
    ):
        yield lines(term, plan[table], "site assortment", "amount", "cost")
    yield lines("disposal", plan["disposals"], _OUTLET, "amount", "cost")
    yield lines("transport", plan["flows"], _LANE, "amount", "freight")
    yield lines("co2", plan["emissions"], "source", "amount", "cost")
    network = Network(data)
    ends = {year: periods[-1] for year, periods in network.years.periods.items()}
    refunds = plan["discount_refunds"].with_columns(period=pl.col("planning_year").replace_strict(ends, default=None))
    yield lines("raw_material", refunds, "supplier", pl.lit(0.0), "cost")
    last = plan["stocks"].filter(pl.col("period").is_in(network.periods[-1:]))
    values = pl.Series([network.closing_values.get(at[:2], 0.0) for at in last.rows()], dtype=pl.Float64)
    last = last.with_columns(value=values)
    yield lines("closing_stock", last, "site assortment", "amount", -pl.col("amount") * pl.col("value"))
    sold = plan["flows"].join(data["sites"].filter(kind=TERMINAL), left_on="origin", right_on="site", how="anti")
    sold = pl.concat([sold, plan["disposals"].rename({"site": "origin"})], how="diagonal")
    sold = _priced(sold, data, "by_products", "assortment")
    yield lines("by_products", sold, "origin assortment", "amount", pl.col("amount") * pl.col("price"))
    fossil = _priced(plan["fuel_mix"].filter("fossil"), data, "fossil_fuels", "fuel")
    yield lines(
        "fossil_fuel",
        fossil,
        "site fuel",
        "energy",
        "cost" if "cost" in fossil.columns else pl.col("energy") * pl.col("price"),
    )


def _places(_: Data) -> dict[str, pl.Expr]:
    is_lane = label("destination").is_not_null()
    return {
        "site": pl.when(~is_lane).then(label("site", "origin")),
        "origin": pl.when(is_lane).then(label("origin")),
        "destination": label("destination"),
        "item": label("rule", "assortment", "fuel", "source"),
        "supplier": label("supplier"),
    }


def _at_factors(data: Frames, factors: Factors) -> dict[str, pl.DataFrame]:
    """A mode's freight moves through its index, which holds for the formula, the bands and the lanes alike."""
    index = data.tables["freight_index"]
    plain = index.complete(index.frame((mode, None, 1.0) for kind, mode in factors if kind == FREIGHT))
    rows = pl.concat([data[index.name], plain.join(data[index.name], on=index.key, how="anti", nulls_equal=True)])
    prices = pl.col("minimum_price", "maximum_price")
    return {
        "supply": data["supply"].with_columns(prices * factor_of("assortment", WOOD, factors)),
        index.name: rows.with_columns(pl.col("factor") * factor_of("mode", FREIGHT, factors)),
    }


def _gives(data: Data) -> Iterator[Give]:
    network = Network(data)
    opening = {(*at, period): m3 for at, m3 in network.opening.items() for period in network.periods[:1]}
    yield Give("paid_price", "The price that was paid so far has to change by {}", 0.1, both_ways=True)
    yield Give(
        "balance", "There is neither room nor use for {} m3 of the stock, which are left out of the plan", most=opening
    )
    yield Give("closing_stock", "The closing stock that is wanted is missed by {} m3")
    old = {(*at, period): m3 for at, m3 in network.opening.items() for period in network.periods}
    yield Give("storage_age", "{} m3 stay in stock for longer than storage_ages allows", 0.001, old)
    yield Give("market_minimum", "A market gets {} m3 less than its minimum", 2)
    yield Give("bioenergy", "The share of bioenergy is missed by {} MWh", 3)
    yield Give("heat", "A heating plant lacks {} MWh", 1000)


def _used(network: Network, plan: Frames) -> Mapping[Any, float]:
    """From the hauls that the model can have."""
    flows = (
        plan["flows"]
        .filter(pl.col("amount") > 0)
        .join(network.hauls.select(pl.col(HAUL).cast(pl.String)), on=HAUL, how="semi")
    )
    return for_demand(network, replace(plan, frames={**plan.frames, "flows": flows}))


def _decisions(data: Data, plan: Frames) -> Mapping[str, Mapping[Any, float]]:
    network, earned = Network(data), plan.keys("earned_discounts")
    offers, shares, used = offers_of(network), {}, _used(network, plan) if network.gates else {}
    prices, bought = plan.lookup("offered_prices", "price"), plan.lookup("purchases", "amount")
    # The widest range of volumes tells a share most exactly, and so comes last.
    for at, row in (
        sorted(offers.rows.items(), key=lambda offer: offer[1].maximum - offer[1].minimum) if offers.share else ()
    ):
        if at not in prices and at[0] in plan["unused_areas"]["site"]:
            continue
        if row.maximum > row.minimum:
            shares[offers.share[at]] = (bought.get(at, 0) - row.minimum) / (row.maximum - row.minimum)
        elif row.maximum_price > row.minimum_price:
            shares[offers.share[at]] = (prices.get(at, 0) - row.minimum_price) / (row.maximum_price - row.minimum_price)
    terms = Discounts(network)
    return {
        "share": shares,
        "use": {at: used[at] for at in network.uses},
        "discounted": {at: bought.get(at, 0) for at in terms.offers if terms.deal_of(at) in earned},
        "undiscounted": {at: bought.get(at, 0) for at in terms.offers if terms.deal_of(at) not in earned},
        "lacks": dict.fromkeys(plan.keys("shortfalls"), 1.0),
        "fossil": {row[:3]: row.energy for row in plan.rows(PlanFuelMixRow) if row.fossil},
        "common_price": {group: prices[at] for at, group in offers.common_price.items() if at in prices},
    }


def _as_it_was(data: Data, plan: Frames, closed: Sequence[str]) -> AsItWas:
    """What was bought is all the supply, and a haul that was made was possible in its period."""
    network, supplied = Network(data), data.tables["supply"]
    supply = [
        (*row[:3], row.amount, row.amount, *[row.cost / row.amount] * 2, row.supplier)
        for row in plan.rows(PlanPurchasesRow)
        if row.amount > 0 and network.kind_of_site[row.site] == AREA and network.kind[row.assortment] != BY_PRODUCT
    ]
    frames = {**data.frames, "supply": supplied.complete(supplied.frame(supply))}
    frames["lanes"] = _lanes_as_they_were(network, plan["flows"].filter(pl.col("period").is_in(closed)))
    frames["sites"] = data["sites"].with_columns(optional=False)
    frames["discounts"] = data["discounts"].with_columns(threshold=0.0, discount=0.0)
    frames["markets"] = data["markets"].with_columns(price_at_maximum=pl.lit(None, pl.Float64))
    frames["heat_demand"] = _heat_as_it_was(network, plan, closed)
    mills = pl.Series(network.sites_of[SAWMILL] + network.sites_of[PULP_MILL], dtype=pl.String)
    return AsItWas(
        replace(data, frames=frames, options=data.options.model_copy(update={"price_rule": "fixed"})),
        [
            Hold("flows.amount", ("destination", "assortment", "period"), pl.col("destination").is_in(mills.implode())),
            Hold("shortfalls.amount"),
            Hold("market_sales.amount"),
        ],
        _PAID,
        following=("delivered_costs", "stock_costs", "sales_margins"),
    )


def _lanes_as_they_were(network: Network, flows: pl.DataFrame) -> pl.DataFrame:
    """`lanes`, with a row for each haul that the study lacks, or whose length, and so its CO₂, was another."""
    table, lanes = network.data.tables["lanes"], network.data["lanes"]
    made = flows.filter(pl.col("amount") > 0, pl.col("origin") != pl.col("destination"))
    known = network.hauls.select(pl.col(HAUL).cast(pl.String), "km")
    rows = made.join(known, on=[*HAUL, "km"], how="anti", nulls_equal=True)
    rows = rows.with_columns(cost=(pl.col("freight") / pl.col("amount")).clip(lower_bound=0))
    return pl.concat([lanes.join(rows, on=HAUL, how="anti"), table.complete(rows)])


def _heat_as_it_was(network: Network, plan: Frames, closed: Sequence[str]) -> pl.DataFrame:
    """The share of bioenergy is of the energy that a plant got, which in a mild month is less than the study's.

    The price of wood's energy is what the plant paid.
    """
    wood, table = defaultdict[Any, float](float), network.data.tables["heat_demand"]
    for (site, assortment, period), m3 in for_demand(network, plan).items():
        if value := network[EnergyValuesRow].get((assortment, period)):
            wood[site, period] += max(m3, 0) * value.energy
    got, paid = wood.copy(), plan.sums("sales", "revenue", "site", "period")
    for row in (row for row in plan.rows(PlanFuelMixRow) if row.fossil):
        got[row.site, row.period] += max(row.energy, 0)
    for sale in plan.rows(PlanMarketSalesRow):
        paid[sale.site, sale.period] -= sale.amount * sale.price

    def as_it_was(at: tuple[str, str], row: HeatDemandRow) -> tuple[Any, ...]:
        price = max(paid[at], 0) / wood[at] if row.price is not None and wood[at] else row.price
        return *at, got[at], row.bioenergy_share, price

    rows = network[HeatDemandRow].items()
    return table.complete(table.frame(as_it_was(at, row) if at[1] in closed else (*at, *row[2:]) for at, row in rows))


YEAR = Year(
    logs=(
        Log(PLAN["purchases"], ("amount",), {"cost": "amount"}, needed=True, matched=with_suppliers),
        Log(PLAN["flows"], ("amount",), {"freight": "amount"}, means=("km",), needed=True, derived=("work",)),
        Log(PLAN["stocks"], ("amount",), {"cost": "amount"}, counted=True),
        Log(
            PLAN["fuel_mix"],
            ("energy",),
            {"cost": "energy"},
            names={"fuel": "fossil_fuels.fuel|assortments.assortment"},
        ),
        Log(PLAN["disposals"], ("amount",), {"cost": "amount"}, occasional=True),
        Log(PLAN["sales"], ("amount",), {"revenue": "amount"}, occasional=True),
    ),
    settle=settle,
    ledger=_ledger,
    places=_places,
    at_factors=_at_factors,
    indices=("freight_index",),
    gives=_gives,
    decisions=_decisions,
    openings=(Opening("stocks", ("site", "assortment"), appends=True, costs="stock_costs"),),
    as_it_was=_as_it_was,
    accruals=accruals,
    held="what each area sold in each period and at what price, what each mill and market got, and each heating plant's energy",
)
