"""Energy products, boilers, turbines and energy markets. Numbers in brackets are the paper's equations."""

from models.core.formulation import Expression, Formulation, Limit, Relation, Terms, total, weighted
from models.core.frames import grouped
from models.pulp_energy.bought_energy import add_buying, buying_terms
from models.pulp_energy.network import Network
from models.pulp_energy.recovery import add_must_burn, by_recipe, by_wood
from models.pulp_energy.rows import (
    CarrierMarketsRow,
    EnergyProductMarketsRow,
    RecipeEnergyUseRow,
    WasteRow,
)
from models.pulp_energy.stocks import stock_gain
from models.pulp_energy.tables import CARRIERS, ELECTRICITY, MP_STEAM


def add_energy(problem: Formulation, network: Network) -> None:
    given = grouped(at for at, energy in network.data.lookup("recipe_energy_output", "energy").items() if energy)
    fuels = [
        (mill, fuel, period)
        for mill in network.mills
        for fuel in network.data.keys("energy_products")
        for period in network.periods
    ]
    carriers = [(mill, carrier, period) for mill in network.mills for carrier in CARRIERS for period in network.periods]
    problem.variable(
        "recover",
        "mill line recipe energy_product period",
        ((*at[:3], fuel, at[3]) for at in problem["run"] for fuel in given[at[2]]),
        "Energy product recovered.",
    )
    problem.variable("burn", "mill energy_product period", fuels, "Energy product burnt.")
    sellable = (at for at in fuels if at[1:] in network[EnergyProductMarketsRow] and at[:2] not in network.must_burn)
    problem.variable("sell_product", "mill energy_product period", sellable, "Energy product sold.")
    problem.variable("generate", "mill carrier period", carriers, "Electricity or steam made.")
    problem.variable("consume", "mill carrier period", carriers, "Electricity or steam used in making pulp.")
    problem.variable("sell_carrier", "mill carrier period", network[CarrierMarketsRow], "Electricity or steam sold.")
    problem.variable("waste", "mill carrier period", carriers, "Electricity or steam unused.")
    add_buying(problem, network)
    _products(problem, network)
    add_must_burn(problem, network)
    _conversion(problem, network)
    _carriers(problem, network)


def _products(problem: Formulation, network: Network) -> None:
    recover, burn, sell = problem["recover"], problem["burn"], problem["sell_product"]
    recovered = grouped(((mill, fuel, period), energy) for (mill, _, _, fuel, period), energy in recover.items())
    sold, markets = grouped((at[1:], energy) for at, energy in sell.items()), network[EnergyProductMarketsRow]

    @problem.constraint(recover.keys())
    def recipe_yield(mill: str, line: str, recipe: str, energy_product: str, period: str) -> Relation:
        """A run gives no more of an energy product than its recipe can (20).

        Formula: recover ≤ recipe_energy_output.energy × Σ recipe_products.output × run
        """
        at = mill, line, recipe, energy_product, period
        return recover[at] <= by_recipe(problem, network, at)

    @problem.constraint(recover.keys())
    def material_yield(mill: str, line: str, recipe: str, energy_product: str, period: str) -> Relation:
        """A run gives no more of an energy product than its wood holds in that season (40).

        Formula: recover ≤ Σ material_energy_output.energy × energy_seasons.factor × use
        """
        at = mill, line, recipe, energy_product, period
        return recover[at] <= by_wood(problem, network, at)

    @problem.constraint(burn.keys())
    def energy_product_balance(mill: str, energy_product: str, period: str) -> Relation:
        """What is recovered is burnt, sold or stored (21).

        Formula: burn + sell_product + stock = Σ recover + stock before
        """
        at = mill, energy_product, period
        return total([burn[at], *([sell[at]] if at in sell else [])]) + stock_gain(
            problem, network, "energy", *at
        ) == total(recovered[at])

    @problem.constraint(
        (at for at, row in markets.items() if row.maximum is not None), "energy_product_markets.maximum"
    )
    def product_market_maximum(energy_product: str, period: str) -> Relation:
        """All mills together sell no more of an energy product than its market takes (36).

        Formula: Σ sell_product ≤ energy_product_markets.maximum
        """
        return total(sold[energy_product, period]) <= markets[energy_product, period].maximum

    @problem.constraint((at for at, row in markets.items() if row.minimum), "energy_product_markets.minimum")
    def product_market_minimum(energy_product: str, period: str) -> Relation:
        """They sell at least its minimum (37).

        Formula: Σ sell_product ≥ energy_product_markets.minimum
        """
        return total(sold[energy_product, period]) >= markets[energy_product, period].minimum


