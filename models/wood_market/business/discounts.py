"""Volume discounts: yes-or-no commitments to buy so much from a supplier that all of it gets cheaper.

The closed periods count towards a threshold. Their costs stay as they were logged, so the plan settles the rest: a
refund of the discount that is still due, or a repayment of one that was given and is not earned.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import Any

import polars as pl

from models.core.formulation import Expression, Formulation, Limit, Relation, total, weighted
from models.core.frames import Frames, grouped
from models.core.tables import index_of
from models.wood_market.network import Data, Network
from models.wood_market.offers import DEDUCTED, Offer
from models.wood_market.rows import DiscountsRow, SupplyRow
from models.wood_market.tables import PLAN
from models.wording import figure, shown

Deal = tuple[str, str]
"""A supplier and a planning year."""


class Discounts:
    def __init__(self, network: Network) -> None:
        data, self._years = network.data, network.years
        self.rows = {(row.supplier, year): row for row in data.rows(DiscountsRow) for year in self._years.periods}
        self.offers = [at for at in network[SupplyRow] if self.deal_of(at) in self.rows] if self.rows else []
        self._had = {(*at[2:], at[1]): money for at, money in data.past.carried.items() if at[0] == DEDUCTED}
        given = grouped((self.deal_of(at), money) for at, money in self._had.items())
        self._deducted = {deal: sum(own) for deal, own in given.items()}
        self._closed = data.past.rows("purchases") if self.rows or self._deducted else []
        self.so_far = self.volumes([])

    def deal_of(self, offer: Offer) -> Deal:
        return offer[3], self._years.of[offer[2]]

    def share(self, deal: Deal) -> float:
        """Of the threshold. A year that the horizon cuts short has its part of that."""
        return self._years.share(deal[1])

    def volumes(self, purchases: list[tuple[Any, ...]]) -> defaultdict[Deal, float]:
        """With the closed periods, given the open periods' rows of `purchases`."""
        bought = defaultdict[Deal, float](float)
        for _, _, period, m3, _, supplier in (*self._closed, *purchases):
            bought[supplier, self._years.of[period]] += m3
        return bought

    def closed_offers(self) -> Iterator[tuple[Offer, float, float]]:
        """Each closed purchase that a discount may still change, with its volume and the discount that its cost has."""
        for site, assortment, period, m3, _, supplier in self._closed:
            if (
                deal := self.deal_of(at := (site, assortment, period, supplier))
            ) in self.rows or deal in self._deducted:
                yield at, m3, self._had.get(at, 0.0)

    def rates(self, earned: Collection[Deal]) -> dict[Deal, float]:
        return {deal: row.discount for deal, row in self.rows.items() if deal in earned}

    def refunds(self, rates: dict[Deal, float]) -> list[tuple[str, float, float, str]]:
        """The rows of `discount_refunds`, given the discounts that are earned."""
        due = {one: rates.get(one, 0.0) * self.so_far[one] for one in {**rates, **self._deducted}}
        owed = {one: self._deducted.get(one, 0.0) - gets for one, gets in due.items()}
        return [
            (one[0], self.so_far[one], cost, one[1]) for one, cost in owed.items() if abs(cost) > 1e-12 * abs(due[one])
        ]

    def as_a_cost(self, problem: Formulation) -> Expression:
        """With what is still to be settled for the closed periods."""
        open_part = [(-self.rows[self.deal_of(at)].discount, m3) for at, m3 in problem["discounted"].items()]
        closed_part = [
            (-self.rows[one].discount * self.so_far[one], earned) for one, earned in problem["earned"].items()
        ]
        return weighted(open_part + closed_part) + sum(self._deducted.values())


def add_discounts(
    problem: Formulation, network: Network, bought: Callable[[Offer], Expression], ends: Callable[[Offer], list[Limit]]
) -> None:
    """`ends` are the cells that what is bought follows from."""
    data, terms, by = network.data, Discounts(network), "area assortment period supplier"
    earned = problem.variable(
        "earned", "supplier planning_year", terms.rows, "Whether a supplier's volume discount is taken up.", binary=True
    )
    cheaper = problem.variable("discounted", by, terms.offers, "Volume bought with a discount.")
    dearer = problem.variable("undiscounted", by, terms.offers, "Volume bought without the discount that is on offer.")
    own = grouped((terms.deal_of(at), at) for at in terms.offers)
    # No plan comes near this, so it takes no shadow price from the supply, and leaves a remedy room to raise that.
    needed = sum(data.total(*cell.split(".")) for cell in ("demand.amount", "markets.minimum", "heat_demand.energy"))
    most = {one: 2 * sum(network[SupplyRow][at].maximum for at in own[one]) + needed + 1 for one in terms.rows}

    @problem.constraint(terms.offers, lambda *at: ends(at))
    def discount_split(area: str, assortment: str, period: str, supplier: str) -> Relation:
        """What is bought from a supplier who offers a discount either has it or does not.

        Formula: discounted + undiscounted = supply.minimum × (1 − unused) + (supply.maximum − supply.minimum) × share
        """
        at = area, assortment, period, supplier
        return cheaper[at] + dearer[at] - bought(at) == 0

    @problem.constraint((*one, side) for one in terms.rows for side in ("with", "without"))
    def discount_on_all(supplier: str, planning_year: str, side: str) -> Relation:
        """All of a supplier's wood has the discount, or none of it.

        Formula: Σ discounted ≤ (a large number × earned), and Σ undiscounted ≤ a large number × (1 − earned)
        """
        deal = supplier, planning_year
        if side == "with":
            return total(cheaper[at] for at in own[deal]) - most[deal] * earned[deal] <= 0
        return total(dearer[at] for at in own[deal]) + most[deal] * earned[deal] <= most[deal]

    def threshold(supplier: str, year: str) -> list[Limit]:
        deal, within = (supplier, year), index_of(["planning_year"], [year])
        return [Limit("discounts.threshold", (supplier,), -terms.share(deal), earned[deal], within=within)]

    @problem.constraint(terms.rows, threshold)
    def discount_threshold(supplier: str, planning_year: str) -> Relation:
        """A discount takes its threshold over the whole horizon, or in each planning year. Closed periods count.

        Formula: Σ discounted ≥ discounts.threshold × earned
        """
        deal = supplier, planning_year
        lacking = terms.rows[deal].threshold * terms.share(deal) - terms.so_far[deal]
        return weighted([*((1, cheaper[at]) for at in own[deal]), (-lacking, earned[deal])]) >= 0


def accruals(data: Data, plan: Frames) -> dict[str, pl.DataFrame]:
    """`discount_refunds`, shared out over the purchases that they are for."""
    terms = Discounts(Network(data))
    rates = terms.rates(plan.keys("earned_discounts"))
    rows = [(*at[:3], 0.0, had - rates.get(terms.deal_of(at), 0) * m3, at[3]) for at, m3, had in terms.closed_offers()]
    return {"purchases": PLAN["purchases"].frame(rows)} if rows else {}


def forgone(network: Network, plan: Frames) -> Iterator[str]:
    terms, earned = Discounts(network), plan.keys("earned_discounts")
    bought = terms.volumes(plan["purchases"].rows() if terms.rows else [])
    for deal, row in terms.rows.items():
        if row.discount and 0 < bought[deal] >= row.threshold * terms.share(deal) and deal not in earned:
            yield (
                f"The plan buys {figure(bought[deal])} m3 from {shown(row.supplier)}, which reaches the threshold, "
                "and does not take up the discount. A kept plan, a rule or the solver's gap can cause that."
            )
