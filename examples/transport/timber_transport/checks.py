"""What must hold of the inputs, and of a plan. Nothing here uses the formulation, so a slip in it is caught."""

from collections.abc import Iterator

from woodplan.modelling import Audit, Frames, Inputs, Options, RowProblem, check, located


@check("markets", "lanes")
def every_market_has_a_lane(data: Inputs[Options]) -> Iterator[RowProblem]:
    """Every market with a demand can be reached."""
    reached = {market for _, market in data.keys("lanes")}
    for at, row in located(data, "markets"):
        if row.demand and row.market not in reached:
            yield RowProblem("markets", f'no lane leads to "{row.market}". Add one to lanes.', at)


def audit(ledger: Audit, data: Inputs[Options], plan: Frames) -> None:
    ledger.within("capacity", plan.sums("shipments", "amount", "mill"), data.lookup("mills", "capacity"))
    arrived, freight = plan.sums("shipments", "amount", "market"), data.lookup("lanes", "freight")
    for row in data.rows("markets"):
        ledger.at_least("demand", row.market, arrived[row.market], row.demand)
    for row in plan.rows("shipments"):
        cost = row.amount * freight[row.mill, row.market]
        ledger.equal("stated cost", (row.mill, row.market), row.cost, cost)
        ledger.charge("freight", cost)
