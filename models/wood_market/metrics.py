"""The figures by which the wood market's plans are compared."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from models.core.co2 import co2_metrics
from models.core.frames import Frames
from models.core.metrics import MARGIN, Metric
from models.wood_market.business.sales import has_sales
from models.wood_market.emissions import Emissions
from models.wood_market.network import Data, Network
from models.wood_market.tables import (
    AREA,
    BY_PRODUCT,
    COST_PARTS,
    FUEL_LOG,
    HEATING_PLANT,
    PULP_MILL,
    PULPWOOD,
    RESIDUE,
    SAWLOG,
    SAWMILL,
    TERMINAL,
    TRUCK,
    UNNAMED,
    USERS,
)

_RAW = (SAWLOG, PULPWOOD, FUEL_LOG, RESIDUE)
_ROUTES = {
    "sawlogs to sawmills": ((SAWLOG,), (SAWMILL,)),
    "pulpwood to pulp mills": ((PULPWOOD,), (PULP_MILL,)),
    "fuel logs to heating plants": ((FUEL_LOG,), (HEATING_PLANT,)),
    "residues to heating plants": ((RESIDUE,), (HEATING_PLANT,)),
    "all raw material": (_RAW, USERS),
    "by-products to pulp mills": ((BY_PRODUCT,), (PULP_MILL,)),
    "by-products to heating plants": ((BY_PRODUCT,), (HEATING_PLANT,)),
    "all by-products": ((BY_PRODUCT,), USERS),
}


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
        Metric("estimated distances", "lanes", network.estimated_roads, headline=False),
        *_delivered(plan),
        *_added(network, plan),
    ]


def term_metrics(terms: Mapping[str, float]) -> list[Metric]:
    if "sales" not in terms:
        return []
    return [
        Metric(MARGIN, "currency", 0.0 - sum(terms.values())),
        Metric("revenue", "currency", 0.0 - terms["sales"], headline=False),
    ]


def _delivered(plan: Frames) -> Iterator[Metric]:
    yield Metric("wood delivered", "m3", m3 := plan.total("delivered_costs", "amount"), headline=False)
    if m3 > 0:
        yield Metric("delivered cost", "currency/m3", plan.total("delivered_costs", "cost") / m3)
        for part in COST_PARTS:
            yield Metric(
                f"delivered cost: {part}", "currency/m3", plan.total("delivered_costs", part) / m3, headline=False
            )


def _added(network: Network, plan: Frames) -> Iterator[Metric]:
    """The figures of what a study may do without."""
    data = network.data
    if has_sales(data) or plan["sales"].height:
        yield Metric("wood sold", "m3", plan.total("sales", "amount"))
    if any(data["supply"]["supplier"]):
        bought = plan.sums("purchases", "amount", "supplier")
        suppliers = sorted({*bought, *data["supply"]["supplier"]} - {UNNAMED})
        yield from (Metric(f"bought from {one}", "m3", bought[one], headline=False) for one in suppliers)
    if data["discounts"].height:
        yield Metric("volume discounts", "currency", plan.total("earned_discounts", "saving"))
    if Emissions(network).are_counted:
        yield from co2_metrics(plan)
    hauled = plan.sums("flows", "amount", "mode")
    yield from (
        Metric(f"hauled by {mode}", "m3", hauled[mode]) for mode in sorted({*hauled, *data["lanes"]["mode"]} - {TRUCK})
    )
    if data["storage_losses"].height:
        yield Metric("lost in storage", "m3", plan.total("losses", "amount"))
    if data["by_product_outlets"].height:
        yield Metric("by-products to outlets", "m3", plan.total("disposals", "amount"))
    if data["sites"]["optional"].any():
        yield Metric("areas left unused", "areas", plan["unused_areas"].height)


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