def _conversion(problem: Formulation, network: Network) -> None:
    mills, generate = network.mills, problem["generate"]
    burnt = grouped(
        ((mill, period), energy)
        for (mill, _, period), energy in (*problem["burn"].items(), *problem["buy_fuel"].items())
    )
    everywhere = [(mill, period) for mill in mills for period in network.periods]

    def steam(mill: str, period: str, share: float = 1.0) -> Expression:
        return weighted((share * mills[mill].boiler_efficiency, energy) for energy in burnt[mill, period])

    @problem.constraint(everywhere)
    def boiler(mill: str, period: str) -> Relation:
        """The boiler's steam ends as electricity, or as steam at medium or low pressure (22).

        Formula: Σ generate = mills.boiler_efficiency × (Σ burn + Σ buy_fuel)
        """
        return total(generate[mill, carrier, period] for carrier in CARRIERS) == steam(mill, period)

    @problem.constraint(everywhere)
    def turbine(mill: str, period: str) -> Relation:
        """Steam taken at medium pressure makes no electricity, and the rest at most the turbine's share (23, 25).

        Formula: generate of medium-pressure steam + generate of electricity ÷ mills.maximum_electricity ≤
        mills.boiler_efficiency × (Σ burn + Σ buy_fuel)
        """
        through_turbine = generate[mill, ELECTRICITY, period] / mills[mill].maximum_electricity
        return generate[mill, MP_STEAM, period] + through_turbine <= steam(mill, period)

    @problem.constraint(at for at in everywhere if mills[at[0]].minimum_electricity)
    def turbine_minimum(mill: str, period: str) -> Relation:
        """At least the turbine's least share of the steam becomes electricity (24).

        Formula: generate of electricity ≥ mills.minimum_electricity × mills.boiler_efficiency × (Σ burn + Σ buy_fuel)
        """
        return generate[mill, ELECTRICITY, period] >= steam(mill, period, mills[mill].minimum_electricity)

    @problem.constraint(
        (at for at in everywhere if mills[at[0]].boiler_capacity is not None),
        lambda mill, _: [Limit("mills.boiler_capacity", (mill,))],
    )
    def boiler_capacity(mill: str, period: str) -> Relation:
        """The boiler burns no more than it can (41).

        Formula: Σ burn + Σ buy_fuel ≤ mills.boiler_capacity
        """
        return total(burnt[mill, period]) <= mills[mill].boiler_capacity

    @problem.constraint(
        (at for at in everywhere if mills[at[0]].turbine_capacity is not None),
        lambda mill, _: [Limit("mills.turbine_capacity", (mill,))],
    )
    def turbine_capacity(mill: str, period: str) -> Relation:
        """The turbine makes no more than it can (42).

        Formula: generate of electricity ≤ mills.turbine_capacity
        """
        return generate[mill, ELECTRICITY, period] <= mills[mill].turbine_capacity


