"""Volume discounts: yes-or-no commitments to buy so much from a supplier that all of it gets cheaper.

The closed periods count towards a threshold. Their costs stay as they were logged, so the plan settles the rest: a
refund of the discount that is still due, or a repayment of one that was given and is not earned.
"""

from collections.abc import Callable, Collection, Iterator
from typing import Any

import polars as pl

from models.core.formulation import Expression, Formulation, Limit, Relation, total, weighted
from models.core.frames import Frames, grouped
from models.wood_market.network import Data, Network
from models.wood_market.offers import DEDUCTED, Offer
from models.wood_market.rows import DiscountsRow, SupplyRow
from models.wood_market.tables import PLAN
from models.wording import figure, shown


def discounted_offers(network: Network) -> list[Offer]:
    suppliers = set(network.data.keys("discounts"))
    return [at for at in network[SupplyRow] if at[3] in suppliers] if suppliers else []


def add_discounts(
    problem: Formulation, network: Network, bought: Callable[[Offer], Expression], ends: Callable[[Offer], list[Limit]]
) -> None:
    """`ends` are the cells that what is bought follows from."""
    data, offers, by = network.data, discounted_offers(network), "area assortment period supplier"
    thresholds, so_far = data.lookup("discounts", "threshold"), data.past.sums("purchases", "amount", "supplier")
    earned = problem.variable(
        "earned", "supplier", thresholds, "Whether a supplier's volume discount is taken up.", binary=True
    )
    cheaper = problem.variable("discounted", by, offers, "Volume bought with a discount.")
    dearer = problem.variable("undiscounted", by, offers, "Volume bought without the discount that is on offer.")
    own = grouped((at[3], at) for at in offers)
    # No plan comes near this, so it takes no shadow price from the supply, and leaves a remedy room to raise that.
    needed = sum(data.total(*cell.split(".")) for cell in ("demand.amount", "markets.minimum", "heat_demand.energy"))
    most = {one: 2 * sum(network[SupplyRow][at].maximum for at in own[one]) + needed + 1 for one in thresholds}

    @problem.constraint(offers, lambda *at: ends(at))
    def discount_split(area: str, assortment: str, period: str, supplier: str) -> Relation:
        """What is bought from a supplier who offers a discount either has it or does not.

        Formula: discounted + undiscounted = supply.minimum × (1 − unused) + (supply.maximum − supply.minimum) × share
        """
        at = area, assortment, period, supplier
        return cheaper[at] + dearer[at] - bought(at) == 0

    @problem.constraint((one, side) for one in thresholds for side in ("with", "without"))
    def discount_on_all(supplier: str, side: str) -> Relation:
        """All of a supplier's wood has the discount, or none of it.

        Formula: Σ discounted ≤ (a large number × earned), and Σ undiscounted ≤ a large number × (1 − earned)
        """
        if side == "with":
            return total(cheaper[at] for at in own[supplier]) - most[supplier] * earned[supplier] <= 0
        return total(dearer[at] for at in own[supplier]) + most[supplier] * earned[supplier] <= most[supplier]

    @problem.constraint(thresholds, lambda one: [Limit("discounts.threshold", (one,), -1, earned[one])])
    def discount_threshold(supplier: str) -> Relation:
        """A discount takes its threshold over the whole horizon. What was bought in closed periods counts.

        Formula: Σ discounted ≥ discounts.threshold × earned
        """
        lacking = thresholds[supplier] - so_far[supplier]
        return weighted([*((1, cheaper[at]) for at in own[supplier]), (-lacking, earned[supplier])]) >= 0


def _deducted(data: Data) -> dict[str, float]:
    given = grouped((at[1], money) for at, money in data.past.carried.items() if at[0] == DEDUCTED)
    return {supplier: sum(own) for supplier, own in given.items()}


def closed_deals(data: Data) -> Iterator[tuple[Offer, float, float]]:
    """Each closed purchase that a discount may still change, with its volume and the discount that its cost has."""
    offered = set(data.keys("discounts")) | set(_deducted(data))
    for *at, m3, _, supplier in data.past.rows("purchases") if offered else ():
        if supplier in offered:
            yield (*at, supplier), m3, data.past.carried.get((DEDUCTED, supplier, *at), 0.0)


def accruals(data: Data, plan: Frames) -> dict[str, pl.DataFrame]:
    """`discount_refunds`, shared out over the purchases that they are for."""
    rates = rates_of(data, plan.keys("earned_discounts"))
    rows = [(*at[:3], 0.0, had - rates.get(at[3], 0) * m3, at[3]) for at, m3, had in closed_deals(data)]
    return {"purchases": PLAN["purchases"].frame(rows)} if rows else {}


def less_discounts(problem: Formulation, data: Data) -> Expression:
    """As a cost, with what is still to be settled for the closed periods."""
    rates, so_far = data.lookup("discounts", "discount"), data.past.sums("purchases", "amount", "supplier")
    open_part = [(-rates[at[3]], m3) for at, m3 in problem["discounted"].items()]
    closed_part = [(-rates[one] * so_far[one], earned) for one, earned in problem["earned"].items()]
    return weighted(open_part + closed_part) + sum(_deducted(data).values())


def rates_of(data: Data, earned: Collection[str]) -> dict[str, float]:
    return {one: rate for one, rate in data.lookup("discounts", "discount").items() if one in earned}


def refunds(data: Data, rates: dict[str, float]) -> list[tuple[str, float, float]]:
    """The rows of `discount_refunds`, given the discounts that are earned."""
    so_far, deducted = data.past.sums("purchases", "amount", "supplier"), _deducted(data)
    due = {one: (deducted.get(one, 0.0), rates.get(one, 0.0) * so_far[one]) for one in {**rates, **deducted}}
    return [(one, so_far[one], had - gets) for one, (had, gets) in due.items() if abs(had - gets) > 1e-12 * abs(gets)]


def volumes(data: Data, purchases: list[tuple[Any, ...]]) -> dict[str, float]:
    """From each supplier over the whole horizon, given the open periods' rows of `purchases`."""
    bought = data.past.sums("purchases", "amount", "supplier")
    for *_, m3, _, supplier in purchases:
        bought[supplier] += m3
    return bought


def forgone(data: Data, plan: Frames) -> Iterator[str]:
    bought = volumes(data, plan["purchases"].rows()) if data["discounts"].height else {}
    for row in data.rows(DiscountsRow):
        if (
            row.discount
            and 0 < bought[row.supplier] >= row.threshold
            and row.supplier not in plan.keys("earned_discounts")
        ):
            yield (
                f"The plan buys {figure(bought[row.supplier])} m3 from {shown(row.supplier)}, which reaches the threshold, "
                "and does not take up the discount. A kept plan, a rule or the solver's gap can cause that."
            )
