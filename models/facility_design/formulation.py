"""The facility design MILP. Numbers in brackets are the paper's equations."""

from models.core.formulation import Formulation, Limit, Relation, Terms, total, weighted
from models.core.frames import filled, grouped
from models.facility_design.network import Data, Network
from models.facility_design.tables import MARKET, SUPPLY


def formulate(data: Data) -> Formulation:
    network, problem = Network(data), Formulation()
    _decisions(problem, network)
    _plants(problem, network)
    _balances(problem, network)
    _counts(problem, network)
    return problem


def _decisions(problem: Formulation, network: Network) -> None:
    plants = network.plants
    problem.variable(
        "build",
        "site plant_type size",
        network.annual_cost,
        "Whether a plant of this size is built or kept.",
        binary=True,
    )
    problem.variable("buy", "site commodity", network.supply, "Amount bought.")
    problem.variable(
        "haul", "commodity origin sender destination receiver", map(tuple, network.lanes), "Amount hauled."
    )
    problem.variable(
        "process",
        "site plant_type input product",
        ((site, kind, row.input, row.product) for site, kind in plants for row in network.yields_of[kind]),
        "Input that goes into a product.",
    )
    problem.variable(
        "make",
        "site plant_type size product",
        ((*option, product) for option in network.annual_cost for product in network.products_of[option[1]]),
        "Amount made.",
    )
    problem.variable(
        "burn",
        "site plant_type fuel",
        ((site, kind, row.fuel) for site, kind in plants for row in network.fuels_of[kind]),
        "Fuel burnt.",
    )
    problem.variable(
        "sell_at_gate",
        "site plant_type commodity",
        (
            (site, kind, good)
            for site, kind in plants
            for good in network.outputs(kind)
            if network.commodities[good].gate_price is not None
        ),
        "Amount sold where it is made.",
    )


def _plants(problem: Formulation, network: Network) -> None:
    build, make, process, burn = (problem[name] for name in ("build", "make", "process", "burn"))

    @problem.constraint(network.plants)
    def one_size(site: str, plant_type: str) -> Relation:
        """A plant is built in one size at most, and in exactly one if it is forced open (12).

        Formula: Σ build ≤ 1, or Σ build = 1
        """
        built = total(build[site, plant_type, size] for size in network.sizes[site, plant_type])
        return built == 1 if network.plants[site, plant_type].decision == "open" else built <= 1

    def capacities(site: str, kind: str, size: str) -> list[Limit]:
        """The larger an existing plant already is, the less it costs to enlarge."""
        costs = network.cost_of_more_capacity((site, kind, size)).items()
        return [
            Limit("sizes.capacity", (kind, one), float(one == size), build[site, kind, size], gain=-cost)
            for one, cost in costs
        ]

    @problem.constraint(network.annual_cost, capacities)
    def capacity(site: str, plant_type: str, size: str) -> Relation:
        """A plant makes no more than its size allows, and nothing unless it is built (11).

        Formula: Σ products.capacity_use × make ≤ sizes.capacity × build
        """
        used = weighted(
            (network.products[plant_type, product].capacity_use, make[site, plant_type, size, product])
            for product in network.products_of[plant_type]
        )
        return used <= network.capacity[plant_type, size] * build[site, plant_type, size]

    @problem.constraint((site, kind, product) for site, kind in network.plants for product in network.products_of[kind])
    def conversion(site: str, plant_type: str, product: str) -> Relation:
        """A product comes from its inputs at their yields (10).

        Formula: Σ make = Σ yields.output × process
        """
        made = total(make[site, plant_type, size, product] for size in network.sizes[site, plant_type])
        return made == weighted(
            (row.output, process[site, plant_type, row.input, product])
            for row in network.yields_of[plant_type]
            if row.product == product
        )

    heated = {kind for (kind, _), row in network.products.items() if row.heat_need}

    @problem.constraint((site, kind) for site, kind in network.plants if kind in heated or network.fuels_of[kind])
    def heat(site: str, plant_type: str) -> Relation:
        """Fuels give the heat that production needs (15, 17).

        Formula: Σ fuels.heat × burn = Σ products.heat_need × make
        """
        needed = weighted(
            (network.products[plant_type, product].heat_need, make[site, plant_type, size, product])
            for size in network.sizes[site, plant_type]
            for product in network.products_of[plant_type]
        )
        return weighted((row.heat, burn[site, plant_type, row.fuel]) for row in network.fuels_of[plant_type]) == needed


