"""The biorefinery MILP. Numbers in brackets are the paper's equations."""

from collections import defaultdict

from models.biorefinery.cash import add_losses
from models.biorefinery.network import Data, Investment, Network
from models.biorefinery.tables import ELECTRICITY, MILL
from models.biorefinery.years import growth
from models.core.formulation import Expression, Formulation, Limit, Relation, Variable, total, weighted
from models.core.frames import grouped


def formulate(data: Data) -> Formulation:
    network, problem = Network(data), Formulation()
    _decisions(problem, network)
    _investments(problem, network)
    _plants(problem, network)
    _commodities(problem, network)
    add_losses(problem, network)
    return problem


def _added(problem: Formulation) -> dict[Investment, Variable]:
    return dict(problem["invest_first"].items()) | dict(problem["invest_later"].items())


def _decisions(problem: Formulation, network: Network) -> None:
    years, decided = network.finance.years, network.data.lookup("mill_years", "running")
    running = {year: (int(decided.get(year, False)), int(decided.get(year, True))) for year in years}
    start = network.finance.cycles[0]
    first, later = ([at for at in network.investments if (at[2] == start) == now] for now in (True, False))
    problem.variable(
        "invest_first", "technology option cycle", first, "Whether an option is added in the first cycle.", binary=True
    )
    problem.variable(
        "invest_later", "technology option cycle", later, "Whether it is added in a later one.", binary=True
    )
    problem.variable("run_mill", "year", years, "Whether the mill runs.", bounds=running, binary=True)
    problem.variable("buy", "supplier commodity year", network.supply, "Amount bought.")
    inputs = [*network.conversions, *((name, given, year) for name, given, _, year in network.other_conversions)]
    problem.variable("feed", "technology input year", inputs, "Input to a technology.")
    problem.variable(
        "make", "plant year", ((plant, year) for plant in network.product for year in years), "Product made."
    )
    others = ((*at, year) for at in network.other_products for year in years)
    problem.variable("make_other", "plant product year", others, "A plant's other products.")
    problem.variable("sell", "market commodity year", network.demand, "Amount sold.")


def _investments(problem: Formulation, network: Network) -> None:
    added, budgets = _added(problem), network.data.lookup("budgets", "budget")
    of_option = grouped((at[:2], chosen) for at, chosen in added.items())

    lasting = {at for at in of_option if network.technologies[at[0]].life is None}

    @problem.constraint(at for at in of_option if at in lasting or network.is_forced(*at))
    def once(technology: str, option: str) -> Relation:
        """An option that never retires is added at most once (29). A forced one is added at least once.

        Formula: Σ invest_first + Σ invest_later ≤ 1, or Σ invest_first + Σ invest_later = 1, or Σ invest_first + Σ
        invest_later ≥ 1
        """
        times = total(of_option[technology, option])
        if (technology, option) not in lasting:
            return times >= 1
        return times == 1 if network.is_forced(technology, option) else times <= 1

    @problem.constraint(at for at in added if at[:2] not in lasting)
    def one_at_a_time(technology: str, option: str, cycle: int) -> Relation:
        """An option is added again only when it has retired.

        Formula: Σ invest_first still standing + Σ invest_later still standing ≤ 1
        """
        year = network.finance.first_year(cycle)
        standing = (at for at in added if at[:2] == (technology, option) and year in network.schedule(at).in_place)
        return total(added[at] for at in standing) <= 1

    @problem.constraint(
        (cycle for cycle in network.finance.cycles if cycle in budgets or None in budgets), "budgets.budget"
    )
    def budget(cycle: int) -> Relation:
        """A cycle's investments are within its budget (30).

        Formula: Σ cost × invest_first + Σ cost × invest_later ≤ budgets.budget
        """
        spent = weighted((network.investments[at], chosen) for at, chosen in added.items() if at[2] == cycle)
        return spent <= budgets[cycle if cycle in budgets else None]


def _installed(problem: Formulation, network: Network) -> dict[tuple[str, int], list[tuple[float, Variable]]]:
    """For each technology and year, the options that may be in place, with their capacities."""
    return grouped(
        ((at[0], year), (network.options[at[:2]].capacity, chosen))
        for at, chosen in _added(problem).items()
        for year in network.schedule(at).in_place
    )


