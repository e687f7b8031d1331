"""The fibre allocation MILP. Numbers in brackets are the paper's equations; (28) to (42) are the variables' domains."""

from collections.abc import Mapping

from models.core.formulation import Bounds, Formulation, Limit, Relation, Terms, Variable, total, weighted
from models.core.frames import filled, grouped
from models.fibre_allocation.blend_constraints import add_blending
from models.fibre_allocation.furnish import Data, shapes_blend
from models.fibre_allocation.network import RECIPE, SYSTEM, Network
from models.fibre_allocation.rows import (
    ConvertersRow,
    PurchasesRow,
    RecipesRow,
    SortsRow,
    SystemsRow,
)
from models.fibre_allocation.tables import CHIP, CHIP_HANDLING, CHIPPING, CONVERTER, CONVERTING, LOG, SOURCE

_MANY = 3


def formulate(data: Data, *, loosely: bool = False) -> Formulation:
    network, problem = Network(data, loosely=loosely), Formulation()
    _decisions(problem, network)
    _supply(problem, network)
    _flows(problem, network)
    _processes(problem, network)
    add_blending(problem, network)
    _capacities(problem, network)
    _chip_handling(problem, network)
    _counts(problem, network)
    return problem


def _roomy(most: float) -> float:
    """A derived bound must not bind beside the limit that it comes from, even at 0, or it takes its shadow price."""
    return 1.1 * most + 1


def _decided(rows: Mapping[str, SystemsRow | ConvertersRow]) -> dict[str, Bounds]:
    return {name: (int(row.decision == "use"), int(row.decision != "exclude")) for name, row in rows.items()}


def _maximum(
    network: Network, table: str, row: SortsRow | PurchasesRow | RecipesRow, switch: Variable = None
) -> list[Limit]:
    """A maximum of 0 that keeps a pulp out of a blend chosen beforehand is no limit here, and would be priced at 0."""
    at = row[: len(network.data.tables[table].key)]
    if network.beforehand and row.maximum == 0 and shapes_blend(network.data, table, at):
        return []
    return [Limit(f"{table}.maximum", at, switch=switch)]


def _decisions(problem: Formulation, network: Network) -> None:
    sorts = {at: (0, int(row.allowed)) for at, row in network.sorts.items()}
    systems, converters = _decided(network.systems), _decided(network.converters)
    problem.variable("choose_sort", "source sort", sorts, "Whether a source uses a sort.", bounds=sorts, binary=True)
    problem.variable("install", "system", systems, "Whether a system is used.", bounds=systems, binary=True)
    problem.variable("engage", "converter", converters, "Whether a converter is used.", bounds=converters, binary=True)
    problem.variable(
        "set_up",
        "kind process product",
        network.processes,
        "Whether a recipe, or a product of a system or converter, is used.",
        binary=True,
    )
    problem.variable("draw", "source sort", network.sorts, "Amount taken from a source.")
    problem.variable("buy", "supplier product", network.purchases, "Amount bought outside.")
    problem.variable("make", "kind process product", network.processes, "Amount made.")
    problem.variable("blend", "recipe pulp", network.blendable, "Pulp that goes into a recipe's blend.")
    problem.variable("sell", "customer product kind origin", network.sales, "Amount sold.")
    problem.variable(
        "common_sales",
        "among",
        ["all"] * network.data.options.equal_sales,
        "Sales of each group, where they must be equal.",
    )


