"""The wood market's plan tables."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from models.compiled.instance import Decisions
from models.core.frames import Frames
from models.core.periods import by_period
from models.wood_market.business.discounts import Discounts
from models.wood_market.business.sales import margins, market_sales, sales_at_list_prices
from models.wood_market.delivered import traced_costs
from models.wood_market.emissions import Emissions
from models.wood_market.freight import freight
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import MIDDLE, offers_of, price, share_at, volume
from models.wood_market.rows import ByProductOutletsRow, EnergyValuesRow, SupplyRow
from models.wood_market.sites import At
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
    flows = flows.with_columns(freight=pl.col("amount") * freight(network))
    terms, sold = Discounts(network), decided["sold"]
    rates = terms.rates(decided["earned"])
    purchases = [
        (*at[:3], m3, (offered - rates.get(terms.deal_of(at), 0)) * m3, at[3]) for at, (offered, m3) in deals.items()
    ]
    bought, received = terms.volumes(purchases), Frames({}, {"flows": flows}).sums("flows", "amount", *HAUL[1:4])
    used = {at: m3 for at, m3 in received.items() if at not in network.gates} | decided["use"]
    burnt = {at: m3 for at, m3 in used.items() if network.kind_of_site[at[0]] == HEATING_PLANT}
    rows: dict[str, list[Any]] = {
        "offered_prices": [(*at[:3], offered, at[3]) for at, (offered, _) in deals.items()],
        "purchases": purchases,
        "earned_discounts": [(one[0], bought[one], bought[one] * rate, one[1]) for one, rate in rates.items()],
        "discount_refunds": terms.refunds(rates),
        "sales": [(*at, *sale) for at, sale in sales_at_list_prices(network, used, sold).items()],
        "market_sales": market_sales(network, sold),
        "stocks": [(*at, amount, amount * network.storage_cost(*at)) for at, amount in stocks.items()],
        "fuel_mix": [(*at, False, m3 * network[EnergyValuesRow][at[1:]].energy) for at, m3 in burnt.items()]
        + [(*at, True, energy) for at, energy in decided["fossil"].items()],
        "shortfalls": [(*at, amount, amount * network.penalty(*at)) for at, amount in decided["short"].items()],
        "disposals": [(*at, m3, m3 * (outlets[at].cost - outlets[at].price)) for at, m3 in decided["dispose"].items()],
        "unused_areas": [(area,) for area in unused],
    }
    frames = {"flows": flows, **{name: PLAN[name].frame(own) for name, own in rows.items()}}
    return completed(network, frames, used, sold)


def completed(
    network: Network, frames: Mapping[str, pl.DataFrame], used: Mapping[At, float], sold: Mapping[At, float]
) -> dict[str, pl.DataFrame]:
    """With the tables that follow from what is bought, hauled, stored, sold and burnt, whether as a plan or in fact.

    `used` is what meets a demand, and `sold` is what goes to a market.
    """
    drawn = {
        at: m3 for at in {**used, **sold} if network.is_yard(*at[:2]) and (m3 := used.get(at, 0) + sold.get(at, 0))
    }
    flows = frames["flows"].with_columns(work=pl.col("amount") * pl.col("km").fill_null(0)).select(PLAN["flows"].names)
    plan = Frames(PLAN, {**frames, "flows": flows})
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
    every = {
        **plan.frames,
        **{name: PLAN[name].frame(own) for name, own in rows.items()},
        **traced_costs(network, plan, drawn),
    }
    every["sales_margins"] = margins(network, plan, every["delivered_costs"])
    return {name: every[name] for name in PLAN}


def purchases_at(data: Data, plan: Frames, priced: Data) -> dict[str, float]:
    """What the plan's wood costs on other supply curves and discounts, with each offer as far up its range as it was."""
    terms, rates = Discounts(Network(data)), Discounts(Network(priced)).rates(plan.keys("earned_discounts"))
    cost = sum(row[2] for row in terms.refunds(rates))
    if all(priced[table].equals(data[table]) for table in ("supply", "discounts")):
        return {"raw_material": plan.total("purchases", "cost") + cost}
    was, now, offered = by_period(data, SupplyRow), by_period(priced, SupplyRow), plan.lookup("offered_prices", "price")
    for at, bought in plan.lookup("purchases", "amount").items():
        share = share_at(was[at], offered[at], bought, data.options.price_rule)
        cost += bought * (price(now[at], share) - rates.get(terms.deal_of(at), 0))
    return {"raw_material": cost}
