"""What must hold of pulp and energy's closed periods. They may break any limit, so only sums and money are checked."""

from collections.abc import Sequence

from expectations.core.audit import Audit
from expectations.core.past_audit import Logged, Totals, charged
from expectations.pulp_energy.audit import audit_closing_values
from expectations.pulp_energy.checks import Data
from expectations.pulp_energy.emission_audit import audit_emissions
from expectations.pulp_energy.energy_audit import audit_unrecovered
from expectations.pulp_energy.setup_audit import audit_closed_setups
from models.core.frames import Frames, grouped
from models.core.past import Past
from models.core.periods import by_period
from models.core.planning_years import PlanningYears
from models.pulp_energy.rows import (
    CarrierMarketsRow,
    CertificatePricesRow,
    ElectricitySupplyRow,
    EnergyProductMarketsRow,
    FuelSupplyRow,
    MillsRow,
    OrdersRow,
    PlanCarrierBalanceRow,
    PlanDeliveriesRow,
    PlanEnergyProductUseRow,
    PlanFuelPurchasesRow,
    PlanPurchasesRow,
    PlanRunsRow,
    PlanStocksRow,
    SeasonsRow,
    SupplyRow,
)
from models.pulp_energy.tables import ELECTRICITY

_STORES = {
    "district": "supply",
    "material": "material_storage",
    "product": "product_storage",
    "energy": "energy_storage",
}


def audit(audit: Audit, data: Data, logged: Logged, done: Frames, past: Past) -> None:
    def charge(
        term: str, sign: int, table: str, row: tuple[object, ...], column: str, amount: float, rate: float | None
    ) -> None:
        at = row[: len(done.tables[table].key)]
        charged(audit, term, at, getattr(row, column), logged.money(table, column, at, amount, rate), sign)

    prices, lanes = data.lookup("supply", "price"), data.lookup("wood_freight", "cost")
    dated = data.lookup("wood_prices", "price")
    for bought in done.rows(PlanPurchasesRow):
        rate = lanes.get(bought[:3], lanes.get((*bought[:2], None)))
        if (price := prices.get((bought.district, bought.material))) is not None:
            price = dated.get((bought.district, *bought[2:4]), dated.get((None, *bought[2:4]), price))
        charge("wood", -1, "purchases", bought, "cost", bought.amount, price)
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
    dated = data.lookup("pulp_prices", "price")
    for sent in done.rows(PlanDeliveriesRow):
        order = orders[sent.order]
        price = dated.get((order.product, sent.period), prices[order.product]) * order.price_factor
        charge("pulp_sales", 1, "deliveries", sent, "revenue", sent.amount, price)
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
    offers, steam = by_period(data, FuelSupplyRow), done.sums("carrier_balance", "made", "mill", "period")
    with_fossil = set()
    for fuel in done.rows(PlanFuelPurchasesRow):
        offer = offers.get(fuel[:3])
        charge("fuel_bought", -1, "fuel_purchases", fuel, "cost", fuel.energy, offer.price if offer else None)
        if fuel.energy and (offer is None or offer.fossil):
            steam[fuel[:3:2]] -= fuel.energy * mills[fuel.mill].boiler_efficiency
            with_fossil |= {fuel[:3:2]} if fuel.energy > 0 else set()
    grid = {(at[0], ELECTRICITY, at[1]): one.price for at, one in by_period(data, ElectricitySupplyRow).items()}
    for row in done.rows(PlanCarrierBalanceRow):
        earns = (
            green[row.period].price * mills[row.mill].certificate_share if row.carrier == ELECTRICITY and green else 0
        )
        if row[:3:2] in with_fossil and row.made > 0:
            most = steam[row[:3:2]] * mills[row.mill].maximum_electricity
            earns *= min(max(most, 0), row.made) / row.made
        charge("electricity_bought", -1, "carrier_balance", row, "cost", row.bought, grid.get(row[:3]))
        charge("carrier_sales", 1, "carrier_balance", row, "revenue", row.sold, markets.get(row[:3]))
        charge("certificates", 1, "carrier_balance", row, "certificates", row.made, earns)
    audit_closing_values(audit, data, done)
    audit_closed_setups(audit, data, logged, done)
    audit_emissions(audit, data, done)
    audit_unrecovered(audit, data, done, logged.periods("energy_output", "energy"))
    _audit_mill_stocks(audit, data, logged, done, past.periods)
    _audit_districts(audit, data, logged, done, past)
    _audit_nothing_is_added(audit, data, logged, done)


def _audit_nothing_is_added(audit: Audit, data: Data, logged: Logged, done: Frames) -> None:
    """Each row is in a log, but for days and tonnes, which follow from each other, and the set-ups that follow from them."""
    for (table, column), sums in logged.sums.items():
        if table not in ("runs", "production", "stocks", "setups") and column not in (
            "cost",
            "freight",
            "revenue",
            "certificates",
        ):
            for at in done.keys(table):
                audit.require(f"{table} that is logged", at, at in sums)
    daily, made = (
        data.sums("recipe_products", "output", "recipe"),
        done.sums("production", "amount", "mill", "line", "recipe", "period"),
    )
    both = logged.sums["runs", "days"].keys() & {(*at[:3], at[4]) for at in logged.sums["production", "amount"]}
    for run in (run for run in done.rows(PlanRunsRow) if run[:4] not in both):
        audit.equal("days and tonnes", run[:4], run.days * daily[run.recipe], made[run[:4]])


def _audit_districts(audit: Audit, data: Data, logged: Logged, done: Frames, past: Past) -> None:
    """What the open periods can still buy rests on how much of the year's supply has come, or was taken ahead."""
    seasons = grouped((at[0], (at[1], row.share)) for at, row in by_period(data, SeasonsRow).items())
    years = PlanningYears(data)
    bought, stated = done.sums("purchases", "amount", "district", "material", "period"), done.lookup("stocks", "amount")
    for held, row in data.keyed(SupplyRow).items():
        level, come, shares = row.opening, 0.0, years.spread(dict(seasons[row.material]) or None)
        for period in past.periods:
            at, (level, come) = ("district", *held, period), (0.0, 0.0) if period in years.starts else (level, come)
            new = row.amount * shares[period]
            level, come = level + new - bought[*held, period], come + new
            if at in logged.sums["stocks", "amount"]:
                level = stated.get(at, 0.0)
            elif stated.get(at) or level > 1e-2 + 1e-5 * new:
                audit.equal("stock that is not counted", at, stated.get(at, 0.0), max(level, 0))
        audit.equal("supply that is used up", held, past.carried.get(held, 0.0), come - min(level, 0))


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