def _supply(problem: Formulation, network: Network) -> None:
    choose, draw, buy = problem["choose_sort"], problem["draw"], problem["buy"]
    sorts_of = grouped((source, chosen) for (source, _), chosen in choose.items())

    @problem.constraint(sorts_of)
    def one_sort(source: str) -> Relation:
        """Each source is sorted in one way (27).

        Formula: Σ choose_sort = 1
        """
        return total(sorts_of[source]) == 1

    @problem.constraint(network.sorts, lambda *at: _maximum(network, "sorts", network.sorts[at], choose[at]))
    def source_maximum(source: str, sort: str) -> Relation:
        """A source gives at most its maximum, and only with the chosen sort (13).

        Formula: draw ≤ sorts.maximum × choose_sort
        """
        return draw[source, sort] <= network.sorts[source, sort].maximum * choose[source, sort]

    @problem.constraint(
        (at for at, row in network.sorts.items() if row.minimum),
        lambda *at: [Limit("sorts.minimum", at, -1, choose[at])],
    )
    def source_minimum(source: str, sort: str) -> Relation:
        """It gives at least the chosen sort's minimum (13).

        Formula: draw ≥ sorts.minimum × choose_sort
        """
        return draw[source, sort] >= network.sorts[source, sort].minimum * choose[source, sort]

    @problem.constraint(
        (at for at, row in network.purchases.items() if row.maximum is not None),
        lambda *at: _maximum(network, "purchases", network.purchases[at]),
    )
    def purchase_maximum(supplier: str, product: str) -> Relation:
        """An outside supplier sells at most its maximum (12).

        Formula: buy ≤ purchases.maximum
        """
        return buy[supplier, product] <= network.purchases[supplier, product].maximum

    @problem.constraint((at for at, row in network.purchases.items() if row.minimum), "purchases.minimum")
    def purchase_minimum(supplier: str, product: str) -> Relation:
        """It sells at least its minimum (12).

        Formula: buy ≥ purchases.minimum
        """
        return buy[supplier, product] >= network.purchases[supplier, product].minimum


def _flows(problem: Formulation, network: Network) -> None:
    make, sell, products = problem["make"], problem["sell"], network.products
    drawn = grouped(
        ((row.source, row.product), (row.share, problem["draw"][at]))
        for at, rows in network.yields.items()
        for row in rows
    )
    gained = grouped((product, part) for (_, product), parts in drawn.items() for part in parts)
    parted = grouped(
        (name, (amount, make[at]))
        for at, process in network.processes.items()
        for name, amount in process.inputs.items()
    )
    for (_, pulp), blended in problem["blend"].items():
        parted[pulp].append((1, blended))
    for (_, product), bought in problem["buy"].items():
        gained[product].append((1, bought))
    for (kind, _, product), made in make.items():
        gained[product] += [(1, made)] * (kind != CONVERTER)
    for (_, product, kind, _), sold in sell.items():
        parted[product] += [(1, sold)] * (kind != CONVERTER)
    sold_from = grouped(((kind, origin, product), sold) for (_, product, kind, origin), sold in sell.items())
    sold_to = grouped(((customer, products[product].group), sold) for (customer, product, _, _), sold in sell.items())

    @problem.constraint(products)
    def balance(product: str) -> Relation:
        """All of a grade that is drawn, bought or made at the mill is used or sold (4 to 9).

        Formula: Σ recipe_inputs.amount × make of other grades + Σ blend + Σ sell = Σ sort_yields.share × draw + Σ buy
        + Σ make of this grade
        """
        return weighted(parted[product]) == weighted(gained[product])

    @problem.constraint(at[1:] for at in network.processes if at[0] == CONVERTER)
    def converter_balance(converter: str, product: str) -> Relation:
        """All that a converter makes is sold from there (10).

        Formula: Σ sell = make
        """
        return total(sold_from[CONVERTER, converter, product]) == make[CONVERTER, converter, product]

    @problem.constraint(at[1:] for at in list(sold_from) if at[0] == SOURCE)
    def sales_from_source(source: str, product: str) -> Relation:
        """Logs and chips are sold only as far as the source gives them (11).

        Formula: Σ sell ≤ Σ sort_yields.share × draw
        """
        return total(sold_from[SOURCE, source, product]) <= weighted(drawn[source, product])

    @problem.constraint(network.demand, "demand.maximum")
    def maximum_demand(customer: str, group: str) -> Relation:
        """A customer takes no more of a group than its maximum (1, 2, 3).

        Formula: Σ sell ≤ demand.maximum
        """
        return total(sold_to[customer, group]) <= network.demand[customer, group].maximum

    @problem.constraint((at for at, row in network.demand.items() if row.minimum), "demand.minimum")
    def minimum_demand(customer: str, group: str) -> Relation:
        """A customer gets what it has contracted.

        Formula: Σ sell ≥ demand.minimum
        """
        return total(sold_to[customer, group]) >= network.demand[customer, group].minimum

    marketed = (
        {row.group for row in products.values() if row.kind not in (LOG, CHIP)}
        if network.data.options.equal_sales
        else set()
    )

    @problem.constraint(group for _, group in network.demand if group in marketed)
    def equal_sales(group: str) -> Relation:
        """With the option, every group of pulp and paper sells the same amount (45, 46).

        Formula: Σ sell = common_sales
        """
        return (
            total(sold for at in network.demand if at[1] == group for sold in sold_to[at])
            == problem["common_sales"]["all"]
        )