def _balances(problem: Formulation, network: Network) -> None:
    buy, haul, make, process, burn = (problem[name] for name in ("buy", "haul", "make", "process", "burn"))
    sent = grouped(((lane.origin, lane.sender, lane.commodity), haul[lane]) for lane in network.lanes)
    received = grouped(((lane.destination, lane.receiver, lane.commodity), haul[lane]) for lane in network.lanes)
    processed = grouped(((site, kind, good), use) for (site, kind, good, _), use in process.items())
    made = grouped(((site, kind, good), output) for (site, kind, _, good), output in make.items())
    sold = grouped(problem["sell_at_gate"].items())
    burnt = grouped(((*at, network.fuels[at[1:]].source), fuel) for at, fuel in burn.items())

    @problem.constraint(network.supply, "supply.available")
    def availability(site: str, commodity: str) -> Relation:
        """No more is bought than is available (8).

        Formula: buy ≤ supply.available
        """
        return buy[site, commodity] <= network.supply[site, commodity].available

    @problem.constraint(network.supply | network.residues)
    def collection(site: str, commodity: str) -> Relation:
        """A site sends what is bought there, and at most the residues that its harvest leaves (9). It sends all of one that must be used.

        Formula: Σ haul out = buy, or Σ haul out ≤ buy + Σ harvest_residues.share × buy of what leaves it, or Σ haul
        out = buy + Σ harvest_residues.share × buy of what leaves it
        """
        beyond_purchase = total(sent[site, SUPPLY, commodity])
        if (site, commodity) in network.supply:
            beyond_purchase = beyond_purchase - buy[site, commodity]
        left = weighted((share, buy[site, bought]) for share, bought in network.residues.get((site, commodity), []))
        if (site, commodity) not in network.residues:
            return beyond_purchase == 0
        return beyond_purchase == left if network.commodities[commodity].must_be_used else beyond_purchase <= left

    @problem.constraint(at for at in network.supply if at in network.residues)
    def purchases_leave(site: str, commodity: str) -> Relation:
        """A residue that is also on sale is hauled away, if it is bought.

        Formula: Σ haul out ≥ buy
        """
        return total(sent[site, SUPPLY, commodity]) >= buy[site, commodity]

    @problem.constraint((site, kind, good) for site, kind in network.plants for good in network.intakes(kind))
    def intake(site: str, plant_type: str, commodity: str) -> Relation:
        """All that reaches a plant is processed or burnt.

        Formula: Σ haul in = Σ process + burn
        """
        at = site, plant_type, commodity
        return total(received[at]) == total(processed[at] + burnt[*at, "delivered"])

    @problem.constraint((site, kind, good) for site, kind in network.plants for good in network.outputs(kind))
    def output(site: str, plant_type: str, commodity: str) -> Relation:
        """A plant sends, sells and burns no more of a product or by-product than it makes (13, 14, 16, 19), and no less of one that must be used.

        Formula: Σ haul out + sell_at_gate + burn ≤ Σ make + Σ by_products.share × process, or Σ haul out + sell_at_gate +
        burn = Σ make + Σ by_products.share × process
        """
        at = site, plant_type, commodity
        left_over = weighted(
            (row.share, use)
            for row in network.by_products_of[plant_type]
            if row.by_product == commodity
            for use in processed[site, plant_type, row.input]
        )
        gone, had = total(sent[at] + sold[at] + burnt[*at, "own"]), total(made[at]) + left_over
        return gone == had if network.commodities[commodity].must_be_used else gone <= had

    @problem.constraint(network.demand, "demand.maximum")
    def maximum_demand(site: str, commodity: str) -> Relation:
        """A market takes no more than its maximum (18).

        Formula: Σ haul in ≤ demand.maximum
        """
        return total(received[site, MARKET, commodity]) <= network.demand[site, commodity].maximum

    @problem.constraint((at for at, row in network.demand.items() if row.minimum), "demand.minimum")
    def minimum_demand(site: str, commodity: str) -> Relation:
        """A market gets at least its minimum.

        Formula: Σ haul in ≥ demand.minimum
        """
        return total(received[site, MARKET, commodity]) >= network.demand[site, commodity].minimum


def _counts(problem: Formulation, network: Network) -> None:
    """Not in the paper, and no limit on plans. Branching on one site only moves a plant to the next site."""
    of_type = grouped((kind, (size, built)) for (_, kind, size), built in problem["build"].items())
    count = problem.variable(
        "count",
        "plant_type size",
        network.capacity,
        "Plants of a size or larger.",
        bounds=(0, len(network.annual_cost)),
        integer=True,
    )

    @problem.constraint(network.capacity)
    def counting(plant_type: str, size: str) -> Relation:
        """Plants of each size or larger are counted, to give the solver something better to branch on.

        Formula: Σ build of this size or larger = count
        """
        least = network.capacity[plant_type, size]
        large = total(built for other, built in of_type[plant_type] if network.capacity[plant_type, other] >= least)
        return large == count[plant_type, size]


def objective(problem: Formulation, data: Data) -> Terms:
    """Yearly profit (1 to 7)."""
    network, hauls = Network(data), list(problem["haul"].items())
    terms = {
        "sales": weighted(
            (network.demand[destination, good].price, hauled)
            for (good, _, _, destination, receiver), hauled in hauls
            if receiver == MARKET
        ),
        "gate_sales": weighted(
            (filled(network.commodities[good].gate_price), sold)
            for (_, _, good), sold in problem["sell_at_gate"].items()
        ),
        "raw_material": weighted((-row.price, problem["buy"][at]) for at, row in network.supply.items()),
        "transport": weighted((-network.freight(lane), hauled) for lane, hauled in hauls),
        "investment": weighted((-cost, problem["build"][option]) for option, cost in network.annual_cost.items()),
        "fuel": weighted((-(network.fuels[at[1:]].price or 0), fuel) for at, fuel in problem["burn"].items()),
        "production": weighted((-network.production_cost[at[1:]], made) for at, made in problem["make"].items()),
    }
    if closing := {plant: row.closing_cost for plant, row in network.existing.items()}:
        spared = weighted((closing.get(option[:2], 0), built) for option, built in problem["build"].items())
        terms["closing"] = spared - sum(closing.values())
    return terms
