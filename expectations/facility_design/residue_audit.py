"""What must hold of what is left over."""

from collections.abc import Mapping
from typing import Any

from expectations.core.audit import Audit
from expectations.facility_design.checks import Data
from models.core.frames import Frames
from models.facility_design.rows import PlanFlowsRow, PlanResiduesRow
from models.facility_design.tables import MARKET

Amounts = Mapping[Any, float]
"""By site, the plant or supply there, and commodity."""


def audit_residues(audit: Audit, data: Data, plan: Frames, on_hand: Amounts, own: Amounts, given_up: Amounts) -> None:
    """`own` is the part of what is on hand that was bought, or made as a product."""
    must, prices = data.lookup("commodities", "must_be_used"), data.lookup("demand", "price")
    stated, paid_for = plan.keyed(PlanResiduesRow), dict.fromkeys(on_hand, 0.0)
    for row in plan.rows(PlanFlowsRow):
        if row.receiver == MARKET and prices[row.destination, row.commodity] < 0:
            paid_for[row.origin, row.sender, row.commodity] += row.amount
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
            audit.equal("stated disposal", at, row.disposed, min(paid_for[at], row.amount - vanished))
