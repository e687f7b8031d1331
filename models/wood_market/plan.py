"""The wood market's plan tables and metrics."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import polars as pl

from models.compiled.instance import Decisions
from models.core.books import differs
from models.core.frames import Frames
from models.core.metrics import Metric
from models.core.periods import by_period
from models.wood_market.network import Data, Network
from models.wood_market.offers import MIDDLE, offers_of, price, volume
from models.wood_market.rows import (
    EnergyValuesRow,
    SupplyRow,
)
from models.wood_market.tables import (
    AREA,
    BY_PRODUCT,
    FUEL_LOG,
    HEATING_PLANT,
    OUTPUTS,
    PULP_MILL,
    PULPWOOD,
    RESIDUE,
    SAWLOG,
    SAWMILL,
    TERMINAL,
)
from models.wording import listed

_RAW = (SAWLOG, PULPWOOD, FUEL_LOG, RESIDUE)
_USERS = (SAWMILL, PULP_MILL, HEATING_PLANT)
_ROUTES = {
    "sawlogs to sawmills": ((SAWLOG,), (SAWMILL,)),
    "pulpwood to pulp mills": ((PULPWOOD,), (PULP_MILL,)),
    "fuel logs to heating plants": ((FUEL_LOG,), (HEATING_PLANT,)),
    "residues to heating plants": ((RESIDUE,), (HEATING_PLANT,)),
    "all raw material": (_RAW, _USERS),
    "by-products to pulp mills": ((BY_PRODUCT,), (PULP_MILL,)),
    "by-products to heating plants": ((BY_PRODUCT,), (HEATING_PLANT,)),
    "all by-products": ((BY_PRODUCT,), _USERS),
}


def plan(data: Data, decided: Decisions) -> dict[str, pl.DataFrame]:
    network, hauls, shares = Network(data), decided["haul"], decided["share"]
    offers = offers_of(network)
    share = {at: shares.get(offers.share[at], 0.0) if offers.share else MIDDLE for at in offers.rows}
    deals = {at: (price(row, share[at]), volume(row, share[at])) for at, row in offers.rows.items()}
    chipped, burnt = defaultdict[Any, float](float), defaultdict[Any, float](float)
    for (origin, destination, assortment, period), amount in hauls.items():
        if network.is_chipped(origin, destination, assortment):
            chipped[origin, assortment, period] += amount
        if network.kind_of_site[destination] == HEATING_PLANT:
            burnt[destination, assortment, period] += amount * network[EnergyValuesRow][assortment, period].energy
    rows: dict[str, list[Any]] = {
        "offered_prices": [(*at, offered) for at, (offered, _) in deals.items()],
        "purchases": [(*at, amount, offered * amount) for at, (offered, amount) in deals.items()],
        "flows": [
            (*at, amount, network.lanes[at[:2]], amount * network.freight(*at[:3])) for at, amount in hauls.items()
        ],
        "stocks": [(*at, amount, amount * network.storage_cost(*at)) for at, amount in decided["stock"].items()],
        "chipping": [
            (*at, amount, amount * network.assortments[at[1]].chipping_cost) for at, amount in chipped.items()
        ],
        "fuel_mix": [(*at, False, energy) for at, energy in burnt.items()]
        + [(*at, True, energy) for at, energy in decided["fossil"].items()],
        "shortfalls": [(*at, amount, amount * network.penalty(*at)) for at, amount in decided["short"].items()],
    }
    return {table.name: table.frame(rows[table.name]) for table in OUTPUTS}


def warnings(data: Data, plan: Frames) -> Iterator[str]:
    paid = data.past.carried if data.options.price_rule == "period_same" else {}
    offered = plan.lookup("offered_prices", "price") if paid else {}
    if other := dict.fromkeys(at[:2] for at, one in offered.items() if differs(one, paid.get(at[:2], one))):
        yield (
            f"The price that was last paid cannot hold for the open periods at {listed(map(' '.join, other), 3)}: "
            "it is outside their range, or other logs that are cut with these were paid at another point of theirs."
        )
    bought = data.past.sums("purchases", "amount", "site", "assortment") if paid else {}
    is_short = bool(paid) and not plan["shortfalls"].filter(~pl.col("period").is_in(data.past.periods)).is_empty()
    if is_short and (idle := [at for at in paid if not bought.get(at)]):
        yield (
            f"Nothing was bought at {listed(map(' '.join, idle), 3)} in the closed periods. Under one price for all "
            "periods, that keeps the lowest price and no volume there, while mills go short. If a new price can be "
            "offered, plan with another price_rule."
        )


def metrics(data: Data, plan: Frames) -> list[Metric]:
    """The paper's Tables 6 and 7; its Table 5 is the objective's terms."""
    network = Network(data)
    bought, paid = plan.sums("purchases", "amount", "assortment"), plan.sums("purchases", "cost", "assortment")
    energy = plan.sums("fuel_mix", "energy", "fossil")
    raw = [assortment for assortment, kind in network.kind.items() if kind != BY_PRODUCT]
    return [
        Metric("shortfall", "m3", plan.total("shortfalls", "amount"), alert=True),
        *(Metric(f"supply: {one}", "m3", bought[one]) for one in raw),
        *(
            Metric(f"mean price: {one}", "currency/m3", paid[one] / bought[one], headline=False)
            for one in raw
            if bought[one]
        ),
        Metric("bioenergy", "MWh", energy[False]),
        Metric("fossil energy", "MWh", energy[True]),
        *_routes(network, plan),
        Metric(
            "estimated distances", "lanes", sum(lane not in network.given_km for lane in network.lanes), headline=False
        ),
    ]


def _routes(network: Network, plan: Frames) -> Iterator[Metric]:
    hauled, chipped = defaultdict[Any, float](float), defaultdict[Any, float](float)
    for (origin, destination, assortment), amount in plan.sums(
        "flows", "amount", "origin", "destination", "assortment"
    ).items():
        hauled[
            network.kind[assortment], network.kind_of_site[destination], network.kind_of_site[origin] == TERMINAL
        ] += amount
    for site, amount in plan.sums("chipping", "amount", "site").items():
        chipped[network.kind_of_site[site]] += amount
    splits = {"chipped": {"in the forest": chipped[AREA], "at terminals": chipped[TERMINAL]}}
    for name, (kinds, users) in _ROUTES.items():
        direct, via = (sum(hauled[kind, user, stop] for kind in kinds for user in users) for stop in (False, True))
        splits[name] = {"direct": direct, "via terminal": via}
    for name, parts in splits.items():
        if whole := sum(parts.values()):
            yield from (
                Metric(f"{name}: {part}", "%", 100 * amount / whole, headline=False) for part, amount in parts.items()
            )


def purchases_at(data: Data, plan: Frames, priced: Data) -> dict[str, float]:
    """What the plan's wood costs on other supply curves, with each offer as far up its range as it was."""
    was, now, offered = by_period(data, SupplyRow), by_period(priced, SupplyRow), plan.lookup("offered_prices", "price")
    cost = 0.0
    for at, bought in plan.lookup("purchases", "amount").items():
        row, share = was[at], MIDDLE * (data.options.price_rule == "fixed")
        if row.maximum_price > row.minimum_price:
            share = (offered[at] - row.minimum_price) / (row.maximum_price - row.minimum_price)
        elif row.maximum > row.minimum:
            share = (bought - row.minimum) / (row.maximum - row.minimum)
        cost += bought * price(now[at], share)
    return {"raw_material": cost}