def _processes(problem: Formulation, network: Network) -> None:
    install, set_up, make = problem["install"], problem["set_up"], problem["make"]
    of_kind = grouped((row.kind, install[name]) for name, row in network.systems.items())
    at_mill = grouped((product, made) for (kind, _, product), made in make.items() if kind != CONVERTER)
    rows = network.data.keyed(RecipesRow)
    recipes = {name: (rows[name], make[kind, name, product]) for kind, name, product in make if kind == RECIPE}

    def means(kind: str, name: str) -> list[Variable]:
        if kind == RECIPE:
            return [install[system] for system in network.systems_of[name]]
        return [install[name] if kind == SYSTEM else problem["engage"][name]]

    @problem.constraint(of_kind)
    def one_system(kind: str) -> Relation:
        """At most one system of each kind is used (26).

        Formula: Σ install ≤ 1
        """
        return total(of_kind[kind]) <= 1

    @problem.constraint(network.processes)
    def needs_system(kind: str, process: str, product: str) -> Relation:
        """A recipe needs one of its systems, and a conversion its system or converter (14, 16, 18).

        Formula: set_up ≤ Σ install + engage
        """
        return set_up[kind, process, product] <= total(means(kind, process))

    @problem.constraint(network.processes)
    def needs_set_up(kind: str, process: str, product: str) -> Relation:
        """Nothing is made in a way that is not set up (15, 17, 19).

        Formula: make ≤ a large number × set_up
        """
        at = kind, process, product
        return make[at] <= _roomy(network.most[at]) * set_up[at]

    @problem.constraint(
        (name for name, (row, _) in recipes.items() if row.maximum is not None),
        lambda name: _maximum(network, "recipes", recipes[name][0]),
    )
    def recipe_maximum(recipe: str) -> Relation:
        """A recipe makes at most its maximum (15).

        Formula: make ≤ recipes.maximum
        """
        return recipes[recipe][1] <= recipes[recipe][0].maximum

    @problem.constraint((name for name in at_mill if network.products[name].maximum is not None), "products.maximum")
    def product_maximum(product: str) -> Relation:
        """The mill makes at most the maximum of a grade, in all ways together (17).

        Formula: Σ make ≤ products.maximum
        """
        return total(at_mill[product]) <= network.products[product].maximum


def _capacities(problem: Formulation, network: Network) -> None:
    install, engage, make = problem["install"], problem["engage"], problem["make"]
    load = grouped(
        (row.component, (row.amount, made))
        for (kind, name, _), made in make.items()
        if kind == RECIPE
        for row in network.needs[name]
    )
    work = grouped((at[:2], (getattr(network.processes[at].row, "capacity_use", 1), made)) for at, made in make.items())

    @problem.constraint(
        load,
        lambda component: [
            Limit("system_components.capacity", (row.system, component), switch=install[row.system])
            for row in network.provides[component]
        ],
    )
    def component_capacity(component: str) -> Relation:
        """Recipes take no more of a component than the chosen systems have (20).

        Formula: Σ recipe_components.amount × make ≤ Σ system_components.capacity × install
        """
        return weighted(load[component]) <= weighted(
            (row.capacity, install[row.system]) for row in network.provides[component]
        )

    @problem.constraint(
        (name for name, row in network.systems.items() if row.kind in (CHIPPING, CONVERTING)),
        lambda system: [Limit("systems.capacity", (system,), switch=install[system])],
    )
    def system_capacity(system: str) -> Relation:
        """A chipper or converting line works within its capacity (21).

        Formula: Σ conversions.capacity_use × make ≤ systems.capacity × install
        """
        return weighted(work[SYSTEM, system]) <= network.systems[system].capacity * install[system]

    @problem.constraint(network.converters, lambda name: [Limit("converters.maximum", (name,), switch=engage[name])])
    def converter_maximum(converter: str) -> Relation:
        """A converter makes at most its maximum (22).

        Formula: Σ make ≤ converters.maximum × engage
        """
        return weighted(work[CONVERTER, converter]) <= network.converters[converter].maximum * engage[converter]

    @problem.constraint(
        (name for name, row in network.converters.items() if row.minimum),
        lambda name: [Limit("converters.minimum", (name,), -1, engage[name])],
    )
    def converter_minimum(converter: str) -> Relation:
        """A converter that is used makes at least its minimum (22).

        Formula: Σ make ≥ converters.minimum × engage
        """
        return weighted(work[CONVERTER, converter]) >= network.converters[converter].minimum * engage[converter]


