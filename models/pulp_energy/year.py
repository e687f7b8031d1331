"""Pulp and energy through its year."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from models.core.books import Log
from models.core.carried_prices import Factors, factor_of
from models.core.frames import Frames, grouped
from models.core.past import FREIGHT, WOOD, label, lines
from models.core.periods import periods_of
from models.core.year import Give, Opening, Year
from models.pulp_energy.actuals import settle
from models.pulp_energy.bought_energy import certifiable, most_certified
from models.pulp_energy.hindsight import as_it_was
from models.pulp_energy.measures import CHOICES
from models.pulp_energy.network import STORES, Data, Network
from models.pulp_energy.recovery import on_offer
from models.pulp_energy.setups import setups_in
from models.pulp_energy.stocks import closing_term
from models.pulp_energy.tables import ELECTRICITY, OF_PULP, OF_WOOD, PLAN

_LINE = {"line": "lines.line"}
_BALANCES = {"material": "wood_balance", "product": "pulp_balance", "energy": "energy_product_balance"}


def _ledger(data: Data, plan: Frames) -> Iterator[pl.DataFrame]:
    cost, freight, energy = -pl.col("cost"), -pl.col("freight"), pl.col("kind") == "energy"
    network, run = Network(data), ["mill", "line", "recipe", "period"]
    tonnes = plan["production"].sort(*run, "product").group_by(run).agg(pl.col("amount").sum())
    chosen = plan["choices"].filter(kind="alternative").with_columns(period=pl.lit(periods_of(data)[0]))
    yield lines("pulp_sales", plan["deliveries"], "order", "amount", "revenue")
    yield lines("energy_product_sales", plan["energy_product_use"], "mill energy_product", "sold", "revenue")
    yield lines("carrier_sales", plan["carrier_balance"], "mill carrier", "sold", "revenue")
    yield lines("certificates", _with_certified(network, plan), "mill carrier", "certified", "certificates")
    yield lines("energy_storage", plan["stocks"].filter(energy), "site item", "amount", cost)
    yield lines("wood", plan["purchases"], "district material", "amount", cost)
    yield lines("wood_freight", plan["purchases"], "district mill material", "amount", freight)
    yield lines(
        "production",
        plan["runs"].join(tonnes, on=run, how="left"),
        "mill line recipe",
        pl.col("amount").fill_null(0),
        cost,
    )
    yield lines("setup", plan["setups"], "mill line recipe", "amount", cost)
    yield lines("co2", plan["emissions"], "source", "amount", cost)
    yield lines("changeover", chosen.rename({"name": "alternative"}), "alternative", pl.lit(1.0), cost)
    yield lines("pulp_freight", plan["deliveries"], "mill order", "amount", freight)
    yield lines("storage", plan["stocks"].filter(~energy), "site item", "amount", cost)
    yield lines("electricity_bought", plan["carrier_balance"], "mill carrier", "bought", cost)
    yield lines("fuel_bought", plan["fuel_purchases"], "mill fuel", "energy", cost)
    values = pl.Series([network.closing_value(*at) for at in plan.keys("stocks")], dtype=pl.Float64)
    for (kind,), rows in plan["stocks"].with_columns(value=values).filter(period=network.last).group_by("kind"):
        yield lines(closing_term(kind), rows, "site item", "amount", pl.col("amount") * pl.col("value"))


def _with_certified(network: Network, plan: Frames) -> pl.DataFrame:
    """The carrier balance, with the energy that earns certificates."""
    made = plan.lookup("carrier_balance", "made")
    most = certifiable(network, made, plan.lookup("fuel_purchases", "energy"))
    certified = (min(energy, most.get(at[::2], energy)) * (at[1] == ELECTRICITY) for at, energy in made.items())
    return plan["carrier_balance"].with_columns(certified=pl.Series(certified, dtype=pl.Float64))


def _places(data: Data) -> dict[str, pl.Expr]:
    def of_order(column: str) -> pl.Expr:
        return label("order").replace(data.lookup("orders", column))

    term = pl.col("term")
    of_wood, of_pulp = term == "wood_freight", term == "pulp_freight"
    named = label("rule", "material", "item", "energy_product", "carrier", "fuel", "recipe", "alternative", "source")
    return {
        "site": pl.when(~of_wood, ~of_pulp).then(pl.coalesce(label("site", "mill", "district"), of_order("customer"))),
        "origin": pl.when(of_wood).then(label("district")).when(of_pulp).then(label("mill")),
        "destination": pl.when(of_wood).then(label("mill")).when(of_pulp).then(of_order("customer")),
        "item": pl.coalesce(named, of_order("product")),
        "supplier": pl.lit(None, pl.String),
    }


def _at_factors(data: Frames, factors: Factors) -> dict[str, pl.DataFrame]:
    price, cost = pl.col("price") * factor_of("material", WOOD, factors), pl.col("cost")
    return {
        "supply": data["supply"].with_columns(price),
        "wood_prices": data["wood_prices"].with_columns(price),
        "wood_freight": data["wood_freight"].with_columns(cost * factors.get((FREIGHT, OF_WOOD), 1.0)),
        "pulp_freight": data["pulp_freight"].with_columns(cost * factors.get((FREIGHT, OF_PULP), 1.0)),
    }


def _gives(data: Data) -> Iterator[Give]:
    network = Network(data)
    for kind, family in _BALANCES.items():
        most = {
            (*at[1:], period): amount
            for at, amount in network.opening.items()
            if at[0] == kind
            for period in network.periods[:1]
        }
        yield Give(
            family, "There is neither room nor use for {} of the stock, which is left out of the plan", most=most
        )
    yield Give("least_days", "A recipe's least number of days is missed by {}")
    yield Give("safety_stock", "A safety stock is missed by {} MWh")
    yield Give("closing_stock", "The closing stock that is wanted is missed by {}")
    yield Give("none_piled_up", "{} MWh that must be burnt are still in store at the end")
    yield Give("waste_minimum", "The least waste is missed by {} MWh")
    yield Give("order_minimum", "An order's minimum is missed by {} t", 3)
    for family in ("product_market_minimum", "carrier_market_minimum"):
        yield Give(family, "A market's minimum is missed by {} MWh", 3)


def _decisions(data: Data, plan: Frames) -> Mapping[str, Mapping[Any, float]]:
    network, names, made = Network(data), grouped(plan.keys("choices")), plan.lookup("carrier_balance", "made")
    most = most_certified(network, plan)
    return {
        **{family: dict.fromkeys(names[kind], 1.0) for kind, family in CHOICES.items()},
        "set_up": dict.fromkeys(setups_in(data, plan), 1.0),
        "certified": {at: min(energy, made.get((at[0], ELECTRICITY, at[1]), 0)) for at, energy in most.items()},
        "wood_limits": {at: float(wood < recipe) for at, recipe, wood in on_offer(network, plan) if network.must_burn},
    }


YEAR = Year(
    logs=(
        Log(
            PLAN["choices"],
            (),
            names={"name": "alternatives.alternative|contracts.contract|orders.order"},
            choices={"kind": tuple(CHOICES)},
        ),
        Log(PLAN["purchases"], ("amount",), {"cost": "amount", "freight": "amount"}, needed=True),
        Log(PLAN["runs"], ("days",), {"cost": "days"}, names=_LINE),
        Log(PLAN["material_use"], ("amount",), names=_LINE),
        Log(PLAN["production"], ("amount",), names=_LINE),
        Log(
            PLAN["deliveries"],
            ("amount",),
            {"revenue": "amount", "freight": "amount"},
            names={"order": "orders.order"},
            needed=True,
        ),
        Log(
            PLAN["stocks"],
            ("amount",),
            {"cost": "amount"},
            names={
                "site": "mills.mill|districts.district",
                "item": "materials.material|products.product|energy_products.energy_product",
            },
            choices={"kind": tuple(STORES)},
            counted=True,
        ),
        Log(PLAN["energy_output"], ("energy",), names=_LINE),
        Log(PLAN["energy_product_use"], ("burnt", "sold"), {"revenue": "sold"}),
        Log(
            PLAN["carrier_balance"],
            ("made", "used", "sold", "wasted", "bought"),
            {"revenue": "sold", "certificates": "made", "cost": "bought"},
        ),
        Log(PLAN["fuel_purchases"], ("energy",), {"cost": "energy"}, occasional=True),
        Log(PLAN["setups"], ("amount",), {"cost": "amount"}, names=_LINE, occasional=True, derived=("days",)),
    ),
    settle=settle,
    ledger=_ledger,
    places=_places,
    at_factors=_at_factors,
    gives=_gives,
    decisions=_decisions,
    openings=tuple(Opening(table, ("site", "item"), pl.col("kind") == kind) for kind, table in STORES.items()),
    as_it_was=as_it_was,
    held="what each order got in each period, how much of each district's wood was bought in all, and anything that has no log for a period",
)
