"""What must hold of what is left over."""

from collections.abc import Mapping
from typing import Any

from expectations.core.audit import Audit
from expectations.facility_design.checks import Data
from models.core.frames import Frames, grouped
from models.facility_design.rows import PlanFlowsRow, PlanResiduesRow
from models.facility_design.tables import MARKET

Amounts = Mapping[Any, float]
"""By site, the plant or supply there, and commodity."""


def audit_residues(audit: Audit, data: Data, plan: Frames, on_hand: Amounts, own: Amounts, given_up: Amounts) -> None:
    """`own` is the part of what is on hand that was bought, or made as a product."""
    must, prices = data.lookup("commodities", "must_be_used"), data.lookup("demand", "price")
    stated, processed = plan.keyed(PlanResiduesRow), plan.lookup("processing", "amount")
    leaving = grouped(((row.origin, row.sender, row.commodity), row) for row in plan.rows(PlanFlowsRow))
    arrived, ends_at_a_tip = plan.sums("flows", "amount", "destination", "receiver", "commodity"), dict[Any, float]()

    def paid_for(at: Any) -> float:
        return sum(row.amount * share_tipped(row.destination, row.receiver, row.commodity) for row in leaving[at])

    def share_tipped(site: str, receiver: str, good: str) -> float:
        """Of what arrives there. A plant tips its own residue before what it passes on."""
        if receiver == MARKET:
            return float(prices[site, good] < 0)
        if (at := (site, receiver, good)) not in ends_at_a_tip:
            ends_at_a_tip[at] = 0.0
            if (passed := processed.get((*at, good))) and own.get(at) and arrived[at]:
                of_others = max(paid_for(at) - max(given_up.get(at, 0.0) - own[at], 0), 0)
                ends_at_a_tip[at] = passed / arrived[at] * of_others / own[at]
        return ends_at_a_tip[at]

    audit.balance(
        "stated residue",
        {at: row.amount for at, row in stated.items()},
        {at: had - own.get(at, 0) for at, had in on_hand.items()},
    )
    for at, had in on_hand.items():
        if must[at[2]]:
            audit.equal("all of it is used", at, given_up.get(at, 0.0), had)
        if row := stated.get(at):
            vanished = min(had - given_up.get(at, 0.0), row.amount)
            audit.equal("stated use of a residue", at, row.used + row.disposed + vanished, row.amount)
            audit.equal("stated disposal", at, row.disposed, min(paid_for(at), row.amount - vanished))