def _chip_handling(problem: Formulation, network: Network) -> None:
    """A study with no chip handling system at all has no limit on its grades."""
    handlers = {name: problem["install"][name] for name, row in network.systems.items() if row.kind == CHIP_HANDLING}
    users = grouped(
        (name, (amount, at))
        for at, process in network.processes.items()
        for name, amount in process.inputs.items()
        if handlers and network.products[name].kind == CHIP
    )
    handle = problem.variable("handle", "chip", users, "Whether a chip grade is used.", binary=True)

    @problem.constraint(users)
    def chip_needs_recipe(chip: str) -> Relation:
        """A chip grade counts as used only if a recipe with it is set up (23).

        Formula: handle ≤ Σ set_up
        """
        return handle[chip] <= total(problem["set_up"][at] for _, at in users[chip])

    @problem.constraint(users)
    def chip_use(chip: str) -> Relation:
        """A chip grade that goes into any recipe counts as used (24).

        Formula: Σ recipe_inputs.amount × make ≤ a large number × handle
        """
        most = sum(amount * network.most[at] for amount, at in users[chip])
        return weighted((amount, problem["make"][at]) for amount, at in users[chip]) <= _roomy(most) * handle[chip]

    @problem.constraint(
        ["all"] if handlers else [],
        lambda _: [Limit("systems.grades", (name,), switch=used) for name, used in handlers.items()],
    )
    def chip_grades(among: str) -> Relation:
        """The mill uses no more chip grades than its handling system can (25).

        Formula: Σ handle ≤ Σ systems.grades × install
        """
        return total(handle.values()) <= weighted(
            (filled(network.systems[name].grades), used) for name, used in handlers.items()
        )


def _counts(problem: Formulation, network: Network) -> None:
    """Not in the paper, and no limit on plans. Branching on one source only moves its sort to a source like it.

    A whole number would do as a count, but presolve removes it, and this model needs presolve.
    """
    open_sorts = grouped((source, sort) for (source, sort), row in network.sorts.items() if row.allowed)
    alike = grouped(
        (" + ".join(sorted(row.product for row in network.yields[source, sort])), problem["choose_sort"][source, sort])
        for source, (_, *others) in open_sorts.items()
        for sort in others
    )
    steps = [(grades, at + 1) for grades, sorts in alike.items() if len(sorts) >= _MANY for at in range(len(sorts))]
    at_least = problem.variable(
        "count", "grades number", steps, "Whether at least that many sources are sorted into these grades.", binary=True
    )

    @problem.constraint(steps)
    def counting(grades: str, number: int) -> Relation:
        """Sources that are sorted alike are counted, to give the solver something better to branch on.

        Formula: Σ count = Σ choose_sort, and count ≤ count of one fewer
        """
        if number > 1:
            return at_least[grades, number] <= at_least[grades, number - 1]
        return total(at_least[grades, at + 1] for at in range(len(alike[grades]))) == total(alike[grades])


def objective(problem: Formulation, data: Data) -> Terms:
    network = Network(data)
    sold, rows = list(problem["sell"].items()), {at: process.row for at, process in network.processes.items()}
    return {
        "sales": weighted((network.price(*at[:2]), amount) for at, amount in sold),
        "own_fibre": weighted((-network.sort_price(*at), amount) for at, amount in problem["draw"].items()),
        "purchases": weighted((-network.purchases[at].price, amount) for at, amount in problem["buy"].items()),
        "production": weighted((-rows[at].cost, amount) for at, amount in problem["make"].items()),
        "transport": weighted((-network.freight(*at), amount) for at, amount in sold),
        "set_ups": weighted((-rows[at].fixed_cost, used) for at, used in problem["set_up"].items()),
        "systems": weighted((-network.systems[name].fixed_cost, used) for name, used in problem["install"].items()),
        "overheads": -data.total("overheads", "cost"),
    }
