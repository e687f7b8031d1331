"""What must hold of the energy in pulp and energy's plans."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from expectations.core.audit import Audit
from expectations.pulp_energy.checks import Data
from models.core.frames import Frames, grouped
from models.core.periods import by_period, periods_of
from models.pulp_energy.rows import (
    CarrierMarketsRow,
    CertificatePricesRow,
    ElectricitySupplyRow,
    EnergyProductMarketsRow,
    EnergySeasonsRow,
    FuelSupplyRow,
    MillsRow,
    PlanCarrierBalanceRow,
    PlanEnergyProductUseRow,
    PlanFuelPurchasesRow,
    PlanMaterialUseRow,
    PlanProductionRow,
    RecipeEnergyUseRow,
    WasteRow,
)
from models.pulp_energy.tables import ELECTRICITY, MP_STEAM

Totals = defaultdict[Any, float]


def audit_energy(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_energy_products(audit, data, plan)
    _audit_carriers(audit, data, plan)
    grid, fuels = by_period(data, ElectricitySupplyRow), by_period(data, FuelSupplyRow)
    for row in plan.rows(PlanCarrierBalanceRow):
        offer = grid.get((row.mill, row.period)) if row.carrier == ELECTRICITY else None
        audit.at_most("electricity on offer", row[:3], row.bought, offer.maximum if offer else 0)
        audit.at_most("electricity is bought to be used", row[:3], row.bought, row.used)
        audit.equal("stated cost of electricity", row[:3], row.cost, cost := row.bought * offer.price if offer else 0)
        audit.charge("electricity_bought", -cost)
    for fuel in plan.rows(PlanFuelPurchasesRow):
        audit.at_most("fuel on offer", fuel[:3], fuel.energy, fuels[fuel[:3]].maximum)
        audit.equal("stated cost of fuel", fuel[:3], fuel.cost, cost := fuel.energy * fuels[fuel[:3]].price)
        audit.charge("fuel_bought", -cost)


def _limits(data: Data, plan: Frames) -> dict[Any, tuple[float, float]]:
    """For each run and energy product, the most by its recipe and by its wood."""
    per_tonne, per_m3 = data.lookup("recipe_energy_output", "energy"), data.lookup("material_energy_output", "energy")
    seasons, found = by_period(data, EnergySeasonsRow), {}
    pulp = plan.sums("production", "amount", "mill", "line", "recipe", "period")
    wood = grouped(((*row[:3], row.period), row) for row in plan.rows(PlanMaterialUseRow))
    for run in {**pulp, **wood}:
        for fuel in data.keys("energy_products"):
            season = seasons.get((run[0], fuel, run[3]))
            held = sum(one.amount * per_m3.get((one.material, fuel), 0) for one in wood[run])
            found[*run[:3], fuel, run[3]] = (
                pulp[run] * per_tonne.get((run[2], fuel), 0),
                held * (season.factor if season else 1),
            )
    return found


def audit_unrecovered(audit: Audit, data: Data, plan: Frames, periods: Collection[str]) -> None:
    possible, stated = Totals(float), plan.lookup("unrecovered", "energy")
    for at, limits in _limits(data, plan).items():
        possible[at[0], *at[3:]] += min(limits) * (at[4] in periods)
    recovered = plan.sums("energy_output", "energy", "mill", "energy_product", "period")
    for at in {**possible, **stated}:
        audit.equal(
            "energy that is not recovered",
            at,
            min(max(recovered[at], 0), possible[at]) + stated.get(at, 0),
            possible[at],
        )


def _audit_energy_products(audit: Audit, data: Data, plan: Frames) -> None:
    markets, limits, recovered = (
        by_period(data, EnergyProductMarketsRow),
        _limits(data, plan),
        plan.lookup("energy_output", "energy"),
    )
    must_burn = set(data.keys("must_burn"))
    for at, energy in recovered.items():
        for name, most in zip(("recipe", "material"), limits.get(at, (0, 0)), strict=True):
            audit.at_most(f"energy by {name}", at, energy, most)
    for at in (at for at in limits if at[::3] in must_burn):
        audit.at_least("all is recovered", at, recovered.get(at, 0), min(limits[at]))
    for at, energy in plan.lookup("energy_product_use", "sold").items():
        audit.at_most("all is burnt", at, energy, 0 if at[:2] in must_burn else None)
    left = plan.lookup("stocks", "amount")
    for at, store in ((at, store) for at, store in data.keyed("energy_storage").items() if at in must_burn):
        most = max(store.opening, store.closing_minimum) + audit.eased("none_piled_up", *at)
        for last in periods_of(data)[-1:]:
            audit.at_most("all is burnt", at, left.get(("energy", *at, last), 0), most)
    audit_unrecovered(audit, data, plan, periods_of(data))
    sold = plan.sums("energy_product_use", "sold", "energy_product", "period")
    audit.within("energy product market", sold, {at: row.maximum for at, row in markets.items()})
    for at, row in markets.items():
        audit.at_least("energy product market", at, sold[at], row.minimum - audit.eased("product_market_minimum", *at))
    for row in plan.rows(PlanEnergyProductUseRow):
        revenue = row.sold * markets[row[1:3]].price if row.sold else 0
        audit.equal("stated revenue", row[:3], row.revenue, revenue)
        audit.charge("energy_product_sales", revenue)


def _audit_carriers(audit: Audit, data: Data, plan: Frames) -> None:
    mills, green = data.keyed(MillsRow), by_period(data, CertificatePricesRow)
    made, used, sold, wasted = (
        plan.sums("carrier_balance", name, "mill", "carrier", "period") for name in ("made", "used", "sold", "wasted")
    )
    burnt, from_steam = (
        plan.sums("energy_product_use", "burnt", "mill", "period"),
        plan.sums("carrier_balance", "made", "mill", "period"),
    )
    fuels, renewable = by_period(data, FuelSupplyRow), burnt.copy()
    for bought in plan.rows(PlanFuelPurchasesRow):
        burnt[bought.mill, bought.period] += bought.energy
        renewable[bought.mill, bought.period] += bought.energy * (not fuels[bought[:3]].fossil)
    with_fossil = {at[::2] for at, row in fuels.items() if row.fossil}
    for at in {**burnt, **from_steam}:
        mill, power = mills[at[0]], made[at[0], ELECTRICITY, at[1]]
        steam = burnt[at] * mill.boiler_efficiency
        audit.equal("boiler", at, from_steam[at], steam)
        audit.at_most("turbine", at, power, mill.maximum_electricity * (steam - made[at[0], MP_STEAM, at[1]]))
        audit.at_least("turbine", at, power, mill.minimum_electricity * steam)
        audit.at_most("boiler capacity", at, burnt[at], mill.boiler_capacity)
        audit.at_most("turbine capacity", at, power, mill.turbine_capacity)

    needs, least, most = (
        grouped((row.recipe, row) for row in data.rows(RecipeEnergyUseRow)),
        Totals(float),
        Totals(float),
    )
    for row in plan.rows(PlanProductionRow):
        for need in needs[row.recipe]:
            least[row.mill, need.carrier, row.period] += row.amount * need.minimum
            most[row.mill, need.carrier, row.period] += row.amount * (
                need.minimum if need.maximum is None else need.maximum
            )
    audit.within("energy use", least, used)
    audit.within("energy use", used, most)
    markets = by_period(data, CarrierMarketsRow)
    audit.within("carrier market", sold, {at: row.maximum for at, row in markets.items()})
    for name, amounts, limits in (("carrier market", sold, markets), ("waste", wasted, by_period(data, WasteRow))):
        for at, row in limits.items():
            audit.at_least(name, at, amounts[at], row.minimum - audit.eased(f"{name.replace(' ', '_')}_minimum", *at))
            audit.at_most(name, at, amounts[at], row.maximum)
    for row in plan.rows(PlanCarrierBalanceRow):
        revenue = row.sold * markets[row[:3]].price if row.sold else 0
        earns = row.carrier == ELECTRICITY and row.period in green
        mill, at = mills[row.mill], (row.mill, row.period)
        certified = (
            min(row.made, renewable[at] * mill.boiler_efficiency * mill.maximum_electricity)
            if at in with_fossil
            else row.made
        )
        certificates = certified * mill.certificate_share * green[row.period].price if earns else 0
        audit.equal("carrier balance", row[:3], row.used + row.sold + row.wasted, row.made + row.bought)
        audit.equal("stated revenue", row[:3], row.revenue, revenue)
        audit.equal("stated certificates", row[:3], row.certificates, certificates)
        audit.charge("carrier_sales", revenue)
        audit.charge("certificates", certificates)