def _plants(problem: Formulation, network: Network) -> None:
    make, running, installed = problem["make"], problem["run_mill"], _installed(problem, network)
    fed = grouped(((at[0], at[2]), (row.output, problem["feed"][at])) for at, row in network.conversions.items())
    plants, others, loads = [at for at in make if at[0] != MILL], problem["make_other"], defaultdict(list)
    for (technology, given, product, year), row in network.other_conversions.items():
        fed[technology, product, year].append((row.output, problem["feed"][technology, given, year]))
    for (plant, product, year), made in network.outputs(make, others).items():
        alone, use = network.capacity_use(plant, product)
        loads[plant, alone, year].append((use, made))

    def room(plant: str, year: int) -> Expression:
        if plant == MILL:
            return network.mill.capacity * running[year]
        return weighted(installed[plant, year]) + network.standing[plant, year]

    @problem.constraint(plants)
    def conversion(technology: str, year: int) -> Relation:
        """A technology's product comes from its inputs, at that year's rates (19, 20).

        Formula: make = Σ conversions.output × feed
        """
        return make[technology, year] == weighted(fed[technology, year])

    @problem.constraint(at for at in others if at[0] != MILL)
    def other_conversion(technology: str, product: str, year: int) -> Relation:
        """So do its other products, from the same inputs (20).

        Formula: make_other = Σ other_conversions.output × feed
        """
        return others[technology, product, year] == weighted(fed[technology, product, year])

    @problem.constraint(plants)
    def capacity(technology: str, year: int) -> Relation:
        """It makes no more than the options that are in place and the existing plants allow (26, 27).

        Formula: make + Σ other_products.capacity_use × make_other ≤ Σ capacity_options.capacity × invest_first + Σ
        capacity_options.capacity × invest_later + Σ existing_plants.capacity
        """
        return weighted(loads[technology, None, year]) <= room(technology, year)

    @problem.constraint(network.finance.years)
    def mill_capacity(year: int) -> Relation:
        """The mill makes no more than its capacity, and nothing in a year that it stands still (28).

        Formula: make + Σ other_products.capacity_use × make_other ≤ mill.capacity × run_mill
        """
        return weighted(loads[MILL, None, year]) <= room(MILL, year)

    @problem.constraint(at for at in loads if at[1])
    def own_capacity(plant: str, product: str, year: int) -> Relation:
        """A product that does not share its plant's capacity is within it by itself (26, 28).

        Formula: other_products.capacity_use × make_other ≤ Σ capacity_options.capacity × invest_first + Σ
        capacity_options.capacity × invest_later + Σ existing_plants.capacity, or other_products.capacity_use ×
        make_other ≤ mill.capacity × run_mill
        """
        return weighted(loads[plant, product, year]) <= room(plant, year)


def _commodities(problem: Formulation, network: Network) -> None:
    buy, sell, mill = problem["buy"], problem["sell"], network.mill
    bought, sold = (grouped((at[1:], flow) for at, flow in side.items()) for side in (buy, sell))
    used = grouped((at[1:], (1.0, flow)) for at, flow in problem["feed"].items())
    outputs = network.outputs(problem["make"], problem["make_other"])
    made = grouped((at[1:], (1.0, output)) for at, output in outputs.items())
    standing = grouped(((ELECTRICITY, year), power) for (_, year), power in network.standing_power.items())
    for (_, product, year), output in outputs.items():
        for row in network.co_products[product]:
            made[row.co_product, year].append((row.amount, output))
    for (technology, year), options in _installed(problem, network).items():
        used[ELECTRICITY, year] += [
            (network.technologies[technology].electricity_use * size, chosen) for size, chosen in options
        ]
    for year, running in problem["run_mill"].items():
        used[ELECTRICITY, year].append((mill.electricity_use * mill.capacity, running))

    @problem.constraint((name, year) for name in network.data.keys("commodities") for year in network.finance.years)
    def balance(commodity: str, year: int) -> Relation:
        """No more is used and sold than is made and bought; all pulp is sold (21 to 25, 31). Plants use electricity by their capacity.

        Formula: Σ feed + Σ sell + (electricity for existing plants, run_mill, invest_first and invest_later) ≤ Σ make +
        Σ make_other + Σ co_products.amount × (make or make_other) + Σ buy, or for the mill's products Σ feed + Σ sell =
        Σ make + Σ make_other + Σ buy
        """
        at = commodity, year
        parted = weighted(used[at]) + total(sold[at]) + sum(standing[at])
        gained = weighted(made[at]) + total(bought[at])
        return parted == gained if commodity in network.mill_products else parted <= gained

    @problem.constraint(at[1:] for at in network.supply)
    def purchases_are_used(commodity: str, year: int) -> Relation:
        """What is bought is neither resold nor, for the sake of a fee, discarded.

        Formula: Σ buy ≤ Σ feed + (electricity for existing plants, run_mill, invest_first and invest_later)
        """
        return total(bought[commodity, year]) <= weighted(used[commodity, year]) + sum(standing[commodity, year])

    @problem.constraint(
        (at for at, row in network.supply.items() if row.available is not None),
        lambda *at: [Limit("supply.available", at, growth(network.supply[at], "available", at[2]))],
    )
    def availability(supplier: str, commodity: str, year: int) -> Relation:
        """No more is bought than a supplier has (18).

        Formula: buy ≤ supply.available
        """
        return buy[supplier, commodity, year] <= network.supply[supplier, commodity, year].available

    @problem.constraint(
        network.demand, lambda *at: [Limit("demand.maximum", at, growth(network.demand[at], "maximum", at[2]))]
    )
    def maximum_demand(market: str, commodity: str, year: int) -> Relation:
        """A market takes no more than its maximum, the mill's co-products included (31, 32, 33).

        Formula: sell ≤ demand.maximum
        """
        return sell[market, commodity, year] <= network.demand[market, commodity, year].maximum
