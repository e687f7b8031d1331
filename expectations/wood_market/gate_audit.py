"""What mills and heating plants take, and what they pay for it, in plans and in closed periods alike."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from expectations.core.audit import Audit
from expectations.wood_market.checks import STORES
from models.core.frames import Frames
from models.core.periods import by_period
from models.wood_market.network import Data
from models.wood_market.rows import (
    AssortmentsRow,
    DemandRow,
    EnergyValuesRow,
    HeatDemandRow,
    MarketsRow,
    PlanDeliveredCostsRow,
    PlanMarketSalesRow,
)
from models.wood_market.sites import HAD_A_YARD
from models.wood_market.tables import PULP_MILL, SAWLOG, USERS

Totals = defaultdict[Any, float]


class Stores:
    """Where wood can lie."""

    def __init__(self, data: Data) -> None:
        self._site_kind, self._kind = data.lookup("sites", "kind"), data.lookup("assortments", "kind")
        self.had_yards = {at[1] for at in data.past.carried if at[0] == HAD_A_YARD}
        self._named = {*data["storage"]["site"], *data["stocks"]["site"], *self.had_yards}
        self._pulped = {row[0] for row in data["by_products"].select("assortment", "pulpwood_share").rows() if row[1]}

    def holds(self, site: str, assortment: str) -> bool:
        kind = self._site_kind.get(site)
        if kind in USERS and (site not in self._named or (kind == PULP_MILL and assortment in self._pulped)):
            return False
        return self._kind.get(assortment) in STORES.get(kind, ())

    def is_yard(self, site: str, assortment: str) -> bool:
        return self._site_kind.get(site) in USERS and self.holds(site, assortment)


def taken_by_users(
    data: Data, plan: Frames, periods: Sequence[str], opening: Mapping[Any, float], lost: Mapping[Any, float]
) -> Totals:
    """At a yard, what it had and does not keep. Anywhere else, what arrives."""
    stores, site_kind, stocks = Stores(data), data.lookup("sites", "kind"), plan.lookup("stocks", "amount")
    arrived = plan.sums("flows", "amount", "destination", "assortment", "period")
    taken = Totals(float, {at: m3 for at, m3 in arrived.items() if site_kind[at[0]] in USERS})
    bought, sent = (
        plan.sums(table, "amount", site, "assortment", "period")
        for table, site in (("purchases", "site"), ("flows", "origin"))
    )
    for held in (at for at in {at[:2] for at in (*taken, *stocks, *opening, *bought, *sent)} if stores.is_yard(*at)):
        level = opening.get(held, 0.0)
        for at in ((*held, period) for period in periods):
            had, level = level - lost.get(at, 0) + arrived[at] + bought[at] - sent[at], stocks.get(at, 0.0)
            taken[at] = had - level if abs(had - level) > 1e-9 * abs(had) else 0.0
    return taken


def used_for_demand(plan: Frames, taken: Mapping[Any, float]) -> Totals:
    sold = plan.lookup("market_sales", "amount")
    left = {at: taken.get(at, 0) - sold.get(at, 0) for at in {**taken, **sold}}
    return Totals(float, {at: m3 for at, m3 in left.items() if abs(m3) > 1e-9 * abs(sold.get(at, 0))})


class Prices:
    """What the study says that a m3 fetches."""

    def __init__(self, data: Data) -> None:
        self._site_kind, self._assortments = data.lookup("sites", "kind"), data.keyed(AssortmentsRow)
        self._demand, self._heat = by_period(data, DemandRow), by_period(data, HeatDemandRow)
        self._energy, self.markets = by_period(data, EnergyValuesRow), by_period(data, MarketsRow)

    def by_contract(self, site: str, assortment: str, period: str) -> float | None:
        if plant := self._heat.get((site, period)):
            value = self._energy.get((assortment, period))
            return plant.price * value.energy if value and plant.price is not None else None
        wood = self._assortments[assortment]
        wanted = wood.replaces if (wood.kind, self._site_kind[site]) == (SAWLOG, PULP_MILL) else assortment
        return row.price if (row := self._demand.get((site, wanted, period))) else None

    def on_market(self, at: Any, m3: float) -> float:
        row = self.markets[at]
        if row.price_at_maximum is None or row.maximum is None or row.maximum == row.minimum:
            return row.price
        way = min(max((m3 - row.minimum) / (row.maximum - row.minimum), 0), 1)
        return (1 - way) * row.price + way * row.price_at_maximum


def due_sales(audit: Audit, prices: Prices, plan: Frames, used: Mapping[Any, float]) -> tuple[Totals, Totals]:
    """The volumes and the revenues that follow from what is taken."""
    volumes, revenues = Totals(float), Totals(float)
    for at, m3 in used.items():
        if (price := prices.by_contract(*at)) is not None:
            volumes[at], revenues[at] = m3, m3 * price
    for row in plan.rows(PlanMarketSalesRow):
        audit.equal("stated market price", row[:3], row.price, price := prices.on_market(row[:3], row.amount))
        volumes[row[:3]] += row.amount
        revenues[row[:3]] += row.amount * price
    return volumes, revenues


def audit_sales(audit: Audit, data: Data, plan: Frames, used: Mapping[Any, float]) -> None:
    prices, sold = Prices(data), plan.lookup("market_sales", "amount")
    for at, row in prices.markets.items():
        audit.at_least("market minimum", at, sold.get(at, 0), row.minimum - audit.eased("market_minimum", *at))
        audit.at_most("market maximum", at, sold.get(at, 0), row.maximum)
    volumes, revenues = due_sales(audit, prices, plan, used)
    audit.balance("stated sale", plan.lookup("sales", "amount"), volumes)
    audit.balance("stated revenue", plan.lookup("sales", "revenue"), revenues)
    audit.charge("sales", -sum(revenues.values()))
    audit_margins(audit, prices, plan)


def audit_margins(audit: Audit, prices: Prices, plan: Frames) -> None:
    sold, costs = plan.lookup("market_sales", "amount"), Totals(float)
    for row in (row for row in plan.rows(PlanDeliveredCostsRow) if row.amount > 0):
        m3 = min(sold.get(row[:3], 0), row.amount) if prices.by_contract(*row[:3]) is None else row.amount
        costs[row[:3]] = row.cost * m3 / row.amount
    stated = {name: plan.lookup("sales_margins", name) for name in ("amount", "revenue", "cost", "margin")}
    for name, expected in (
        ("amount", plan.lookup("sales", "amount")),
        ("revenue", plan.lookup("sales", "revenue")),
        ("cost", costs),
    ):
        audit.balance(f"{name} in sales_margins", stated[name], expected)
    margins = {at: revenue - stated["cost"][at] for at, revenue in stated["revenue"].items()}
    audit.balance("margin in sales_margins", stated["margin"], margins)
