"""What must hold of pulp and energy's closed periods. They may break any limit, so only sums and money are checked."""

from collections.abc import Sequence

from expectations.core.audit import Audit
from expectations.core.past_audit import Logged, Totals, charged
from expectations.pulp_energy import Data
from models.core.frames import Frames
from models.core.periods import by_period
from models.pulp_energy.rows import (
    CarrierMarketsRow,
    CertificatePricesRow,
    EnergyProductMarketsRow,
    MillsRow,
    OrdersRow,
    PlanCarrierBalanceRow,
    PlanDeliveriesRow,
    PlanEnergyProductUseRow,
    PlanPurchasesRow,
    PlanRunsRow,
    PlanStocksRow,
)
from models.pulp_energy.tables import ELECTRICITY

_STORES = {
    "district": "supply",
    "material": "material_storage",
    "product": "product_storage",
    "energy": "energy_storage",
}


def audit(audit: Audit, data: Data, logged: Logged, done: Frames, closed: Sequence[str]) -> None:
    def charge(
        term: str, sign: int, table: str, row: tuple[object, ...], column: str, amount: float, rate: float | None
    ) -> None:
        at = row[: len(done.tables[table].key)]
        charged(audit, term, at, getattr(row, column), logged.money(table, column, at, amount, rate), sign)

    prices, lanes = data.lookup("supply", "price"), data.lookup("wood_freight", "cost")
    for bought in done.rows(PlanPurchasesRow):
        rate = lanes.get(bought[:3], lanes.get((*bought[:2], None)))
        charge("wood", -1, "purchases", bought, "cost", bought.amount, prices.get((bought.district, bought.material)))
        charge("wood_freight", -1, "purchases", bought, "freight", bought.amount, rate)
    costs, made = data.lookup("recipes", "cost"), done.sums("production", "amount", "mill", "line", "recipe", "period")
    for run in done.rows(PlanRunsRow):
        charge(
            "production",
            -1,
            "runs",
            run,
            "cost",
            run.days,
            made[run[:4]] * costs[run.recipe] / run.days if run.days else None,
        )
    orders, prices, lanes = data.keyed(OrdersRow), data.lookup("products", "price"), data.lookup("pulp_freight", "cost")
    for sent in done.rows(PlanDeliveriesRow):
        order = orders[sent.order]
        charge("pulp_sales", 1, "deliveries", sent, "revenue", sent.amount, prices[order.product] * order.price_factor)
        charge("pulp_freight", -1, "deliveries", sent, "freight", sent.amount, lanes.get((sent.mill, order.customer)))
    stores = {
        (kind, *at): cost for kind, table in _STORES.items() for at, cost in data.lookup(table, "storage_cost").items()
    }
    for kept in done.rows(PlanStocksRow):
        charge(
            "energy_storage" if kept.kind == "energy" else "storage",
            -1,
            "stocks",
            kept,
            "cost",
            kept.amount,
            stores.get(kept[:3], 0),
        )
    fuels = {at: row.price for at, row in by_period(data, EnergyProductMarketsRow).items()}
    for use in done.rows(PlanEnergyProductUseRow):
        charge("energy_product_sales", 1, "energy_product_use", use, "revenue", use.sold, fuels.get(use[1:3]))
    markets = {at: row.price for at, row in by_period(data, CarrierMarketsRow).items()}
    green, mills = by_period(data, CertificatePricesRow), data.keyed(MillsRow)
    for row in done.rows(PlanCarrierBalanceRow):
        earns = (
            green[row.period].price * mills[row.mill].certificate_share if row.carrier == ELECTRICITY and green else 0
        )
        charge("carrier_sales", 1, "carrier_balance", row, "revenue", row.sold, markets.get(row[:3]))
        charge("certificates", 1, "carrier_balance", row, "certificates", row.made, earns)
    _audit_mill_stocks(audit, data, logged, done, closed)


def _audit_mill_stocks(audit: Audit, data: Data, logged: Logged, done: Frames, closed: Sequence[str]) -> None:
    """A stock that is not counted follows from the movements, or stays as it was where a log of them is missing."""
    net, product, stated = Totals(float), data.lookup("orders", "product"), done.lookup("stocks", "amount")
    for kind, table, column, item, sign in (
        ("material", "purchases", "amount", "material", 1),
        ("material", "material_use", "amount", "material", -1),
        ("product", "production", "amount", "product", 1),
        ("product", "deliveries", "amount", "order", -1),
        ("energy", "energy_output", "energy", "energy_product", 1),
        ("energy", "energy_product_use", "burnt", "energy_product", -1),
        ("energy", "energy_product_use", "sold", "energy_product", -1),
    ):
        for (mill, name, period), amount in done.sums(table, column, "mill", item, "period").items():
            net[kind, mill, product[name] if item == "order" else name, period] += sign * amount
    both_sides = {
        "material": logged.periods("purchases", "amount") & logged.periods("material_use", "amount"),
        "product": logged.periods("production", "amount") | logged.periods("runs", "days"),
        "energy": logged.periods("energy_output", "energy") & logged.periods("energy_product_use", "burnt"),
    }
    for kind, periods in both_sides.items():
        for held, level in data.lookup(_STORES[kind], "opening").items():
            for at in ((kind, *held, period) for period in closed):
                before, level = level, stated.get(at, 0.0)
                unchanged = at[3] not in periods and level == before
                if at not in logged.sums["stocks", "amount"] and not unchanged and (level or before + net[at] > 1):
                    audit.equal("stock that is not counted", at, level, max(before + net[at], 0))
