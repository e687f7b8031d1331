"""The pulp side of the MILP, and its objective. Numbers in brackets are the paper's equations."""

from collections import defaultdict

from models.core.formulation import Expression, Formulation, Limit, Relation, Terms, total, weighted
from models.core.frames import grouped
from models.core.planning_years import PLANNING_YEAR
from models.core.tables import index_of
from models.pulp_energy.emissions import Emissions
from models.pulp_energy.energy import add_energy, energy_terms
from models.pulp_energy.network import Data, Network
from models.pulp_energy.rows import (
    AlternativesRow,
    ContractsRow,
    LinesRow,
    SupplyRow,
)
from models.pulp_energy.setups import add_setups, setup_terms, with_setups
from models.pulp_energy.stocks import add_stocks, closing_terms, stock_gain, valued_stocks

_LONGEST_PERIOD = 367
"""Days, and one to spare. The line's own days would be tighter, but would then be a limit in two places."""
PULP_TERMS = ("pulp_sales", "wood", "wood_freight", "production", "changeover", "pulp_freight", "storage")


def formulate(data: Data, *, loosely: bool = False) -> Formulation:
    network, problem = Network(data), Formulation()
    _decisions(problem, network)
    add_stocks(problem, network)
    _wood(problem, network)
    add_setups(problem, network, loosely=loosely)
    _lines(problem, network)
    _orders(problem, network)
    add_energy(problem, network)
    return problem


def first_terms(data: Data) -> tuple[str, ...]:
    closing = (term for term in valued_stocks(data) if term == "closing_stock")
    added = ["setup"] * bool(with_setups(data)) + ["co2"] * bool(data["co2_prices"].height)
    return (*PULP_TERMS, *closing, *added) if data.options.plan_energy == "afterwards" else ()


def _decisions(problem: Formulation, network: Network) -> None:
    data, periods = network.data, network.periods
    allowed = {
        row.alternative: (0, int(row.alternative in network.open_alternatives)) for row in data.rows(AlternativesRow)
    }
    decided = {
        row.contract: (int(may and (row.decision == "accept" or row.contract in network.chosen["contract"])), int(may))
        for row in data.rows(ContractsRow)
        for may in [row.decision != "reject"]
    }
    optional = {
        name: (int(name in network.chosen["order"]), 1)
        for name, row in network.orders.items()
        if row.minimum and not row.contract and not row.fixed
    }
    problem.variable("choose", "alternative", allowed, "Whether an alternative is chosen.", bounds=allowed, binary=True)
    problem.variable("accept", "contract", decided, "Whether a contract is accepted.", bounds=decided, binary=True)
    problem.variable(
        "take", "order", optional, "Whether an optional order with a minimum is taken.", bounds=optional, binary=True
    )
    problem.variable(
        "buy",
        "district mill material period",
        ((*lane, period) for lane in network.wood_lanes for period in periods),
        "Wood hauled.",
    )
    problem.variable(
        "run",
        "mill line recipe period",
        ((*at, period) for at in network.line_recipes for period in periods),
        "Days run, which fix every product's output (11).",
    )
    problem.variable(
        "use",
        "mill line recipe material period",
        (
            (*at, material, period)
            for at, materials in network.materials_of.items()
            for material in materials
            for period in periods
        ),
        "Wood used.",
    )
    problem.variable("deliver", "mill order period", network.deliveries, "Pulp delivered.")


def _wood(problem: Formulation, network: Network) -> None:
    buy, run, use, supply = problem["buy"], problem["run"], problem["use"], network.data.keyed(SupplyRow)
    sent = grouped(((district, material, period), flow) for (district, _, material, period), flow in buy.items())
    received = grouped((at[1:], flow) for at, flow in buy.items())
    used = grouped(((mill, material, period), wood) for (mill, _, _, material, period), wood in use.items())

    def pulp_from(materials: list[str], mill: str, line: str, recipe: str, period: str) -> Expression:
        usable = (one for one in materials if one in network.materials_of[mill, line, recipe])
        return weighted((1 / network.wood_use[mill, line, one], use[mill, line, recipe, one, period]) for one in usable)

    @problem.constraint(
        ((*at, period) for at in supply for period in network.periods),
        lambda district, material, period: [
            Limit("supply.amount", (district, material), network.coming[district, material, period][1])
        ],
    )
    def district_balance(district: str, material: str, period: str) -> Relation:
        """A district's supply for the period is hauled or stays in stock (1, 2).

        Formula: Σ buy + stock = supply.amount × seasons.share + stock before
        """
        gain = stock_gain(problem, network, "district", district, material, period)
        return total(sent[district, material, period]) + gain == network.coming[district, material, period][0]

    yards = [
        (mill, material, period)
        for mill, material in network.data.keys("material_storage")
        for period in network.periods
    ]

    left = [(*at[1:], period) for at in network.opening if at[0] == "material" for period in network.periods[:1]]

    @problem.constraint([*used, *yards, *left])
    def wood_balance(mill: str, material: str, period: str) -> Relation:
        """Wood that reaches a mill is used or stored (3).

        Formula: Σ use + stock = Σ buy + stock before
        """
        at = mill, material, period
        return total(used[at]) + stock_gain(problem, network, "material", *at) == total(received[at])

    @problem.constraint(run.keys())
    def wood_need(mill: str, line: str, recipe: str, period: str) -> Relation:
        """All pulp comes from wood, at the line's rates (6).

        Formula: Σ use ÷ wood_use.amount = Σ recipe_products.output × run
        """
        at = mill, line, recipe, period
        return pulp_from(network.materials_of[at[:3]], *at) == network.daily[recipe] * run[at]

    shares = {(*at[:3], row.group, at[3]): row for at in run for row in network.groups_of[at[2]]}

    @problem.constraint(at for at, row in shares.items() if row.minimum > 0)
    def group_minimum(mill: str, line: str, recipe: str, group: str, period: str) -> Relation:
        """A recipe takes at least its least share from a group of materials (4).

        Formula: Σ use ÷ wood_use.amount ≥ recipe_materials.minimum × Σ recipe_products.output × run
        """
        at, share = (mill, line, recipe, period), shares[mill, line, recipe, group, period].minimum
        return pulp_from(network.members[group], *at) >= share * network.daily[recipe] * run[at]

    @problem.constraint(at for at, row in shares.items() if row.maximum < 1)
    def group_maximum(mill: str, line: str, recipe: str, group: str, period: str) -> Relation:
        """A recipe takes at most its greatest share from a group of materials (5).

        Formula: Σ use ÷ wood_use.amount ≤ recipe_materials.maximum × Σ recipe_products.output × run
        """
        at, share = (mill, line, recipe, period), shares[mill, line, recipe, group, period].maximum
        return pulp_from(network.members[group], *at) <= share * network.daily[recipe] * run[at]


