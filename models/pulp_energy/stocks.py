"""Stocks of wood, pulp and energy products. Numbers in brackets are the paper's equations."""

from models.core.formulation import Expression, Formulation, Limit, Relation, Terms, total, weighted
from models.core.frames import grouped
from models.pulp_energy.network import STORES, Data, Network


def stock_gain(problem: Formulation, network: Network, kind: str, site: str, item: str, period: str) -> Expression:
    """Stock after the period less stock before it."""
    at, stock = (kind, site, item), problem["stock"]
    earlier = network.before.get(period)
    if kind == "district" and period in network.years.starts:
        # What a district has not sold by the end of its year lapses.
        return total([stock[*at, period]])
    if at not in network.stores:
        return 0 if earlier else -network.opening.get(at, 0)
    return stock[*at, period] - (stock[*at, earlier] if earlier else network.opening.get(at, 0.0))


def add_stocks(problem: Formulation, network: Network) -> None:
    stores, last = network.stores, network.last
    stock = problem.variable(
        "stock",
        "kind site item period",
        ((*at, period) for at in stores for period in network.periods),
        "Stock at the end of a period.",
    )
    pulp = grouped(((site, period), kept) for (kind, site, _, period), kept in stock.items() if kind == "product")

    @problem.constraint(
        (at for at in stock if getattr(stores[at[:3]], "capacity", None) is not None),
        lambda kind, site, item, period: [Limit(f"{STORES[kind]}.capacity", (site, item))],
    )
    def storage_capacity(kind: str, site: str, item: str, period: str) -> Relation:
        """A wood yard or a store of an energy product holds no more than it has room for (13, 31).

        Formula: stock ≤ (material_storage.capacity, or energy_storage.capacity)
        """
        return stock[kind, site, item, period] <= stores[kind, site, item].capacity

    @problem.constraint(
        (at for at in pulp if network.mills[at[0]].pulp_storage is not None),
        lambda mill, _: [Limit("mills.pulp_storage", (mill,))],
    )
    def pulp_storage(mill: str, period: str) -> Relation:
        """All of a mill's products share its store (14).

        Formula: Σ stock ≤ mills.pulp_storage
        """
        return total(pulp[mill, period]) <= network.mills[mill].pulp_storage

    def kept_share(mill: str, energy_product: str, period: str) -> float:
        return float(max(stores["energy", mill, energy_product].safety_share, period == last))

    def has_minimum(mill: str, energy_product: str) -> bool:
        """For what must be burnt, a minimum of 0 is a limit from above too. Its price needs both rows."""
        return (
            bool(stores["energy", mill, energy_product].closing_minimum) or (mill, energy_product) in network.must_burn
        )

    @problem.constraint(
        (at[1:] for at in stock if at[0] == "energy" and has_minimum(*at[1:3]) and kept_share(*at[1:])),
        lambda *at: [Limit("energy_storage.closing_minimum", at[:2], kept_share(*at))],
    )
    def safety_stock(mill: str, energy_product: str, period: str) -> Relation:
        """An energy product keeps its safety stock in every period, and its closing minimum in the last (32, 33).

        Formula: stock ≥ energy_storage.closing_minimum × (energy_storage.safety_share, or 1 in the last period)
        """
        least = kept_share(mill, energy_product, period) * stores["energy", mill, energy_product].closing_minimum
        return stock["energy", mill, energy_product, period] >= least

    @problem.constraint(
        (
            at[:3]
            for at in stock
            if at[3] == last and at[0] in ("material", "product") and stores[at[:3]].closing_minimum
        ),
        lambda kind, site, item: [Limit(f"{STORES[kind]}.closing_minimum", (site, item))],
    )
    def closing_stock(kind: str, site: str, item: str) -> Relation:
        """The last period leaves at least the wood and pulp that are wanted.

        Formula: stock in the last period ≥ (material_storage.closing_minimum, or product_storage.closing_minimum)
        """
        return total([stock[kind, site, item, last]]) >= stores[kind, site, item].closing_minimum

    @problem.constraint(
        (at[1:3] for at in stock if at[3] == last and at[0] == "energy" and at[1:3] in network.must_burn),
        lambda *at: (
            [Limit("energy_storage.closing_minimum", at)]
            * (stores["energy", *at].closing_minimum >= stores["energy", *at].opening)
        ),
    )
    def none_piled_up(mill: str, energy_product: str) -> Relation:
        """What must be burnt may wait in store, but the year ends with no more than it began with or wants.

        Formula: stock in the last period ≤ (the greater of energy_storage.opening and energy_storage.closing_minimum)
        """
        store = stores["energy", mill, energy_product]
        return total([stock["energy", mill, energy_product, last]]) <= max(store.opening, store.closing_minimum)


def closing_term(kind: str) -> str:
    return "closing_energy" if kind == "energy" else "closing_stock"


def valued_stocks(data: Data) -> list[str]:
    """The terms for closing stock that a study has any use for."""
    valued = (kind for kind, table in STORES.items() if kind != "district" and data[table]["closing_value"].sum())
    return list(dict.fromkeys(map(closing_term, valued)))


def closing_terms(problem: Formulation, network: Network) -> Terms:
    return {
        term: weighted(
            (network.closing_value(*at), kept) for at, kept in problem["stock"].items() if closing_term(at[0]) == term
        )
        for term in valued_stocks(network.data)
    }
