"""What a mill's wood costs and what its energy earns, traced to its runs.

Each total is by run, which is a mill, line, recipe and period. What no run bears is under the mill alone, as `(mill,)`.
"""

from collections import defaultdict
from typing import Any

from models.core.frames import Frames, grouped
from models.pulp_energy.network import Network
from models.pulp_energy.pricing.shares import NONE, Totals, spread
from models.pulp_energy.recovery import on_offer
from models.pulp_energy.rows import (
    PlanCarrierBalanceRow,
    PlanEnergyProductUseRow,
    PlanPurchasesRow,
    PlanStocksRow,
    RecipeEnergyUseRow,
)

RUN = ("mill", "line", "recipe", "period")


def _runs_by_mill(plan: Frames) -> defaultdict[str, dict[Any, float]]:
    found = defaultdict[str, dict[Any, float]](dict)
    for run, tonnes in plan.sums("production", "amount", *RUN).items():
        if tonnes > NONE:
            found[run[0]][run] = tonnes
    return found


def production_costs(plan: Frames) -> Totals:
    borne = plan.sums("runs", "cost", *RUN)
    for run, cost in plan.lookup("setups", "cost").items():
        borne[run] += cost
    return borne


def wood_costs(network: Network, plan: Frames) -> Totals:
    """A m3 costs the mean of what the mill pays for that material at its gate.

    Wood that is bought, and neither stored nor logged as used, went into the runs that have no wood logged.
    """
    paid, bought, borne = Totals(float), plan.sums("purchases", "amount", "mill", "material"), Totals(float)
    for row in plan.rows(PlanPurchasesRow):
        paid[row.mill, row.material] += row.cost + row.freight
    price = Totals(float, {at: paid[at] / m3 for at, m3 in bought.items() if m3 > NONE})
    left, stored = Totals(float), Totals(float)
    for (mill, _), money in paid.items():
        left[mill] += money
    for (mill, line, recipe, material, period), m3 in plan.lookup("material_use", "amount").items():
        borne[mill, line, recipe, period] += m3 * price[mill, material]
        left[mill] -= m3 * price[mill, material]
    for at, m3 in network.data.lookup("material_storage", "opening").items():
        stored[at[0]] -= m3 * price[at]
    for stock in plan.rows(PlanStocksRow):
        if (stock.kind, stock.period) == ("material", network.last):
            stored[stock.site] += stock.amount * price[stock.site, stock.item]
    runs, logged = _runs_by_mill(plan), set(borne)
    for mill, money in left.items():
        unlogged = {run: tonnes for run, tonnes in runs[mill].items() if run not in logged}
        borne[mill,] += stored[mill]
        spread(borne, money - stored[mill], unlogged, (mill,))
    return borne


def energy_earnings(network: Network, plan: Frames) -> Totals:
    """A run is credited with the fuel that it gives, as that is sold or burnt, and pays for the power and steam it needs."""
    runs, given, earned = _runs_by_mill(plan), _fuel_given(network, plan), Totals(float)
    sales, boiler = plan.sums("energy_product_use", "revenue", "mill", "energy_product"), Totals(float)
    for stock in (row for row in plan.rows(PlanStocksRow) if row.kind == "energy"):
        sales[stock.site, stock.item] -= stock.cost
    for (mill, fuel), money in sales.items():
        spread(earned, money, given[mill, fuel], (mill,))

    for row in plan.rows(PlanCarrierBalanceRow):
        boiler[row.mill] += row.revenue + row.certificates - row.cost
    for mill, cost in plan.sums("fuel_purchases", "cost", "mill").items():
        boiler[mill] -= cost
    needs, worth = grouped((row.recipe, row) for row in network.data.rows(RecipeEnergyUseRow)), _worth(network, plan)
    for mill, own in runs.items():
        for run, tonnes in own.items():
            charge = tonnes * sum(row.minimum * worth.get((mill, row.carrier), worth[mill]) for row in needs[run[2]])
            earned[run] -= charge
            boiler[mill] += charge

    burnt = defaultdict[str, Totals](lambda: Totals(float))
    for (mill, fuel), energy in plan.sums("energy_product_use", "burnt", "mill", "energy_product").items():
        if given[mill, fuel]:
            spread(burnt[mill], energy, given[mill, fuel], None)
    for mill, money in boiler.items():
        spread(earned, money, {run: one for run, one in burnt[mill].items() if one > NONE} or runs[mill], (mill,))
    return earned


def _fuel_given(network: Network, plan: Frames) -> defaultdict[Any, dict[Any, float]]:
    """By mill and energy product, what each run can give. Whose part is left unrecovered is only the solver's whim."""
    logged, given = plan.sums("material_use", "amount", *RUN), defaultdict[Any, dict[Any, float]](dict)
    for (mill, line, recipe, fuel, period), by_recipe, by_wood in on_offer(network, plan):
        run = mill, line, recipe, period
        if (energy := min(by_recipe, by_wood) if run in logged else by_recipe) > NONE:
            given[mill, fuel][run] = energy
    return given


def _worth(network: Network, plan: Frames) -> Totals:
    """Of a MWh, by mill and carrier where the mill trades it. By mill alone, of the fuel that a MWh of any other takes."""
    money, energy = Totals(float), Totals(float)
    for row in plan.rows(PlanCarrierBalanceRow):
        money[row.mill, row.carrier] += row.revenue + row.cost
        energy[row.mill, row.carrier] += row.sold + row.bought
    fuels = [(one.mill, one.sold, one.revenue) for one in plan.rows(PlanEnergyProductUseRow)]
    fuels += [(one.mill, one.energy, one.cost) for one in plan.rows("fuel_purchases")]
    for mill, amount, price in (one for one in fuels if one[0] in network.mills):
        money[mill] += price
        energy[mill] += amount * network.mills[mill].boiler_efficiency
    return Totals(float, {at: money[at] / amount for at, amount in energy.items() if amount > NONE})