def _lines(problem: Formulation, network: Network) -> None:
    choose, run, lines = problem["choose"], problem["run"], network[LinesRow]
    on_line = grouped(((mill, line, period), (1.0, days)) for (mill, line, _, period), days in run.items())
    setup_limits = defaultdict[tuple[str, ...], list[Limit]](list)
    for at, set_up in problem["set_up"].items():
        if lost := network.line_recipes[at[:3]].setup_days:
            on_line[*at[:2], at[3]].append((lost, set_up))
            setup_limits[*at[:2], at[3]].append(Limit("line_recipes.setup_days", at[:3], -1, set_up))
    alternatives = grouped((recipe, choose[name]) for name, recipe in network.data.keys("alternative_recipes"))

    def in_year(mill: str, line: str, recipe: str, year: str) -> Expression:
        return total(run[mill, line, recipe, one] for one in network.periods if network.years.of[one] == year)

    done = network.yearly(network.data.past, "runs", "days", "mill", "line", "recipe")
    yearly = {(*at, year): row for at, row in network.line_recipes.items() for year in network.open_years}

    def days_left(column: str, *at: str) -> float:
        return float(getattr(yearly[at], column) * network.years.share(at[3]) - done[at])

    def switched(column: str, room: int, *at: str) -> list[Limit]:
        per = room * network.years.share(at[3]) * (days_left(column, *at) >= 0)
        return [Limit(f"line_recipes.{column}", at[:3], per, one, within=_within(at[3])) for one in alternatives[at[2]]]

    @problem.constraint(["all"])
    def one_alternative(among: str) -> Relation:
        """Exactly one production alternative is chosen (12).

        Formula: Σ choose = 1
        """
        return total(choose.values()) == 1

    @problem.constraint(lines, lambda *at: [Limit("lines.days", at), *setup_limits[at]])
    def line_days(mill: str, line: str, period: str) -> Relation:
        """A line's recipes and their set-ups share its days (7).

        Formula: Σ run + Σ line_recipes.setup_days × set_up ≤ lines.days
        """
        return weighted(on_line[mill, line, period]) <= lines[mill, line, period].days

    @problem.constraint(at for at in run if len(alternatives[at[2]]) < len(choose))
    def in_alternative(mill: str, line: str, recipe: str, period: str) -> Relation:
        """A recipe runs only if the chosen alternative has it (8).

        Formula: run ≤ a large number × Σ choose
        """
        return run[mill, line, recipe, period] <= weighted((_LONGEST_PERIOD, one) for one in alternatives[recipe])

    @problem.constraint(
        (at for at, row in yearly.items() if row.maximum is not None),
        lambda *at: switched("maximum", 1, *at),
    )
    def most_days(mill: str, line: str, recipe: str, planning_year: str) -> Relation:
        """A recipe runs no more than its greatest number of days (9).

        Formula: Σ run ≤ line_recipes.maximum × Σ choose
        """
        at = mill, line, recipe, planning_year
        return in_year(*at) <= weighted((max(days_left("maximum", *at), 0), one) for one in alternatives[recipe])

    @problem.constraint(
        (at for at, row in yearly.items() if row.minimum and days_left("minimum", *at) > 1e-6),
        lambda *at: switched("minimum", -1, *at),
    )
    def least_days(mill: str, line: str, recipe: str, planning_year: str) -> Relation:
        """A recipe of the chosen alternative runs at least its least number of days (10).

        Formula: Σ run ≥ line_recipes.minimum × Σ choose
        """
        at = mill, line, recipe, planning_year
        return in_year(*at) >= weighted((days_left("minimum", *at), one) for one in alternatives[recipe])


