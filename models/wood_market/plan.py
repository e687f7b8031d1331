"""The wood market's plan tables."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from models.compiled.instance import Decisions
from models.core.frames import Frames
from models.core.periods import by_period
from models.wood_market.delivered import traced_costs
from models.wood_market.emissions import Emissions
from models.wood_market.freight import freight
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import MIDDLE, offers_of, price, share_at, volume
from models.wood_market.rows import ByProductOutletsRow, EnergyValuesRow, SupplyRow
from models.wood_market.tables import (
    HEATING_PLANT,
    PLAN,
)


def plan(data: Data, decided: Decisions) -> dict[str, pl.DataFrame]:
    network, shares, unused, stocks = Network(data), decided["share"], decided["unused"], decided["stock"]
    offers, outlets = offers_of(network), network[ByProductOutletsRow]
    share = {at: shares.get(offers.share[at], 0.0) if offers.share else MIDDLE for at in offers.rows}
    deals = {
        at: (price(row, share[at]), volume(row, share[at])) for at, row in offers.rows.items() if at[0] not in unused
    }
    hauls = decided["haul"]
    flows = network.with_tariffs(pl.DataFrame(list(hauls), dict.fromkeys(HAUL, pl.String), orient="row"))
    flows = flows.with_columns(amount=pl.Series(list(hauls.values()), dtype=pl.Float64))
    burnt = Frames({}, {"to": flows.filter(network.is_a("destination", HEATING_PLANT))}).sums(
        "to", "amount", *HAUL[1:4]
    )
    rows: dict[str, list[Any]] = {
        "offered_prices": [(*at, offered) for at, (offered, _) in deals.items()],
        "purchases": [(*at, amount, offered * amount) for at, (offered, amount) in deals.items()],
        "stocks": [(*at, amount, amount * network.storage_cost(*at)) for at, amount in stocks.items()],
        "fuel_mix": [(*at, False, m3 * network[EnergyValuesRow][at[1:]].energy) for at, m3 in burnt.items()]
        + [(*at, True, energy) for at, energy in decided["fossil"].items()],
        "shortfalls": [(*at, amount, amount * network.penalty(*at)) for at, amount in decided["short"].items()],
        "disposals": [(*at, m3, m3 * (outlets[at].cost - outlets[at].price)) for at, m3 in decided["dispose"].items()],
        "unused_areas": [(area,) for area in unused],
    }
    frames = {name: PLAN[name].frame(own) for name, own in rows.items()}
    frames["flows"] = flows.with_columns(freight=pl.col("amount") * freight(network)).select(PLAN["flows"].names)
    return completed(network, frames)


def completed(network: Network, frames: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """With the tables that follow from what is bought, hauled, stored and burnt, whether as a plan or in fact."""
    plan = Frames(PLAN, frames)
    chipped = Frames({}, {"out": plan["flows"].filter(network.is_chipped)}).sums("out", "amount", "origin", *HAUL[2:4])
    stocks, before = plan.lookup("stocks", "amount"), network.before
    had = {
        at: stocks.get((*at[:2], before[at[2]]), 0) if at[2] in before else network.opening.get(at[:2], 0)
        for at in network.losses
    }
    rows: dict[str, list[Any]] = {
        "chipping": [(*at, m3, m3 * network.assortments[at[1]].chipping_cost) for at, m3 in chipped.items() if m3],
        "losses": [(*at, m3 * network.losses[at]) for at, m3 in had.items() if m3 and network.can_hold(*at[:2])],
        "emissions": Emissions(network).rows(plan),
    }
    every = {**frames, **{name: PLAN[name].frame(own) for name, own in rows.items()}, **traced_costs(network, plan)}
    return {name: every[name] for name in PLAN}


def purchases_at(data: Data, plan: Frames, priced: Data) -> dict[str, float]:
    """What the plan's wood costs on other supply curves, with each offer as far up its range as it was."""
    if priced["supply"].equals(data["supply"]):
        return {"raw_material": plan.total("purchases", "cost")}
    was, now, offered = by_period(data, SupplyRow), by_period(priced, SupplyRow), plan.lookup("offered_prices", "price")
    cost = 0.0
    for at, bought in plan.lookup("purchases", "amount").items():
        cost += bought * price(now[at], share_at(was[at], offered[at], bought, data.options.price_rule))
    return {"raw_material": cost}
