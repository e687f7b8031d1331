"""Electricity and fuel that a mill buys."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from models.core.formulation import Formulation, Relation, Terms, total, weighted
from models.core.frames import Frames, grouped
from models.pulp_energy.network import Network
from models.pulp_energy.rows import ElectricitySupplyRow, FuelSupplyRow
from models.pulp_energy.tables import ELECTRICITY


def add_buying(problem: Formulation, network: Network) -> None:
    grid, fuels, mills = network[ElectricitySupplyRow], network[FuelSupplyRow], network.mills
    power = problem.variable(
        "buy_power",
        "mill carrier period",
        ((mill, ELECTRICITY, period) for mill, period in grid),
        "Electricity bought.",
    )
    fuel_bought = problem.variable("buy_fuel", "mill fuel period", fuels, "Fuel bought for the boiler.")
    certified = problem.variable(
        "certified",
        "mill period",
        network.burning_fossil,
        "Electricity that earns certificates where fossil fuel is on offer.",
    )
    green = grouped(
        ((mill, period), energy)
        for family in (problem["burn"], fuel_bought)
        for (mill, fuel, period), energy in family.items()
        if family is not fuel_bought or not fuels[mill, fuel, period].fossil
    )

    @problem.constraint(grid)
    def own_use(mill: str, period: str) -> Relation:
        """A mill buys electricity to use, and not to sell on.

        Formula: buy_power ≤ consume
        """
        return power[mill, ELECTRICITY, period] <= problem["consume"][mill, ELECTRICITY, period]

    @problem.constraint((at for at, row in grid.items() if row.maximum is not None), "electricity_supply.maximum")
    def electricity_on_offer(mill: str, period: str) -> Relation:
        """It buys no more electricity than is on offer.

        Formula: buy_power ≤ electricity_supply.maximum
        """
        return total([power[mill, ELECTRICITY, period]]) <= grid[mill, period].maximum

    @problem.constraint((at for at, row in fuels.items() if row.maximum is not None), "fuel_supply.maximum")
    def fuel_on_offer(mill: str, fuel: str, period: str) -> Relation:
        """It buys no more of a fuel than is on offer.

        Formula: buy_fuel ≤ fuel_supply.maximum
        """
        return total([fuel_bought[mill, fuel, period]]) <= fuels[mill, fuel, period].maximum

    @problem.constraint(network.burning_fossil)
    def certified_is_made(mill: str, period: str) -> Relation:
        """Certificates are earned only on electricity that is made.

        Formula: certified ≤ generate of electricity
        """
        return certified[mill, period] <= problem["generate"][mill, ELECTRICITY, period]

    @problem.constraint(network.burning_fossil)
    def certified_is_green(mill: str, period: str) -> Relation:
        """They are earned on no more than the turbine's greatest share of the steam from fuel that is not fossil.

        Formula: certified ≤ mills.boiler_efficiency × mills.maximum_electricity × (Σ burn + Σ buy_fuel that is not
        fossil)
        """
        share = mills[mill].boiler_efficiency * mills[mill].maximum_electricity
        return certified[mill, period] <= weighted((share, energy) for energy in green[mill, period])


def buying_terms(problem: Formulation, network: Network) -> Terms:
    grid, fuels = network[ElectricitySupplyRow], network[FuelSupplyRow]
    terms = {
        "electricity_bought": [(-grid[at[::2]].price, energy) for at, energy in problem["buy_power"].items()],
        "fuel_bought": [(-fuels[at].price, energy) for at, energy in problem["buy_fuel"].items()],
    }
    return {name: weighted(pairs) for name, pairs in terms.items() if pairs}


def most_certified(network: Network, plan: Frames) -> dict[Any, float]:
    """By mill and period where fossil fuel is on offer, the electricity that the other fuels could have made."""
    fuels, green = network[FuelSupplyRow], plan.sums("energy_product_use", "burnt", "mill", "period")
    for at, energy in plan.lookup("fuel_purchases", "energy").items():
        green[at[::2]] += energy * (at in fuels and not fuels[at].fossil)
    mills = network.mills
    return {
        at: green[at] * mills[at[0]].boiler_efficiency * mills[at[0]].maximum_electricity
        for at in network.burning_fossil
    }


def certifiable(network: Network, made: Mapping[Any, float], fuel: Mapping[Any, float]) -> dict[Any, float]:
    """By mill and period in which fossil fuel was burnt, the turbine's share of the steam that it did not make.

    `made` is keyed as the carrier balance is, and `fuel` as the fuel purchases. Unlike `most_certified`, this needs no
    log of what else was burnt.
    """
    steam, fossil, mills = defaultdict[Any, float](float), defaultdict[Any, float](float), network.mills
    for at, energy in made.items():
        steam[at[::2]] += energy
    for at, energy in fuel.items():
        offer = network[FuelSupplyRow].get(at)
        fossil[at[::2]] += energy * (offer is None or offer.fossil)
    return {
        at: max(steam[at] - energy * mills[at[0]].boiler_efficiency, 0) * mills[at[0]].maximum_electricity
        for at, energy in fossil.items()
        if energy > 0
    }