def _orders(problem: Formulation, network: Network) -> None:
    deliver, orders = problem["deliver"], network.orders
    to_order = grouped(((order, network.years.of[period]), flow) for (_, order, period), flow in deliver.items())
    shipped = grouped(((mill, orders[order].product, period), flow) for (mill, order, period), flow in deliver.items())
    made = grouped(
        ((mill, row.product, period), (row.output, days))
        for (mill, _, recipe, period), days in problem["run"].items()
        for row in network.outputs[recipe]
    )
    switch = {name: problem["accept"][row.contract] for name, row in orders.items() if row.contract} | dict(
        problem["take"].items()
    )

    @problem.constraint((*at, period) for at in network.products_at for period in network.periods)
    def pulp_balance(mill: str, product: str, period: str) -> Relation:
        """Pulp that is made is delivered or stored (19).

        Formula: Σ deliver + stock = Σ recipe_products.output × run + stock before
        """
        at = mill, product, period
        return total(shipped[at]) + stock_gain(problem, network, "product", *at) == weighted(made[at])

    done = network.yearly(network.data.past, "deliveries", "amount", "order")
    shares = {(name, year): network.share_of_order(name, year) for name in orders for year in network.open_years}
    shares = {at: share for at, share in shares.items() if share}

    def still_asks(name: str, year: str) -> bool:
        """An order whose time is over can no longer be served. That only matters if it is yet to be taken.

        Without a contract, one that was passed over may still be taken in a later year.
        """
        comes_again = not orders[name].contract and any(network.is_due(name, period) for period in network.periods)
        undecided = name in switch and switch[name].lb < switch[name].ub and not comes_again
        least = orders[name].minimum * shares[name, year]
        in_time = any(network.is_due(name, period) for period in network.periods if network.years.of[period] == year)
        return bool(least) and least * (1 - 1e-9) > done[name, year] and (in_time or undecided)

    def limit(column: str, room: int, order: str, year: str) -> list[Limit]:
        return [
            Limit(f"orders.{column}", (order,), room * shares[order, year], switch.get(order), within=_within(year))
        ]

    @problem.constraint(shares, lambda *at: limit("maximum", done[at] <= orders[at[0]].maximum * shares[at], *at))
    def order_maximum(order: str, planning_year: str) -> Relation:
        """An order gets at most its maximum, and nothing unless it or its contract is taken (15, 17).

        Formula: Σ deliver ≤ orders.maximum × (take, or accept, or 1 if it is fixed)
        """
        at = order, planning_year
        return total(to_order[at]) <= max(orders[order].maximum * shares[at] - done[at], 0.0) * switch.get(order, 1)

    @problem.constraint(
        (at for at in shares if still_asks(*at)), lambda *at: limit("minimum", -1 if at[0] in switch else 1, *at)
    )
    def order_minimum(order: str, planning_year: str) -> Relation:
        """An order that is fixed, taken or in an accepted contract gets at least its minimum (16, 18).

        Formula: Σ deliver ≥ orders.minimum × (take, or accept, or 1 if it is fixed)
        """
        at = order, planning_year
        return total(to_order[at]) >= (orders[order].minimum * shares[at] - done[at]) * switch.get(order, 1)


def _within(year: str) -> str:
    return index_of([PLANNING_YEAR], [year])


def objective(problem: Formulation, data: Data) -> Terms:
    network = Network(data)
    changeover = data.lookup("alternatives", "cost")
    bought, delivered, lanes = list(problem["buy"].items()), list(problem["deliver"].items()), network.wood_lanes
    return {
        "pulp_sales": weighted((network.order_price(*at[1:]), flow) for at, flow in delivered),
        **energy_terms(problem, network),
        "wood": weighted((-network.wood_price(at[0], *at[2:]), flow) for at, flow in bought),
        "wood_freight": weighted((-lanes[at[:3]].cost, flow) for at, flow in bought),
        "production": weighted(
            (-network.recipes[at[2]].cost * network.daily[at[2]], days) for at, days in problem["run"].items()
        ),
        "changeover": weighted((-changeover[name], chosen) for name, chosen in problem["choose"].items()),
        "pulp_freight": weighted(
            (-network.pulp_freight[at[0], network.orders[at[1]].customer].cost, flow) for at, flow in delivered
        ),
        "storage": weighted(
            (-network.stores[at[:3]].storage_cost, stock) for at, stock in problem["stock"].items() if at[0] != "energy"
        ),
        **closing_terms(problem, network),
        **setup_terms(problem, data),
        **_co2_terms(problem, network),
    }


def _co2_terms(problem: Formulation, network: Network) -> Terms:
    if network.data["co2_prices"].is_empty():
        return {}
    emissions = Emissions(network)
    parts = emissions.parts(lambda family: problem[family].keys())
    return {
        "co2": weighted(
            (-tonnes * emissions.prices[period], problem[str(family)][at]) for (_, period), tonnes, family, at in parts
        )
    }
