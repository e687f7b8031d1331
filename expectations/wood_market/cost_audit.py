"""Follows the wood market's money to the gates anew: one period after another, and one assortment at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from expectations.core.audit import ABSOLUTE, Audit
from expectations.wood_market.checks import CHIPS
from expectations.wood_market.gate_audit import Prices, Stores
from models.core.books import differs
from models.core.frames import Frames, grouped
from models.core.periods import by_period
from models.wood_market.network import Data
from models.wood_market.rows import (
    AssortmentsRow,
    ByProductsRow,
    DemandRow,
    EnergyValuesRow,
    PlanDeliveredCostsRow,
    PlanFlowsRow,
    PlanPurchasesRow,
    PlanStocksRow,
    StocksRow,
)
from models.wood_market.tables import ALL_SOLD, AREA, BY_PRODUCT, COST_PARTS, HEATING_PLANT, PULP_MILL, SAWLOG, TERMINAL

Vector = NDArray[np.float64]
Costs = defaultdict[Any, Vector]
"""The four parts of a cost, and then the volume."""


def _nothing() -> Vector:
    return np.zeros(len(COST_PARTS) + 1)


def audit_costs(audit: Audit, data: Data, plan: Frames, periods: Sequence[str], taken: Mapping[Any, float]) -> None:
    """`taken` tells what leaves the yards."""
    site_kind, assortments, leftovers = (
        data.lookup("sites", "kind"),
        data.keyed(AssortmentsRow),
        by_period(data, ByProductsRow),
    )
    piles, delivered, stocked = Costs(_nothing), Costs(_nothing), Costs(_nothing)
    for row in plan.rows(PlanPurchasesRow):
        piles[row[:3]][0] += row.cost
    if data.past and periods:
        for *at, period, purchase, haulage, storage, chipping in (
            data.past.frames["stock_costs"].select("site", "assortment", "period", *COST_PARTS).rows()
        ):
            piles[*at, periods[0]] += np.array([purchase, haulage, storage, chipping, 0]) * (
                period == data.past.periods[-1]
            )
    elif periods:
        for stock in data.rows(StocksRow):
            piles[*stock[:2], periods[0]][0] += stock.opening * (stock.opening_cost or 0)

    def own_cost(row: PlanFlowsRow) -> Vector:
        wood, origin = assortments[row.assortment], site_kind[row.origin]
        price = leftovers[row[2:4]].price if row[2:4] in leftovers and origin != TERMINAL else 0
        chipped = origin == AREA if wood.kind in CHIPS else site_kind[row.destination] == HEATING_PLANT
        return np.array([row.amount * price, row.freight, 0, row.amount * wood.chipping_cost * chipped, row.amount])

    places = Stores(data)
    yards = {wood: [site for site in site_kind if places.is_yard(site, wood)] for wood in assortments}
    others = {site for site, kind in site_kind.items() if kind in (AREA, TERMINAL)}
    hauls = grouped((row[2:4], row) for row in plan.rows(PlanFlowsRow))
    stocks = grouped((row[1:3], row) for row in plan.rows(PlanStocksRow))
    for period, after in zip(periods, [*periods[1:], None], strict=False):
        for wood in assortments:
            own = [(row, own_cost(row)) for row in hauls[wood, period]]
            drawn = {site: m3 for site in yards[wood] if (m3 := taken.get((site, wood, period)))}
            stores = {site: piles.get((site, wood, period)) for site in (*others, *yards[wood])}
            unit = _unit_costs(own, [*((row.site, row.amount) for row in stocks[wood, period]), *drawn.items()], stores)
            for site, m3 in drawn.items():
                delivered[site, wood, period] += np.array([0, 0, 0, 0, m3]) + max(m3, 0) * unit.get(site, 0)
            for row, cost in (one for one in own if one[0].destination not in stores):
                delivered[row[1:4]] += cost + max(row.amount, 0) * unit.get(row.origin, 0)
            for kept in stocks[wood, period]:
                stocked[kept[:3]] = np.array([0, 0, kept.cost, 0, kept.amount]) + kept.amount * unit.get(kept.site, 0)
                piles[kept.site, wood, after] += stocked[kept[:3]]
    for table, expected in (("delivered_costs", delivered), ("stock_costs", stocked)):
        _compare(audit, plan, table, expected)


def _unit_costs(
    hauls: Sequence[tuple[PlanFlowsRow, Vector]], rest: Sequence[tuple[str, float]], paid: Mapping[str, Vector | None]
) -> dict[str, Vector]:
    """For each store, what a m3 that leaves it takes along. Only the stores that receive wood depend on each other.

    `rest` is what they keep or use.
    """
    leaving, costs = defaultdict[str, float](float), Costs(_nothing)
    for site, m3 in rest:
        leaving[site] += max(m3, 0)
    for haul, cost in hauls:
        leaving[haul.origin] += max(haul.amount, 0)
        if haul.destination in paid:
            costs[haul.destination] += cost
    place = {site: at for at, site in enumerate(site for site in costs if leaving[site] > 0)}
    unit = {
        site: own / amount
        for site, amount in leaving.items()
        if amount > 0 and site not in place and (own := paid.get(site)) is not None
    }
    if place:
        matrix = np.diag([leaving[site] for site in place])
        sums = np.array([costs[site] + (0 if (own := paid[site]) is None else own) for site in place])
        for haul, _ in (one for one in hauls if one[0].destination in place and one[0].amount > 0):
            if haul.origin in place:
                matrix[place[haul.destination], place[haul.origin]] -= haul.amount
            else:
                sums[place[haul.destination]] += haul.amount * unit.get(haul.origin, 0)
        sizes = np.array([leaving[site] for site in place])[:, None]
        unit |= zip(place, np.linalg.lstsq(matrix / sizes, sums / sizes)[0], strict=True)
    return {site: cost * [1, 1, 1, 1, 0] for site, cost in unit.items()}


def _compare(audit: Audit, plan: Frames, table: str, expected: Costs) -> None:
    """Only the rows that a quick look finds different are told one by one."""
    columns, keys = (*COST_PARTS, "amount", "cost", "unit_cost"), plan.keys(table)
    if missing := [at for at in expected.keys() - set(keys) if np.abs(expected[at]).max() > ABSOLUTE]:
        audit.require(f"a row in {table}", min(missing), False, "it is missing")
    should = np.array([expected.get(at, _nothing()) for at in keys]).reshape(len(keys), len(COST_PARTS) + 1)
    total, amount = should[:, :-1].sum(axis=1), should[:, -1]
    should = np.column_stack([should, total, np.divide(total, amount, out=0 * total, where=amount > 0)])
    stated = plan[table].select(columns).fill_null(0).to_numpy().reshape(should.shape)
    for row, column in zip(*np.nonzero(~np.isclose(stated, should, 1e-7, 1e-5)), strict=True):
        audit.equal(f"{columns[column]} in {table}", keys[row], stated[row, column], should[row, column])


def audit_marginal_costs(audit: Audit, data: Data, plan: Frames) -> None:
    """Each is the shadow price of the demand that the delivery meets, before its revenue; or else its market's worth."""
    rows = [row for row in plan.rows(PlanDeliveredCostsRow) if row.marginal_cost is not None]
    if not rows or not audit.require("shadow prices for the marginal costs", "", audit.shadow_prices is not None):
        return
    assert audit.shadow_prices is not None
    told = audit.shadow_prices.filter("certain").select("limit_name", "limit_index", "shadow_price").rows()
    prices, site_kind, assortments = (
        {row[:2]: row[2] for row in told},
        data.lookup("sites", "kind"),
        data.keyed(AssortmentsRow),
    )
    logs = grouped((at[::2], row.amount) for at, row in by_period(data, DemandRow).items())
    energy, sales, sold = by_period(data, EnergyValuesRow), Prices(data), plan.lookup("market_sales", "amount")
    stated = set(audit.shadow_prices.select("limit_name", "limit_index").rows())
    for row in rows:
        wood, cell = assortments[row.assortment], "demand.amount"
        counted = wood.replaces if wood.kind == SAWLOG and site_kind[row.site] == PULP_MILL else row.assortment
        index = f"site={row.site}, assortment={counted}, period={row.period}"
        if site_kind[row.site] == HEATING_PLANT:
            cell, index = "heat_demand.energy", f"site={row.site}, period={row.period}"
        elif wood.kind == BY_PRODUCT:
            cell = "by_product_demand.minimum"
        if (cell, index) not in stated or (row[:3] in sold and sold[row[:3]] >= ALL_SOLD * row.amount):
            worth = _worth_on_market(sales, prices, row[:3], sold[row[:3]])
        elif cell == "by_product_demand.minimum":
            worth = prices[cell, index] / sum(logs[row.site, row.period])
        else:
            times = energy[row[1:3]].energy if cell == "heat_demand.energy" else 1
            worth = prices[cell, index] * times + (sales.by_contract(*row[:3]) or 0)
        audit.equal("marginal cost", row[:3], row.marginal_cost or 0, worth)


def _worth_on_market(sales: Prices, shadow_prices: Mapping[Any, float], at: Any, m3: float) -> float:
    """At an end of the range, its price and that end's shadow price. Between them, the revenue of the last m3."""
    row, price, index = sales.markets[at], sales.on_market(at, m3), "site={}, assortment={}, period={}".format(*at)
    ends = [
        end for end in ("minimum", "maximum") if (limit := getattr(row, end)) is not None and not differs(m3, limit)
    ]
    if ends or row.maximum is None:
        return price + sum(shadow_prices.get((f"markets.{end}", index), 0) for end in ends)
    return price - m3 * (row.price - sales.on_market(at, row.maximum)) / (row.maximum - row.minimum)