def _carriers(problem: Formulation, network: Network) -> None:
    generate, consume, sell, waste = (problem[name] for name in ("generate", "consume", "sell_carrier", "waste"))
    needs, markets, wastes = (
        grouped((row.recipe, row) for row in network.data.rows(RecipeEnergyUseRow)),
        network[CarrierMarketsRow],
        network[WasteRow],
    )
    running = grouped(
        ((mill, row.carrier, period), (row, days))
        for (mill, _, recipe, period), days in problem["run"].items()
        for row in needs[recipe]
    )

    @problem.constraint(generate.keys())
    def carrier_balance(mill: str, carrier: str, period: str) -> Relation:
        """Electricity and steam that are made or bought are used, sold or wasted (26, 27, 28).

        Formula: consume + waste + sell_carrier = generate + buy_power
        """
        at, buy = (mill, carrier, period), problem["buy_power"]
        gone = total([consume[at], waste[at], *([sell[at]] if at in sell else [])])
        return gone == total([generate[at], *([buy[at]] if at in buy else [])])

    @problem.constraint(generate.keys())
    def least_use(mill: str, carrier: str, period: str) -> Relation:
        """Recipes get the electricity and steam that they need (29).

        Formula: consume ≥ Σ recipe_energy_use.minimum × recipe_products.output × run
        """
        at = mill, carrier, period
        return consume[at] >= weighted((row.minimum * network.daily[row.recipe], days) for row, days in running[at])

    @problem.constraint(generate.keys())
    def most_use(mill: str, carrier: str, period: str) -> Relation:
        """Recipes take no more than they can (30).

        Formula: consume ≤ Σ recipe_energy_use.maximum × recipe_products.output × run
        """
        at = mill, carrier, period
        return consume[at] <= weighted(
            ((row.maximum or row.minimum) * network.daily[row.recipe], days) for row, days in running[at]
        )

    @problem.constraint((at for at, row in markets.items() if row.maximum is not None), "carrier_markets.maximum")
    def carrier_market_maximum(mill: str, carrier: str, period: str) -> Relation:
        """A mill sells no more electricity or steam than its market takes (34).

        Formula: sell_carrier ≤ carrier_markets.maximum
        """
        return sell[mill, carrier, period] <= markets[mill, carrier, period].maximum

    @problem.constraint((at for at, row in markets.items() if row.minimum), "carrier_markets.minimum")
    def carrier_market_minimum(mill: str, carrier: str, period: str) -> Relation:
        """It sells at least the minimum (35).

        Formula: sell_carrier ≥ carrier_markets.minimum
        """
        return sell[mill, carrier, period] >= markets[mill, carrier, period].minimum

    @problem.constraint((at for at, row in wastes.items() if row.maximum is not None), "waste.maximum")
    def waste_maximum(mill: str, carrier: str, period: str) -> Relation:
        """No more is wasted than may be (38).

        Formula: waste ≤ waste.maximum
        """
        return waste[mill, carrier, period] <= wastes[mill, carrier, period].maximum

    @problem.constraint((at for at, row in wastes.items() if row.minimum), "waste.minimum")
    def waste_minimum(mill: str, carrier: str, period: str) -> Relation:
        """Losses that cannot be avoided are wasted (39).

        Formula: waste ≥ waste.minimum
        """
        return waste[mill, carrier, period] >= wastes[mill, carrier, period].minimum


def energy_terms(problem: Formulation, network: Network) -> Terms:
    certified = dict(problem["certified"].items())
    return {
        "energy_product_sales": weighted(
            (network[EnergyProductMarketsRow][at[1:]].price, sold) for at, sold in problem["sell_product"].items()
        ),
        "carrier_sales": weighted(
            (network[CarrierMarketsRow][at].price, sold) for at, sold in problem["sell_carrier"].items()
        ),
        "certificates": weighted(
            (network.certificate(mill, period), certified.get((mill, period), made))
            for (mill, carrier, period), made in problem["generate"].items()
            if carrier == ELECTRICITY
        ),
        "energy_storage": weighted(
            (-network.stores[at[:3]].storage_cost, stock) for at, stock in problem["stock"].items() if at[0] == "energy"
        ),
        **buying_terms(problem, network),
    }
